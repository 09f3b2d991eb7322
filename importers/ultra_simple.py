"""The text that the RPLiDAR SDK's `ultra_simple` program prints."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from domain.errors import InputError
from domain.inputs import Stamped
from domain.messages import Scan
from importers.text import lines, plain_name

# The text has no times, and the motor's speed varies. A scanner's sample rate does not.
SAMPLES_PER_S = 4000  # an A2's, or an A1's in express mode
_MOST_IN_A_TURN = 50_000
_SAMPLE = re.compile(r"theta:\s*(\d{1,3}(?:\.\d*)?)\s+Dist:\s*(\d{1,9}(?:\.\d*)?)\s+Q:", re.I)


def is_ultra_simple(start: str) -> bool:
    return _SAMPLE.search(start) is not None


def read_ultra_simple(path: Path, rate: float) -> Iterator[Stamped]:
    samples = 0
    for turn in _turns(path):
        degrees, mm = np.array(turn).T
        t = samples / rate
        samples += len(turn)
        # RPLiDAR angles grow clockwise.
        scan = Scan(
            device=plain_name(path).stem, t=t, angles=-np.radians(degrees), ranges=mm / 1000
        )
        yield Stamped(t, scan)


def _turns(path: Path) -> Iterator[list[tuple[float, float]]]:
    """Split where the angle wraps, a few degrees after the sample marked `S`."""
    turn: list[tuple[float, float]] = []
    for number, line in enumerate(lines(path), start=1):
        if sample := _SAMPLE.search(line):
            degrees = float(sample[1])
            if turn and degrees < turn[-1][0] - 180:
                yield turn
                turn = []
            turn.append((degrees, float(sample[2])))
            if len(turn) > _MOST_IN_A_TURN:
                raise InputError(f"{path}: a turn may hold {_MOST_IN_A_TURN:,} samples at most")
        elif "theta" in line and line.endswith("\n"):
            raise InputError(
                f"{path}, line {number}: got {line.strip()[:60]!r}, expected a sample like "
                "'theta: 0.34 Dist: 02321.00 Q: 47'"
            )
    if turn:
        yield turn
