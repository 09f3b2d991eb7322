"""`python -m benchmarks.study` draws the founding study's pictures, and writes its table."""

import argparse
from pathlib import Path

from benchmarks.heart.studies import classifier_table
from benchmarks.pages import DOCS, publish, table
from benchmarks.pairing.replays import kept
from benchmarks.pairing.shares import named_cell, wrong_cell
from benchmarks.study import figures, walks
from identity.methods import MEASURES

_PICTURES = DOCS / "pictures"
_PARTS = ("walks", "classifiers")


def _draw_walks(repeats, folder):
    outcomes = [walks.play(setting, folder) for setting in walks.settings(repeats)]
    figures.save(figures.routes_figure(outcomes), _PICTURES / "study-routes.png")
    figures.save(figures.mixes_figure(outcomes), _PICTURES / "study-phones.png")
    rows = [
        (title, *(named_cell(figures.pooled(outcomes, score, method)) for method in MEASURES))
        for score, title in figures.SCORES.items()
    ]
    wrong = (wrong_cell(figures.pooled(outcomes, "wrong", method), 1) for method in MEASURES)
    headings = (f"{len(outcomes)} simulated trials", *map(figures.MEASURE_NAMES.get, MEASURES))
    text = table(headings, [*rows, ("Wrong, of all names shown", *wrong)])
    print(text, end="\n\n", flush=True)
    publish("methods/study.md", "walks", text)


def _classifier_rows():
    headings, rows = classifier_table()
    return headings, list(rows)


def _draw_classifiers(folder):
    (_, *series), rows = kept(folder, "study-classifiers", _classifier_rows)
    scores = [
        (name.strip("`"), *([float(n) for n in cell.split("/")] for cell in cells))
        for name, *cells in rows
    ]
    figures.save(figures.classifiers_figure(series, scores), _PICTURES / "study-classifiers.png")


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks.study", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(_PARTS)}")
    parser.add_argument("--repeats", type=int, default=1, help="of the 180 trials, with new seeds")
    parser.add_argument("--keep", type=Path, help="a folder for tracks and scores, to use again")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(_PARTS):
        parser.error(f"there is no part {min(unknown)!r}")
    if options.repeats < 1:
        parser.error("--repeats must be at least 1")
    parts = options.parts or _PARTS
    if "walks" in parts:
        _draw_walks(options.repeats, options.keep)
    if "classifiers" in parts:
        _draw_classifiers(options.keep)


if __name__ == "__main__":
    main()
