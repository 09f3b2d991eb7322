"""`python -m benchmarks.falls.unworn` prints the figures of docs/falls.md for no wearable."""

import argparse
from functools import partial

import numpy as np

from benchmarks.falls import episodes
from benchmarks.falls.real_scans import print_real_scans
from fusion_server.ward.alarms.kinds import KINDS
from simulator.home import SEEDS

_SET_UPS = ("low", "high", "both")
_LANDINGS = ("fall", "roll_out", "slide")
_ROLLS = {"from the side": episodes.out_of_bed_side_on, "from the foot": episodes.out_of_bed}
_FALLS = [
    *((name, make, scanners) for name, make in episodes.FALLS.items() for scanners in _SET_UPS[:2]),
    *(
        (f"Rolling out of bed, seen {view}{words}", partial(make, breathes=breathes), "low")
        for view, make in _ROLLS.items()
        for breathes, words in ((True, ""), (False, ", not breathing"))
    ),
]


def print_falls(seeds):
    print("| Fall | Scanner | Paged within 60 s | Named | Median, s | Missed seeds |")
    print("|---|---|---|---|---|---|")
    for name, make, scanners in _FALLS:
        waits_s, named, missed = [], 0, []
        for seed in seeds:
            played = make(seed, scanners).play(until_paged=True)
            pages = [a for a in played.alarms if a.priority == "high" and _is_fall(a)]
            if pages and 0 < played.after_s(pages[0], *_LANDINGS) <= episodes.WATCHED_S:
                waits_s.append(played.after_s(pages[0], *_LANDINGS))
                named += pages[0].person == "ann"
            else:
                missed.append(seed)
        caught, median_s = f"{len(waits_s)} of {len(seeds)}", np.median(waits_s or [np.nan])
        print(f"| {name} | {scanners} | {caught} | {named} | {median_s:.0f} | {missed} |")


def print_nights(seeds):
    """A night is one of each harmless episode. The set-ups take turns."""
    print("| Harmless | Minutes | False falls, by seed | False bed exits |\n|---|---|---|---|")
    for name, make in episodes.HARMLESS.items():
        minutes, false, exits = 0.0, [], []
        for number, seed in enumerate(seeds):
            scanners = _SET_UPS[number % len(_SET_UPS)]
            room = make(seed, scanners)
            stays_in_bed = all(event.kind != "left_bed" for event in room.ann.events)
            played = room.play(fall_risk=stays_in_bed)
            minutes += played.scene.duration_s / 60
            false += [(seed, scanners, a.rule or str(a.kind)) for a in played.alarms if _is_fall(a)]
            exits += [(seed, scanners) for a in played.alarms if a.rule == "bed_exit"]
        print(f"| {name} | {minutes:.0f} | {len(false)} {false} | {len(exits)} {exits} |")


def print_bed_exits(seeds):
    print("| Scanner | Told within 5 s of standing | Each, s |\n|---|---|---|")
    for scanners in _SET_UPS[:2]:
        waits_s = []
        for seed in seeds:
            played = episodes.rising(seed, scanners).play(until_paged=True, fall_risk=True)
            told = [a for a in played.alarms if a.rule == "bed_exit" and a.person == "ann"]
            waits_s.append(round(played.after_s(told[0], "left_bed"), 1) if told else np.inf)
        print(f"| {scanners} | {sum(s <= 5 for s in waits_s)} of {len(seeds)} | {waits_s} |")


def _is_fall(alarm):
    return KINDS[alarm.kind].group == "fall"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["falls", "nights", "exits", "real"])
    parser.add_argument("--split", choices=SEEDS, default="test")
    parser.add_argument("--each", type=int, default=12, help="falls or bed exits of each kind")
    parser.add_argument("--nights", type=int, default=30)
    options = parser.parse_args()
    seeds = SEEDS[options.split]
    parts = {
        "falls": partial(print_falls, seeds[: options.each]),
        "nights": partial(print_nights, seeds[: options.nights]),
        "exits": partial(print_bed_exits, seeds[: options.each]),
        "real": print_real_scans,
    }
    for part in options.parts:
        parts[part]()
        print()


if __name__ == "__main__":
    main()
