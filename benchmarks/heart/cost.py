"""What a lead costs: CPU time beside the released code, and the size of its snapshot."""

import subprocess
import sys
from pathlib import Path

import msgspec
import numpy as np

from benchmarks.heart.dry import STRAP_HZ, as_strap
from benchmarks.heart.records import Record
from physio.monitor import EcgMonitor
from physio.snapshots import snapshot_ecg

_HERE = Path(__file__).parents[2]
_LENGTH_S, _ROUNDS = 300, 3
# It runs in each tree, so it uses only what both have. A minute that is not timed loads the models.
_TIMED = """
import sys, time, numpy
from physio.monitor import EcgMonitor
rate, size = map(int, sys.argv[1:])
mv = numpy.frombuffer(sys.stdin.buffer.read()).copy()
EcgMonitor(rate).feed(mv[: 60 * rate])
monitor, began = EcgMonitor(rate), time.process_time()
for block in mv.reshape(-1, size):
    monitor.feed(block)
print(time.process_time() - began)
"""


def _cpu_s(tree, mv, fs_hz, block_s):
    command = [sys.executable, "-c", _TIMED, str(fs_hz), str(round(fs_hz * block_s))]
    return float(subprocess.check_output(command, input=mv.tobytes(), cwd=tree))


def rows(released):
    """The two trees take turns, so that a busy machine slows both alike."""
    record = Record("mitdb", "106")
    mv, fs_hz = record.signal()
    for task, *run in (
        ("a file's 360 Hz, in 1 s blocks", mv[: round(_LENGTH_S * fs_hz)], round(fs_hz), 1.0),
        ("a strap's 130 Hz, in 0.1 s blocks", as_strap(record, 0, _LENGTH_S), STRAP_HZ, 0.1),
    ):
        rounds = [[_cpu_s(tree, *run) for tree in (_HERE, released)] for _ in range(_ROUNDS)]
        ours_s, released_s = np.sum(rounds, axis=0)
        task = f"CPU time beside commit 6c55781, for {task}"
        yield task, "mitdb, 106", f"{ours_s / released_s:.2f}", "1"
    monitor, sizes_kb = EcgMonitor(fs_hz), []
    for stretch in np.split(mv, [round(600 * fs_hz)]):
        monitor.feed(stretch)
        sizes_kb.append(len(msgspec.msgpack.encode(snapshot_ecg(monitor), enc_hook=float)) / 1000)
    sizes = "{:.0f} kB after 10 min, {:.0f} kB after 30".format(*sizes_kb)
    yield "Size of a snapshot", "mitdb, 106", sizes, "flat"
