"""`python -m benchmarks.pairing [TABLE...]` writes the tables of docs/pairing.md."""

import argparse
import re
from pathlib import Path

from benchmarks.pairing.tables import Tables

_PAGE = Path(__file__).parents[2] / "docs" / "pairing.md"
_TABLES = ("homes", "rooms", "confidence", "measures", "cost")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", metavar="TABLE", help=f"of {', '.join(_TABLES)}")
    parser.add_argument("--keep", type=Path, help="a folder for tracks and scorers, to use again")
    parser.add_argument("--tuning", action="store_true", help="use other seeds, and only print")
    options = parser.parse_args()
    if unknown := set(options.tables) - set(_TABLES):
        parser.error(f"there is no table {unknown.pop()!r}")
    tables = Tables(options.keep, tuning=options.tuning)
    for name in options.tables or _TABLES:
        head, *rows = getattr(tables, name)()
        lines = [f"| {' | '.join(map(str, row))} |" for row in (head, ["---"] * len(head), *rows)]
        print(*lines, "", sep="\n", flush=True)
        if not options.tuning:
            table = "\n".join([f"<!-- {name} -->", *lines, ""])
            page = re.sub(rf"<!-- {name} -->\n(\|.*\n)*", table, _PAGE.read_text(encoding="utf-8"))
            _PAGE.write_text(page, encoding="utf-8")


if __name__ == "__main__":
    main()
