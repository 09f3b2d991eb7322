"""The tables on the pages of results, each between two comments that bear its name."""

from pathlib import Path

_DOCS = Path(__file__).parents[2] / "docs"


def table(headings, rows):
    lines = ["| " + " | ".join(cells) + " |" for cells in (headings, *rows)]
    return "\n".join([lines[0], "|---" * len(headings) + "|", *lines[1:]])


def publish(name, text, file="heart-results.md"):
    path = _DOCS / file
    page, opening = path.read_text(encoding="utf-8"), f"<!-- {name} -->\n"
    start, end = page.index(opening) + len(opening), page.index(f"<!-- end of {name} -->")
    path.write_text(f"{page[:start]}{text}\n{page[end:]}", encoding="utf-8")
