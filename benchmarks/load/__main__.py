"""Measure what a ward costs, beside an earlier commit, and write the rows into the manual.

With no part named, the first eight run, in about 12 minutes. `wearers` and `memory` take 45.

ward     40 scanners (10 Hz, 600 points) in 30 bedrooms, a lounge and a corridor, and 30 straps
         (ECG at 130 Hz, and motion, in blocks of 0.5 s). Six people walk, and 24 are in bed. Each
         device has a socket, every scan is sent whole, recording is on, and one display is open.
         CPU and memory are of both processes, over 20 s.
scale    The same, against 3 beds and 4 scanners, with one person walking.
busy     30 people who all walk, with ECG at 250 Hz and a phone's motion at 50 Hz in blocks of
         0.2 s, under 8 scanners of 800 points.
day      14 hours of a simulated day and 10 of night. Scans are sampled for 10 s in each hour of
         the day and every other hour of the night. The rest is as with six walking.
replay   What `replay --json` and a what-if do, in CPU time, with everyone in bed and wearing a
         strap. The replay page runs nothing afresh: at high speeds each frame is one seek.
ecg      CPU time of the whole command, the median of three.
picture  From starting `demo` to the first positions in a browser. It needs a quiet machine.
pixel    The first ward, in a browser, on a quiet machine. Up to 100 ms is the wait for a tick.
wearers  Phones fed straight to a ward.
memory   One room, two wearers and 72 arrests.
faults   Each happens to real processes. These figures are only printed.

With `--slowed 4`, time passes four times more slowly for the servers and their devices, so that
neither tree sheds, and both run at once. CPU is still counted for each second of ward time.
"""

import argparse
import os
import resource
import statistics
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import wfdb

from benchmarks.load import offline, scenes, screens, serving, storage
from benchmarks.load.trees import TODAY, baseline
from simulator.ecg import HeartScript, ecg_signal

_PAGE = TODAY / "docs" / "installer" / "sizing.md"
_MEASURED_S = 20
_USUAL = ("ward", "scale", "busy", "day", "replay", "ecg", "picture", "pixel")
_OTHERS = ("wearers", "memory", "faults")


def row(what: str, measured: str, *, met: bool) -> None:
    """It takes the place of the last cell in the page's row that begins with `what`."""
    cell = measured if met else f"**{measured}**"
    print(f"{what}: {cell}", flush=True)
    lines = _PAGE.read_text().split("\n")
    (number,) = (n for n, line in enumerate(lines) if line.startswith(f"| {what} |"))
    lines[number] = f"{lines[number].rsplit('|', 2)[0]}| {cell} |"
    _PAGE.write_text("\n".join(lines))


def cpu_row(what: str, today: serving.Cost, before: serving.Cost, most: float) -> None:
    share = today.cores / before.cores
    words = f"{share:.2f}: {today.cores:.2f} of a core against {before.cores:.2f}"
    words += f"; {today.shed or 'nothing'} shed"
    if before.shed:
        words += f", where that commit shed {before.shed}"
    row(what, words, met=share <= most and not today.shed)


class Parts(ExitStack):
    def __init__(self, slowed: float) -> None:
        super().__init__()
        self._slowed = slowed

    def ward(self) -> None:
        today, before = self._ward
        cpu_row("CPU for the ward of 30 beds", today, before, 1 / 3)
        row("Its memory", f"{today.megabytes:.0f} MB", met=today.megabytes < 500)
        share = today.gb_a_day / before.gb_a_day
        words = f"{share:.2f}: {today.gb_a_day:.1f} GB a day against {before.gb_a_day:.1f}"
        row("Its recordings, with six walking", words, met=share <= 1 / 4)

    def scale(self) -> None:
        script = scenes.bedrooms_script(self._seconds, beds=3, scanners=4, walking=1)
        few, many = self._measure(TODAY, script).cores, self._ward[0].cores
        words = f"{many / few:.1f} times: {few:.2f} of a core to {many:.2f}"
        row("From 4 scanners and 3 straps to 40 and 30", words, met=many <= 10 * few)

    def busy(self) -> None:
        script = scenes.busy_script(15 + _MEASURED_S)
        cpu_row("CPU for 8 busy scanners and 30 phones", *self._compare(script), 1 / 2)

    def day(self) -> None:
        scans, rest = storage.gb_a_day()
        words = f"{scans + rest:.1f} GB, of which scans are {scans:.1f}"
        row("Its recordings, over a simulated day", words, met=scans + rest <= 3)

    def replay(self) -> None:
        for beds, scanners, seconds in ((1, 1, 300), (3, 4, 180), (30, 40, 30)):
            speed, seek_s = storage.replay_of_a_night(beds, scanners, seconds)
            what = f"A night run afresh, {beds} bed{'s' * (beds > 1)}"
            row(what, f"{speed:.0f} times real time", met=speed >= 200)
        row("A seek in the night of 30 beds, at worst", f"{seek_s:.2f} s", met=seek_s < 1)

    def ecg(self) -> None:
        folder = Path(self.enter_context(TemporaryDirectory()))
        mv = ecg_signal(HeartScript(), 30, 360, np.random.default_rng(0))[:, None]
        wfdb.wrsamp("short", 360, ["mV"], ["II"], mv, fmt=["16"], write_dir=str(folder))
        table = np.column_stack([np.arange(len(mv)) / 360, mv])
        np.savetxt(folder / "short.csv", table, "%.4f", ",", header="time,ecg_mv", comments="")
        for kind, file in (("CSV", "short.csv"), ("WFDB", "short.hea")):
            trees = (TODAY, self._baseline)
            runs = [[_cpu_s(tree, "ecg", folder / file) for tree in trees] for _ in range(3)]
            _time_row(f"`ecg` on 30 s of {kind}", *map(statistics.median, zip(*runs, strict=True)))

    def picture(self) -> None:
        times = screens.seconds_to_first_picture([TODAY, self._baseline])
        _time_row("`demo` to its first picture", *times)

    def pixel(self) -> None:
        ms, frames = screens.scan_to_pixel()
        row("Scan to pixel, 99th percentile", f"{ms:.0f} ms", met=ms <= 150)
        row("Frames a second, browser slowed 4 times", f"{frames:.1f}", met=frames >= 9.95)

    def wearers(self) -> None:
        few, many = offline.cores_for(30), offline.cores_for(300)
        words = f"{many / few:.1f} times: {few:.2f} of a core to {many:.2f}"
        row("From 30 phones to 300, with no sockets", words, met=many <= 10 * few)

    def memory(self) -> None:
        first, *_, last = offline.memory_by_hour(24)
        words = f"{first:.0f} MB and {last:.0f} MB"
        row("Memory after 1 and 24 simulated hours", words, met=last < 1.1 * first)

    def faults(self) -> None:
        """Print what the fault tests measure on a clock that waits for nobody."""
        command = [sys.executable, "-m", "pytest", "-q", "-s", "tests/end_to_end/test_home.py"]
        subprocess.run(command, cwd=TODAY, env=os.environ | {"WARDWATCH_REAL_TIME": "1"})

    _seconds = scenes.SETTLED_S + _MEASURED_S

    @cached_property
    def _baseline(self) -> Path:
        return self.enter_context(baseline())

    @cached_property
    def _ward(self) -> list[serving.Cost]:
        return self._compare(scenes.bedrooms_script(self._seconds))

    def _compare(self, script: scenes.Script) -> list[serving.Cost]:
        """In slowed time there is room for both at once, and then both meet the same machine."""
        trees = (TODAY, self._baseline)
        with ThreadPoolExecutor(2 if self._slowed > 1 else 1) as threads:
            return list(threads.map(lambda tree: self._measure(tree, script), trees))

    def _measure(self, tree: Path, script: scenes.Script) -> serving.Cost:
        cost = serving.measure(tree, script, script.lines[-1][0] - _MEASURED_S, self._slowed)
        print(f"  {'today' if tree == TODAY else 'before'}: {cost}", flush=True)
        return cost


def _time_row(what: str, today_s: float, before_s: float) -> None:
    words = f"{today_s / before_s:.2f}: {today_s:.2f} s against {before_s:.2f} s"
    row(what, words, met=today_s <= before_s / 2)


def _cpu_s(tree: Path, *arguments) -> float:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    command = [sys.executable, "-m", "wardwatch", *arguments, "--json"]
    subprocess.run(command, cwd=tree, check=True, capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("parts", nargs="*", metavar="|".join(_USUAL + _OTHERS))
    parser.add_argument("--slowed", type=float, default=1, help="slow the servers' time, if busy")
    options = parser.parse_args()
    if unknown := set(options.parts) - {*_USUAL, *_OTHERS}:
        parser.error(f"no such part: {', '.join(sorted(unknown))}")
    with Parts(options.slowed) as parts:
        for part in options.parts or _USUAL:
            getattr(parts, part)()
