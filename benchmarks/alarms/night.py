"""Whole nights in the simulated home, through the real ward: python -m benchmarks.alarms.night

By default it plays ten nights, each with all 30 residents in one ward. `--rooms` plays bedrooms
each in a ward of its own, so that a run can be cut into shards. Their scores are kept in `--out`.
"""

import argparse
import time
from collections import Counter
from pathlib import Path
from statistics import median

import msgspec

from benchmarks.home.night_scores import Call, Score, score
from benchmarks.home.nights import BEDS, HOURS, Night
from simulator.home import SEEDS


def report(scores: list[Score]) -> None:
    resident_hours = sum(len(s.rooms) * s.hours for s in scores)
    residents = sum(len(s.rooms) for s in scores)
    seeds = sorted({s.seed for s in scores})
    print(f"{residents} residents for {resident_hours:.1f} hours in all, from seeds {seeds}")
    print(f"washes: {sum(s.washes for s in scores)}")
    false = [call for s in scores for call in s.high_alarms if not call.needed]
    needless = [call for s in scores for call in s.sounds if not call.needed]
    for title, calls in (("false high alarms", false), ("needless sounds", needless)):
        at_washes = sum(map(_is_washing, calls))
        each = at_washes / residents + (len(calls) - at_washes) * HOURS / resident_hours
        print(f"{title}: {len(calls)}, which scales to {BEDS * each:.1f} in a whole night")
        for what, count in Counter(map(_summary, calls)).most_common():
            print(f"  {count:4} {what}")
    arrests = [arrest for s in scores for arrest in s.arrests]
    raised = [arrest for arrest in arrests if arrest.delay_s is not None]
    placed = [a for a in raised if a.misplaced_m is not None and a.misplaced_m <= 1.5]
    print(f"arrests: {len(arrests)}, raised {len(raised)}, placed within 1.5 m {len(placed)}")
    for kind in sorted({arrest.kind for arrest in raised}):
        delays_s = [arrest.delay_s for arrest in raised if arrest.kind == kind]
        spread = f"median {median(delays_s):.1f} s, longest {max(delays_s):.1f} s"
        print(f"  {len(delays_s):4} {kind}: {spread}")
    for arrest in arrests:
        if arrest.delay_s is None or arrest.delay_s > 15:
            print(f"  late or missed: {arrest}")


def _is_washing(call: Call) -> bool:
    return not {"fumble", "unstrapped"}.isdisjoint(call.doing)


def _summary(call: Call) -> str:
    doing = "at rest" if set(call.doing) <= {"rest"} else "moving"
    if _is_washing(call):
        doing = "washing"
    doubt = " or strap off" if call.may_be_the_strap else ""
    return f"{call.priority} {call.kind}{doubt}, {doing}, {call.heart}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="*", default=SEEDS["test"][:10])
    parser.add_argument("--rooms", type=int, nargs="+", choices=range(1, BEDS + 1), metavar="ROOM")
    parser.add_argument("--hours", type=float, default=HOURS, help="of each night")
    parser.add_argument("--out", type=Path, help="the report covers every score in this folder")
    options = parser.parse_args()
    shards = [[room] for room in options.rooms] if options.rooms else [range(1, BEDS + 1)]
    scores = []
    for seed in options.seeds:
        night = Night(seed, options.hours)
        for rooms in shards:
            scores.append(score(night, rooms, shared=not options.rooms))
            name = f"{seed}-{rooms[0] if options.rooms else 'all'}"
            print(f"played {name}, after {time.process_time():.0f} s of CPU time", flush=True)
            if options.out:
                options.out.mkdir(parents=True, exist_ok=True)
                (options.out / f"{name}.json").write_bytes(msgspec.json.encode(scores[-1]))
    if options.out:
        kept = sorted(options.out.glob("*.json"))
        scores = [msgspec.json.decode(path.read_bytes(), type=Score) for path in kept]
    if not scores:
        parser.error("no night was played, and --out holds no scores")
    report(scores)


if __name__ == "__main__":
    main()
