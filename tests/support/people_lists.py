"""Lists of residents, as homes keep them."""

import io

import openpyxl


def workbook(*sheets, dress=lambda book: None, **named):
    """Each sheet is a list of rows. `dress` merges, hides and formats."""
    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in ({f"Sheet{n + 1}": rows for n, rows in enumerate(sheets)} | named).items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    dress(book)
    book.save(saved)
    return saved.getvalue()
