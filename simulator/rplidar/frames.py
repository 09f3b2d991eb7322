"""Pack ranges into the bytes of each stream format."""

import struct
from collections.abc import Callable, Iterator
from itertools import count

import numpy as np

from domain.arrays import Floats
from lidar.driver.samples import (
    CAPSULES,
    DENSE,
    EXPRESS,
    STANDARD,
    ULTRA_CODES,
    ULTRA_MM,
    Integers,
    ultra_correction_deg,
)

Ranges = Callable[[float, Floats], Floats]
"""Metres, or 0 for no return, at a time in seconds and at counter-clockwise angles in radians."""

_STANDARD_BLOCK = 40


def block_samples(reply_type: int) -> int:
    return _STANDARD_BLOCK if reply_type == STANDARD else CAPSULES[reply_type].samples


def blocks(
    reply_type: int, samples_per_s: int, turns_per_s: float, ranges: Ranges, start_s: float = 0.0
) -> Iterator[bytes]:
    """An endless stream, `block_samples` at a time."""
    size, step_deg = block_samples(reply_type), 360 * turns_per_s / samples_per_s
    for block in count():
        # One sample more than the block holds: an ultra capsule refers to the next one's first.
        degrees: Floats = (block * size + np.arange(size + 1.0)) * step_deg % 360
        t = start_s + block * size / samples_per_s

        def mm_at(clockwise_deg: Floats, t: float = t) -> Integers:
            return np.rint(1000 * ranges(t, -np.radians(clockwise_deg))).astype(np.int64)

        if reply_type == STANDARD:
            yield _standard(degrees[:-1], mm_at(degrees[:-1]), step_deg)
            continue
        if reply_type == DENSE:
            body = mm_at(degrees[:-1]).clip(0, 0xFFFF).astype("<u2").tobytes()
        elif reply_type == EXPRESS:
            eighths = np.rint(8 * ultra_correction_deg(mm_at(degrees[:-1] - 7.5))).clip(0, 63)
            body = _express(mm_at(degrees[:-1] - eighths / 8), eighths.astype(np.int64))
        else:
            body = _ultra(mm_at(degrees - ultra_correction_deg(mm_at(degrees - 7.5))))
        yield _capsule(degrees[0], body, fresh=block == 0)


def _standard(degrees: Floats, mm: Integers, step_deg: float) -> bytes:
    mm = np.where(mm < 1 << 14, mm, 0)
    rows = np.zeros(len(mm), [("flags", "u1"), ("angle", "<u2"), ("distance", "<u2")])
    rows["flags"] = np.where(mm > 0, 47 << 2, 0) | np.where(degrees < step_deg - 1e-6, 1, 2)
    rows["angle"] = np.rint(degrees * 64).astype(np.int64) << 1 | 1
    rows["distance"] = 4 * mm
    return rows.tobytes()


def _express(mm: Integers, eighths: Integers) -> bytes:
    words = np.where(mm < 1 << 14, mm, 0) << 2 | eighths >> 4
    rows = np.zeros(len(mm) // 2, [("words", "<u2", 2), ("corrections", "u1")])
    rows["words"] = words.reshape(-1, 2)
    rows["corrections"] = eighths[::2] & 15 | (eighths[1::2] & 15) << 4
    return rows.tobytes()


def _ultra(mm: Integers) -> bytes:
    """A difference too large for its ten bits goes as no return, as at the edge of a body."""
    mm = np.where(mm < 28_000, mm, 0)
    shift = np.searchsorted(ULTRA_MM, mm[::3], side="right") - 1
    steps = (mm[::3] - ULTRA_MM[shift]) >> shift
    major = ULTRA_MM[shift] + (steps << shift)

    def minor(values: Integers, base: Integers) -> Integers:
        difference = (values - major[base]) >> shift[base]
        return np.where((values > 0) & (np.abs(difference) < 511), difference, 511) & 0x3FF

    own = np.arange(len(major) - 1)
    second, third = minor(mm[1::3], own + (major[:-1] == 0)), minor(mm[2::3], own + 1)
    words = (ULTRA_CODES[shift] + steps)[:-1] | second << 12 | third << 22
    return bytes(words.astype("<u4").tobytes())


def _capsule(start_deg: float, body: bytes, *, fresh: bool) -> bytes:
    rest = struct.pack("<H", round(start_deg * 64) | fresh << 15) + body
    checksum = int(np.bitwise_xor.reduce(np.frombuffer(rest, np.uint8)))
    return bytes([0xA0 | checksum & 15, 0x50 | checksum >> 4]) + rest
