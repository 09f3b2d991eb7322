"""`python -m benchmarks.heart`: the defaults against their targets, and the studies reproduced."""

import argparse
from typing import get_args

from benchmarks.heart import arrests, beats, dry, ischemia, rhythms, studies
from benchmarks.heart.running import Runner
from benchmarks.heart.split import Part

_SECTIONS = {
    "beats": beats.rows,
    "vf": arrests.vf_rows,
    "noise": arrests.noise_rows,
    "dry": dry.rows,
    "tremor": dry.tremor_rows,
    "planted": dry.planted_rows,
    "challenge": arrests.challenge_rows,
    "strap": rhythms.strap_rows,
    "st": ischemia.rows,
    "af": rhythms.af_rows,
    "cost": beats.cost_rows,
}
_STUDIES = {"huang": studies.classifier_table, "tseng": studies.scd_table}


def _print_table(headings, rows):
    print("\n| " + " | ".join(headings) + " |\n" + "|---" * len(headings) + "|")
    for row in rows:
        print("| " + " | ".join(row) + " |", flush=True)


def main():
    names = [*_SECTIONS, *_STUDIES]
    parser = argparse.ArgumentParser(prog="python -m benchmarks.heart", description=__doc__)
    parser.add_argument("sections", nargs="*", help=f"any of {', '.join(names)}; all by default")
    parser.add_argument("--no-peers", action="store_true", help="run the defaults alone")
    parser.add_argument(
        "--shipped",
        action="store_true",
        help="score the average of all the AF model's members, which has seen these people",
    )
    parser.add_argument(
        "--people",
        nargs="+",
        choices=get_args(Part),
        default=["held out"],
        help="the parts of the split on which the waveform is scored",
    )
    options = parser.parse_args()
    if unknown := set(options.sections) - set(names):
        parser.error(f"there is no section {min(unknown)!r}")
    chosen, runner = options.sections or names, Runner(options.shipped, tuple(options.people))
    if sections := [_SECTIONS[name] for name in chosen if name in _SECTIONS]:
        rows = (row for section in sections for row in section(runner, not options.no_peers))
        _print_table(("Task", "Data", "Wardwatch", "Target", "Beside it"), rows)
    for name in chosen:
        if name in _STUDIES:
            _print_table(*_STUDIES[name]())


if __name__ == "__main__":
    main()
