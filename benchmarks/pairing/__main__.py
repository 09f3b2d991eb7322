"""`python -m benchmarks.pairing [TABLE...]` writes the tables of docs/methods/pairing.md."""

import argparse
from pathlib import Path

from benchmarks.pages import publish, table
from benchmarks.pairing.tables import Tables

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
        print(text := table(head, rows), end="\n\n", flush=True)
        if not options.tuning:
            publish("methods/pairing.md", name, text)


if __name__ == "__main__":
    main()
