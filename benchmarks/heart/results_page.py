"""The tables of docs/heart-results.md, each between two comments that bear its name."""

from pathlib import Path

PAGE = Path(__file__).parents[2] / "docs" / "heart-results.md"


def table(headings, rows):
    lines = ["| " + " | ".join(cells) + " |" for cells in (headings, *rows)]
    return "\n".join([lines[0], "|---" * len(headings) + "|", *lines[1:]])


def publish(name, text):
    page, opening = PAGE.read_text(encoding="utf-8"), f"<!-- {name} -->\n"
    start, end = page.index(opening) + len(opening), page.index(f"<!-- end of {name} -->")
    PAGE.write_text(f"{page[:start]}{text}\n{page[end:]}", encoding="utf-8")
