"""Falls, nights and bed exits in the simulated home: `python -m benchmarks.falls.unworn`."""

import argparse
from collections import Counter
from functools import partial
from statistics import median
from typing import NamedTuple

from benchmarks.falls import episodes
from benchmarks.falls.bedroom import NOON, WATCHED_S
from benchmarks.falls.page import against, publish, share
from benchmarks.falls.real_scans import real_scans_line
from benchmarks.falls.strap_exits import strap_exits_line
from benchmarks.home.motions import recorded_motions
from benchmarks.pages import table
from lidar.fall_cover import fall_cover
from simulator.home.seeds import split_of

# The figures come from the test seeds, on which nothing was chosen.
SEEDS = {"test": range(9150, 9170), "tuning": range(1000)}
NIGHT_SEEDS = {"test": range(9170, 9200), "tuning": range(1000)}
_LANDINGS = ("fall", "roll_out", "slide")
_NIGHT_SCANNERS = ("low", "high", "low", "high", "low", "both")
_TOLD_WITHIN_S, _FEET_DOWN_S = 5.0, 20.0


class Kind(NamedTuple):
    name: str
    make: object
    scanners: str
    warning: str = "any fall"  # the words with which Set-up says that it cannot be seen


_ROLLS = [
    Kind(f"Rolling out of bed{words}", partial(make, breathes=breathes), "low", "out of bed")
    for words, make, breathes in (
        ("", episodes.out_of_bed_side_on, True),
        (", not breathing", episodes.out_of_bed_side_on, False),
        (", seen from its foot", episodes.out_of_bed, True),
    )
]
_KINDS = [
    *(Kind("In mid-room", episodes.mid_room, s) for s in ("low", "high")),
    *(Kind("Within 0.3 m of the bed", episodes.by_the_bed, s, "beside") for s in ("low", "high")),
    *(Kind("A slide from a chair", episodes.from_a_chair, s, "slide") for s in ("low", "high")),
    *_ROLLS,
]


class Outcome(NamedTuple):
    wait_s: float | None  # None if nobody was paged in time
    named: bool
    warned: bool


def falls_table(seeds):
    lines, everything = [], []
    for kind in _KINDS:
        outcomes = [_outcome(kind.make(seed, kind.scanners), kind.warning) for seed in seeds]
        promised, warned = ([o for o in outcomes if o.warned == w] for w in (False, True))
        waits_s = [o.wait_s for o in outcomes if o.wait_s is not None]
        typical = f"{median(waits_s):.0f} s" if waits_s else ""
        lines.append((kind.name, kind.scanners, _count(promised), _count(warned), typical))
        everything += outcomes
    heads = ("Paged within 60 s", "Scanner", "Where it can be seen", "Where Set-up warns", "Median")
    seen = [outcome for outcome in everything if not outcome.warned]
    caught, all_caught = _paged(seen), _paged(everything)
    target = against("95%", met=caught >= 0.95 * len(seen))
    return (
        f"{table(heads, lines)}\n\nWhere it can be seen: {share(caught, len(seen))}. The target is "
        f"{target}. In all: {share(all_caught, len(everything))},\nof which "
        f"{sum(o.named for o in everything)} named the resident."
    )


def slides_table(seeds):
    """Under a plane so high that the scanner alone says nothing of a slide."""
    outcomes = {}
    for name, make in (
        ("A chair", episodes.from_a_chair),
        ("The toilet", episodes.from_the_toilet),
    ):
        for seed in seeds:
            room = make(seed, "high", strap=True)
            room.high_m, pose = 1.15, room.ann.pose
            played = room.play(motions=recorded_motions(split_of(seed)))
            told = any(0 < played.after_s(a, "slide") <= WATCHED_S for a in played.falls)
            outcomes.setdefault(name, {"on_back": [], "floor_sitting": []})[pose].append(told)
    lines = [
        (name, *(f"{sum(told)} of {len(told)}" for told in by_pose.values()))
        for name, by_pose in outcomes.items()
    ]
    return table(("An alarm within 60 s of a slide from", "To lying", "To sitting"), lines)


def nights_table(seeds):
    counts = {scanners: Counter() for scanners in _NIGHT_SCANNERS}
    for number, seed in enumerate(seeds):
        scanners = _NIGHT_SCANNERS[number % len(_NIGHT_SCANNERS)]
        played = episodes.night(seed, scanners).play(fall_risk=True)
        exits_s = _exits_s(played)
        for alarm in played.falls:
            print(f"seed {seed}: {alarm.priority} {alarm.kind} at {alarm.t - played.start:.0f} s")
        counts[scanners].update(
            nights=1,
            minutes=played.scene.duration_s / 60,
            falls=len({alarm.id for alarm in played.falls}),
            early=sum(wait_s < -_FEET_DOWN_S for wait_s in exits_s),
            told=any(-_FEET_DOWN_S <= wait_s <= _TOLD_WITHIN_S for wait_s in exits_s),
            late=any(wait_s > _TOLD_WITHIN_S for wait_s in exits_s[:1]),
        )
    total = sum(counts.values(), Counter())
    columns = ("nights", "falls", "early", "told", "late")
    lines = [(name, *(count[c] for c in columns)) for name, count in counts.items()]
    heads = ("Scanner", "Nights", "False falls", "False bed exits", "Exit told in 5 s", "Later")
    target = against("1 in 30", met=30 * total["falls"] <= total["nights"])
    return (
        f"{table(heads, lines)}\n\nFalse falls, of any priority: {total['falls']} in "
        f"{total['nights']} nights of {total['minutes'] / total['nights']:.0f} minutes. "
        f"The target is {target}."
    )


def exits_table(seeds):
    lines = []
    for scanners in ("low", "high"):
        played = (
            episodes.rising(s, scanners).play(until_paged=True, fall_risk=True) for s in seeds
        )
        waits_s = [wait_s for each in played for wait_s in _exits_s(each)[:1]]
        told = sum(-_FEET_DOWN_S <= wait_s <= _TOLD_WITHIN_S for wait_s in waits_s)
        spread = f"{min(waits_s):.0f} to {max(waits_s):.0f} s" if waits_s else ""
        lines.append((scanners, f"{told} of {len(seeds)}", len(seeds) - len(waits_s), spread))
    return table(("Scanner", "Told within 5 s of standing", "Never", "From standing"), lines)


def wandering_table(seeds):
    lines = []
    for scanners in ("low", "high"):
        played = (episodes.wandering(seed, scanners).play(start=NOON) for seed in seeds)
        exits = [[alarm for alarm in each.alarms if alarm.rule == "exit"] for each in played]
        named = sum(any(alarm.person == "ann" for alarm in alarms) for alarms in exits)
        lines.append((scanners, f"{sum(map(bool, exits))} of {len(seeds)}", named))
    return table(("Her bedroom's scanner", "An alarm at the exit", "With her name"), lines)


def _outcome(room, warning):
    played = room.play(until_paged=True)
    (cover,) = (c for c in fall_cover(played.scene.site) if c.zone == room.room.room.id)
    warned = any(warning in words for words in cover.unseen)
    pages = [alarm for alarm in played.falls if alarm.priority == "high"]
    if pages and 0 < (wait_s := played.after_s(pages[0], *_LANDINGS)) <= WATCHED_S:
        return Outcome(wait_s, pages[0].person == "ann", warned)
    print(f"seed {room.seed}: missed")
    return Outcome(None, False, warned)


def _exits_s(played):
    told = (a for a in played.alarms if a.rule == "bed_exit" and a.person == "ann")
    return [played.after_s(alarm, "left_bed") for alarm in told]


def _paged(outcomes):
    return sum(outcome.wait_s is not None for outcome in outcomes)


def _count(outcomes):
    return f"{_paged(outcomes)} of {len(outcomes)}" if outcomes else ""


def main():
    parts = {
        "falls": lambda: falls_table(seeds[: options.each]),
        "nights": lambda: nights_table(NIGHT_SEEDS[options.split][: options.nights]),
        "exits": lambda: exits_table(seeds[: options.each]),
        "slides": lambda: slides_table(seeds[: options.each]),
        "wandering": lambda: wandering_table(seeds[: options.each // 2]),
        "real": real_scans_line,
        "straps": strap_exits_line,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--split", choices=SEEDS, default="test")
    parser.add_argument("--each", type=int, default=16, help="falls or bed exits of each kind")
    parser.add_argument("--nights", type=int, default=30)
    parser.add_argument("--write", action="store_true", help="put the tables into the manual")
    options = parser.parse_args()
    if options.write and options.split != "test":
        parser.error("only the test seeds' figures are published")
    seeds = SEEDS[options.split]
    for part in options.parts:
        publish(part, parts[part](), write=options.write)


if __name__ == "__main__":
    main()
