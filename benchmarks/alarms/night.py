"""Whole nights in the simulated home, through the real ward: python -m benchmarks.alarms.night

By default it plays ten nights, each with all 30 residents in one ward. `--rooms` plays bedrooms
each in a ward of its own, so that a run can be cut into shards. Their scores are kept in `--out`,
and a shard that is there already is not played again. A shard does not know which rules played
it, so start an empty folder after changing one.
"""

import argparse
import math
import time
from collections import Counter
from collections.abc import Iterator
from functools import lru_cache, partial
from itertools import product
from operator import attrgetter
from pathlib import Path
from statistics import median

import msgspec

from benchmarks.home.night_scores import Arrest, Call, Score, score
from benchmarks.home.nights import BEDS, HOURS, Night
from benchmarks.pages import publish, table
from domain.alarm_kinds import AlarmKind
from fusion_server.ward.alarms.kinds import KINDS
from simulator.home import SEEDS

_PLACED_M = 1.5
_FRESH_SEEDS = SEEDS["test"][86:96]


def report(scores: list[Score]) -> str:
    """Two tables: the targets, and what each needless sound was."""
    hours = sum(len(s.rooms) * s.hours for s in scores)
    residents = sum(len(s.rooms) for s in scores)

    def counted(calls: list[Call]) -> tuple[str, str]:
        """A short night holds as many washes as a whole one. Any other call may be the only one
        of its night, or may come as often all night."""
        at_washes = sum(map(_is_washing, calls))
        most = at_washes / residents + (len(calls) - at_washes) * HOURS / hours
        ends = dict.fromkeys(f"{BEDS * each:.1f}" for each in (len(calls) / residents, most))
        return str(len(calls)), " to ".join(ends)

    false = [call for s in scores for call in s.high_alarms if not call.needed]
    needless = [call for s in scores for call in s.sounds if not call.needed]
    played = f"{hours:g} (residents: {residents}; seeds: {len({s.seed for s in scores})})"
    rows = [
        ("Resident-hours played", played, "", f"{10 * BEDS * HOURS:,g} in all"),
        ("Washes", str(sum(s.washes for s in scores)), "", ""),
        ("False high alarms", *counted(false), "0.1"),
        ("Needless sounds", *counted(needless), "6"),
        *_arrest_rows([arrest for s in scores for arrest in s.arrests]),
    ]
    totals = table(("Simulated", "Counted", f"In a night of {BEDS}", "Target"), rows)
    headings = ("Needless sound", "Count", "While washing", "Most from one heart")
    return f"{totals}\n\n{table(headings, _sound_rows(needless))}"


def _sound_rows(needless: list[Call]) -> Iterator[tuple[str, str, str, str]]:
    """Records are looped, so one heart may make most of the sounds of a kind."""
    for sound, count in Counter(map(_sound, needless)).most_common():
        calls = [call for call in needless if _sound(call) == sound]
        hearts = Counter(c.heart for c in calls if KINDS[AlarmKind(c.kind)].group == "heart")
        most = "".join(f"{n}, {heart}" for heart, n in hearts.most_common(1))
        yield sound, str(count), str(sum(map(_is_washing, calls))), most


def _arrest_rows(arrests: list[Arrest]) -> Iterator[tuple[str, str, str, str]]:
    raised = [arrest for arrest in arrests if arrest.delay_s is not None]
    placed = sum(a.misplaced_m is not None and a.misplaced_m <= _PLACED_M for a in raised)
    yield "Arrests raised", f"{len(raised)} of {len(arrests)}", "", "all"
    yield f"The same, placed within {_PLACED_M} m", str(placed), "", ""
    for kind in sorted({arrest.kind for arrest in raised}):
        slowest = max((a for a in raised if a.kind == kind), key=attrgetter("delay_s"))
        delays_s = [arrest.delay_s for arrest in raised if arrest.kind == kind]
        spread = (
            f"median {median(delays_s):.1f} s of {len(delays_s)}; longest {max(delays_s):.1f} s"
        )
        offline = f", with {slowest.offline_s:.0f} s of it offline" if slowest.offline_s else ""
        yield f"Delay, for {kind}", spread + offline, "", ""


def _is_washing(call: Call) -> bool:
    return not {"fumble", "unstrapped"}.isdisjoint(call.doing)


def _sound(call: Call) -> str:
    doubt = ", or strap off" if call.may_be_the_strap else ""
    return f"{call.priority} `{call.kind}`{doubt}"


def _read(path: Path) -> Score:
    return msgspec.json.decode(path.read_bytes(), type=Score)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="*", default=_FRESH_SEEDS)
    parser.add_argument("--rooms", type=int, nargs="+", choices=range(1, BEDS + 1), metavar="ROOM")
    parser.add_argument("--hours", type=float, default=HOURS, help="of each night")
    parser.add_argument("--out", type=Path, help="the report covers every score in this folder")
    parser.add_argument(
        "--minutes", type=float, default=math.inf, help="start no shard after this long"
    )
    parser.add_argument("--write", action="store_true", help="put the report on its page")
    options = parser.parse_args()
    shards = [[room] for room in options.rooms] if options.rooms else [range(1, BEDS + 1)]
    scores, stop_at = [], time.monotonic() + 60 * options.minutes
    night_of = lru_cache(1)(partial(Night, hours=options.hours))
    for seed, rooms in product(options.seeds, shards):
        name = f"{seed}-{rooms[0] if options.rooms else 'all'}"
        path = options.out and options.out / f"{name}.json"
        if path and path.exists():
            if (hours := _read(path).hours) != options.hours:
                parser.error(f"{path} holds a night of {hours:g} h: give another --out")
            continue
        if time.monotonic() > stop_at:
            continue
        scores.append(score(night_of(seed), rooms, shared=not options.rooms))
        print(f"played {name}, after {time.process_time():.0f} s of CPU time", flush=True)
        if path:
            options.out.mkdir(parents=True, exist_ok=True)
            path.write_bytes(msgspec.json.encode(scores[-1]))
    if options.out:
        kept = sorted(options.out.glob("*.json"))
        scores = [_read(path) for path in kept]
    if not scores:
        parser.error("no night was played, and --out holds no scores")
    print(text := report(scores))
    if options.write:
        publish("methods/heart-night.md", "night", text)


if __name__ == "__main__":
    main()
