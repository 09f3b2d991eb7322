"""The text that the RPLiDAR SDK's `ultra_simple` program prints."""

import logging
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from domain.errors import InputError
from domain.files import MAX_UNPACKED_BYTES
from domain.inputs import Stamped
from domain.messages import Scan
from domain.source import Source
from importers.hints import Hints
from importers.text import check_size, lines, plain_name

log = logging.getLogger(__name__)

# The text has no times, and the motor's speed varies. A scanner's sample rate does not.
SAMPLES_PER_S = 4000  # an A2's, or an A1's in express mode
_MOST_IN_A_TURN = 50_000
_SAMPLE = re.compile(r"theta:\s*(\d{1,3}(?:\.\d*)?)\s+Dist:\s*(\d{1,9}(?:\.\d*)?)\s+Q:", re.I)


def is_ultra_simple(start: str) -> bool:
    return _SAMPLE.search(start) is not None


def open_ultra_simple(path: Path, hints: Hints) -> Source:
    check_size(path, MAX_UNPACKED_BYTES)
    rate, name = hints.rate or SAMPLES_PER_S, plain_name(path).stem
    log.info("%s: scans at %g samples a second; --rate gives another scanner's", path, rate)

    def read() -> Iterator[Stamped]:
        samples = 0
        for turn in _turns(path):
            (clockwise, mm), t = np.array(turn).T, samples / rate
            samples += len(turn)
            yield Stamped(
                t, Scan(device=name, t=t, angles=-np.radians(clockwise), ranges=mm / 1000)
            )

    return Source(read, "none")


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
