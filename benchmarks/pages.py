"""Put a benchmark's table into the manual, between the two comments that bear its name."""

from collections.abc import Iterable, Sequence
from pathlib import Path

DOCS = Path(__file__).parents[1] / "docs"


def table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    head, *body = ("| " + " | ".join(map(str, cells)) + " |" for cells in (headings, *rows))
    return "\n".join([head, "|---" * len(headings) + "|", *body])


def publish(page: str, name: str, text: str) -> None:
    path = DOCS / page
    words, opening = path.read_text("utf-8"), f"<!-- {name} -->\n"
    start, end = words.index(opening) + len(opening), words.index(f"<!-- end of {name} -->")
    path.write_text(f"{words[:start]}{text}\n{words[end:]}", "utf-8")
