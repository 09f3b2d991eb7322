"""What a lead costs: CPU time beside the released code, and the size of its snapshot."""

import sys
from functools import partial
from pathlib import Path
from subprocess import PIPE, Popen

import msgspec
import numpy as np

from benchmarks.heart.dry import STRAP_HZ, as_strap
from benchmarks.heart.records import Record
from physio.monitor import EcgMonitor
from physio.snapshots import snapshot_ecg

_HERE = Path(__file__).parents[2]
_LENGTH_S, _TURN_S, _WARMING_TURNS = 900, 5, 12
# It runs in each tree, so it uses only what both have.
_TIMED = """
import sys, time, numpy
from physio.monitor import EcgMonitor
rate, block, turn = map(int, sys.argv[1:])
monitor = EcgMonitor(rate)
while samples := sys.stdin.buffer.read(8 * turn):
    blocks, began = numpy.frombuffer(samples).reshape(-1, block).copy(), time.process_time()
    for mv in blocks:
        monitor.feed(mv)
    print(time.process_time() - began, flush=True)
"""


def _ratio(released, mv, fs_hz, block_s):
    """The two trees take short turns, so that a busy machine slows both alike."""
    sizes = (fs_hz, round(block_s * fs_hz), _TURN_S * fs_hz)
    command = [sys.executable, "-c", _TIMED, *map(str, sizes)]
    start = partial(Popen, command, stdin=PIPE, stdout=PIPE, bufsize=0)

    def cpu_s(process, samples):
        process.stdin.write(samples.tobytes())
        return float(process.stdout.readline())

    with start(cwd=_HERE) as ours, start(cwd=released) as theirs:
        turns = [[cpu_s(p, turn) for p in (ours, theirs)] for turn in mv.reshape(-1, sizes[2])]
    ours_s, theirs_s = np.sum(turns[_WARMING_TURNS:], axis=0)
    return ours_s / theirs_s


def rows(released):
    record = Record("mitdb", "106")
    mv, fs_hz = record.signal()
    for task, *run in (
        ("a file's 360 Hz, in 1 s blocks", mv[: round(_LENGTH_S * fs_hz)], round(fs_hz), 1.0),
        ("a strap's 130 Hz, in 0.1 s blocks", as_strap(record, 0, _LENGTH_S), STRAP_HZ, 0.1),
    ):
        task = f"CPU time beside 6c55781: {task}"
        yield task, "mitdb, 106", f"{_ratio(released, *run):.2f}", "1"
    monitor, sizes_kb = EcgMonitor(fs_hz), []
    for stretch in np.split(mv, [round(600 * fs_hz)]):
        monitor.feed(stretch)
        sizes_kb.append(len(msgspec.msgpack.encode(snapshot_ecg(monitor), enc_hook=float)) / 1000)
    sizes = "{:.0f} kB after 10 min, {:.0f} kB after 30".format(*sizes_kb)
    yield "Size of a snapshot", "mitdb, 106", sizes, "flat"
