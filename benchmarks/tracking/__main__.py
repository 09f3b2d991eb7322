"""`python -m benchmarks.tracking` prints the tracker's figures against their targets."""

import argparse
import time
from collections.abc import Iterator
from pathlib import Path

from msgspec.structs import replace

from benchmarks.data import data_dir
from benchmarks.pages import publish, table
from benchmarks.tracking import cost, paths, peer, recordings

Row = tuple[str, str, str]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plot", type=Path, help="draw the tracks of every real file in this PNG")
    parser.add_argument("--harder", action="store_true", help="add cases that have no target")
    parser.add_argument("--write", action="store_true", help="put the table into the manual")
    options, data = parser.parse_args(), data_dir()
    walks = paths.walks(data)
    rows = [*real(data, options.plot), *ray_cast(walks), scan_cost(walks)]
    if options.harder:
        rows += harder(data, walks)
    print(text := table(("Data", "Result", "Target"), rows))
    if options.write:
        publish("methods/tracking.md", "tracking", text)


def scan_cost(walks: list[paths.Walk]) -> Row:
    costs = {beams: cost.scan_ms(walks, beams) for beams in (800, 1600, 3200, 6400)}
    others = ", ".join(f"{ms:.2f} ms at {beams:,}" for beams, ms in costs.items() if beams != 1600)
    return "CPU time a scan, 10 people, 1,600 points", f"{costs[1600]:.2f} ms ({others})", "3 ms"


def real(data: Path, plot: Path | None) -> Iterator[Row]:
    results = [recordings.run(data, name) for name in recordings.COUNTS]
    sure = [r for r in results if r.expected is not None]
    wrong = [
        f"{r.name}: {len(r.trails)} for {r.expected}" for r in sure if len(r.trails) != r.expected
    ]
    right = len(sure) - len(wrong)
    summary = f"{right} of {len(sure)}, {right / len(sure):.0%} ({'; '.join(wrong) or 'all'})"
    yield ("Real files in which tracks equal people or passes", summary, "over 90%")
    empty = [len(r.trails) for r in sure if r.expected == 0]
    yield ("Empty rooms", f"{sum(empty)} tracks in {len(empty)} files", "none")
    for result, name in zip(results, recordings.COUNTS, strict=True):
        if result.expected == 0:
            yield (f"Scans passed on of {name}", f"{recordings.share_passed(data, name):.1%}", "")
    weaving = next(r for r in results if r.name == recordings.WEAVING)
    yield ("Three people weaving", f"{len(weaving.trails)} tracks", "6 or fewer")
    if plot:
        recordings.plot(results, plot)


def words(runs) -> str:
    scores = paths.score(runs)
    return f"IDF1 {scores['idf1']:.3f}, MOTA {scores['mota']:.3f}, error {scores['motp']:.3f} m"


def ray_cast(walks: list[paths.Walk]) -> Iterator[Row]:
    outputs, found = zip(*(paths.follow(paths.cast(walk)) for walk in walks), strict=True)
    target = "IDF1 0.95, MOTA 0.95, under 0.10 m"
    yield ("Ray-cast torsos, two scanners", words(zip(walks, outputs, strict=True)), target)

    # Specks mean something to our tracker only, so neither gets them.
    found = [
        [[(t, [d for d in scan if d.points]) for t, scan in scans] for scans in steps]
        for steps in found
    ]
    idf1, seconds = [], []
    for tracker in (peer.ours, peer.stone_soup):
        tracker(found[0][:20])  # imports are not timed
        start = time.process_time()
        outputs = [tracker(steps) for steps in found]
        seconds.append(time.process_time() - start)
        idf1.append(paths.score(zip(walks, outputs, strict=True))["idf1"])
    yield (
        "The same detections, against Stone Soup",
        f"IDF1 {idf1[0]:.3f} against {idf1[1]:.3f}, {seconds[1] / seconds[0]:.0f} times as fast",
        "no lower, 10 times",
    )


def harder(data: Path, walks: list[paths.Walk]) -> Iterator[Row]:
    one = replace(paths.SITE, scanners=(replace(paths.SITE.scanners[0], x=1.0, y=4.0),))
    for name, some, site, at_legs in (
        ("Ray-cast legs, two scanners", walks, paths.SITE, True),
        ("Ray-cast torsos, one scanner", walks, one, False),
        ("People vanish in the paths' gaps", paths.walks(data, bridged=False), paths.SITE, False),
    ):
        runs = [(w, paths.follow(paths.cast(w, at_legs=at_legs, site=site), site)[0]) for w in some]
        yield (name, words(runs), "")


if __name__ == "__main__":
    main()
