"""`python -m benchmarks.heart`: the defaults against their targets, and the studies reproduced."""

import argparse
from itertools import chain
from pathlib import Path
from typing import get_args

from benchmarks.heart import arrests, beats, cost, dry, ischemia, rhythms, studies
from benchmarks.heart.running import Runner
from benchmarks.heart.split import Part
from benchmarks.pages import publish, table

_HEADINGS = ("Task", "Data", "Measured", "Target")
_ROWS = {
    "beats": [beats.rows],
    "arrests": [arrests.vf_rows, arrests.challenge_rows],
    "dry": [dry.rows, arrests.noise_rows, dry.tremor_rows, dry.planted_rows],
    "st": [ischemia.rows],
    "af": [rhythms.af_rows],
    "strap": [rhythms.strap_rows],
}
_SECTIONS = (*_ROWS, "detectors", "tseng", "huang", "cost")


def _measure(section, runner, released):
    match section:
        case "detectors":
            return ("Detector", "mitdb", "nstdb at 6 dB"), beats.detector_rows(runner)
        case "tseng":
            return studies.scd_table()
        case "huang":
            return studies.classifier_table()
        case "cost":
            return _HEADINGS, cost.rows(released)
    return _HEADINGS, chain.from_iterable(rows(runner) for rows in _ROWS[section])


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks.heart", description=__doc__)
    parser.add_argument(
        "sections", nargs="*", help=f"any of {', '.join(_SECTIONS)}; all by default"
    )
    parser.add_argument("--write", action="store_true", help="put the tables on the results page")
    parser.add_argument("--released", type=Path, help="a checkout of commit 6c55781, for `cost`")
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
    chosen = options.sections or [s for s in _SECTIONS if s != "cost" or options.released]
    if unknown := set(chosen) - set(_SECTIONS):
        parser.error(f"there is no section {min(unknown)!r}")
    if "cost" in chosen and not (options.released and (options.released / "physio").is_dir()):
        parser.error("`cost` needs --released, with a checkout of commit 6c55781")
    runner = Runner(options.shipped, tuple(options.people))
    if options.write and runner != Runner():
        parser.error("the page shows people held out, so --write takes no --people or --shipped")
    for section in chosen:
        text = table(*_measure(section, runner, options.released))
        print(text, end="\n\n", flush=True)
        if options.write:
            publish("methods/heart-results.md", section, text)


if __name__ == "__main__":
    main()
