"""Bytes in, samples out: the scanner's four stream formats, and cutting samples into turns.

The layouts are those of Slamtec's Interface Protocol manual and SDK. Every decoder may be fed
from anywhere in a stream, in pieces of any size, and regains step after lost or damaged bytes.
Angles here are the scanner's own: degrees, clockwise.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from domain.arrays import Floats

Bytes = NDArray[np.uint8]
Integers = NDArray[np.int64]

STANDARD, EXPRESS, ULTRA, DENSE = 0x81, 0x82, 0x84, 0x85

# An ultra capsule holds 12-bit distances on a scale whose step doubles at each of these codes.
ULTRA_CODES = np.array([0, 512, 1280, 1792, 3328])
ULTRA_MM = np.array([0, 512, 2048, 4096, 16384])

_RUN = 16  # one random sample in four passes the check bits, so step is regained on a run
_LARGEST_STEP_DEG = 15  # a sample with no return lacks the angle correction of its neighbours


class Samples(NamedTuple):
    degrees: Floats
    mm: Floats


def _joined(pieces: list[Samples]) -> Samples:
    if not pieces:
        return Samples(np.empty(0), np.empty(0))
    return Samples(*map(np.concatenate, zip(*pieces, strict=True)))


class StandardDecoder:
    """Five bytes a sample, with no checksum."""

    bytes_per_sample = 5.0

    def __init__(self) -> None:
        self._buffer = b""
        self._in_step = self._has_slipped = False

    def feed(self, data: bytes) -> Samples:
        self._buffer += data
        pieces = []
        while self._in_step or self._regain_step():
            samples, valid = self._parse(len(self._buffer) // 5)
            sound = len(valid) if valid.all() else int(valid.argmin())
            # A sample that lost a byte can still pass its checks, and so can the next one.
            # So each waits until two sound ones have followed it.
            kept = max(sound - 2, 0)
            pieces.append(Samples(samples.degrees[:kept], samples.mm[:kept]))
            if sound == len(valid):
                self._buffer = self._buffer[5 * kept :]
                break
            self._buffer, self._in_step = self._buffer[5 * kept + 1 :], False
            self._has_slipped = True
        return _joined(pieces)

    def _regain_step(self) -> bool:
        raw = np.frombuffer(self._buffer, np.uint8)
        starts = len(raw) - 5 * _RUN + 1
        if starts <= 0:
            return False
        checked = _passes_checks(raw[:-1], raw[1:])
        runs = np.logical_and.reduce([checked[5 * k :][:starts] for k in range(_RUN)])
        for start in np.flatnonzero(runs).tolist():
            samples, valid = self._parse(_RUN, start)
            if valid.all() and 1 < (samples.degrees[-1] - samples.degrees[0]) % 360 < 180:
                spliced = 5 if self._has_slipped else 0  # the first may straddle the lost bytes
                self._buffer, self._in_step = self._buffer[start + spliced :], True
                return True
        self._buffer = self._buffer[starts:]
        return False

    def _parse(self, count: int, start: int = 0) -> tuple[Samples, NDArray[np.bool_]]:
        raw = np.frombuffer(self._buffer, np.uint8, 5 * count, start).reshape(-1, 5)
        words = raw[:, 1:].copy().view("<u2")
        degrees = (words[:, 0] >> 1) / 64
        valid = _passes_checks(raw[:, 0], raw[:, 1]) & (degrees < 360 + _LARGEST_STEP_DEG)
        valid[1:] &= np.abs((np.diff(degrees) + 180) % 360 - 180) < _LARGEST_STEP_DEG
        return Samples(degrees % 360, words[:, 1] / 4), valid


def _passes_checks(first: Bytes, second: Bytes) -> NDArray[np.bool_]:
    return np.asarray((first ^ (first >> 1)) & second & 1, dtype=bool)


def _express(body: Bytes, following: Bytes) -> tuple[Integers, Floats]:
    groups = body.reshape(-1, 5)
    words = groups[:, :4].copy().view("<u2").astype(np.int64)
    low = np.column_stack([groups[:, 4] & 15, groups[:, 4] >> 4])
    return (words >> 2).ravel(), (((words & 3) << 4 | low) / 8).ravel()


def _dense(body: Bytes, following: Bytes) -> tuple[Integers, Floats]:
    mm = body.copy().view("<u2").astype(np.int64).ravel()
    return mm, np.zeros(len(mm))


def _ultra(body: Bytes, following: Bytes) -> tuple[Integers, Floats]:
    """Each word holds a distance, and two more as differences from it and from the next word's."""
    words = np.hstack([body, following[:, :4]]).view("<u4").astype(np.int64)
    codes = words & 0xFFF
    shift = np.searchsorted(ULTRA_CODES, codes, side="right") - 1
    major = ULTRA_MM[shift] + ((codes - ULTRA_CODES[shift]) << shift)
    own, after = np.s_[:, :-1], np.s_[:, 1:]

    def minor(bits: Integers, base: Integers, scale: Integers) -> Integers:
        difference = ((bits & 0x3FF) ^ 0x200) - 0x200
        no_return = (difference == 511) | (difference == -512)
        return np.where(no_return, 0, np.maximum(base + (difference << scale), 0))

    lacking = major[own] == 0
    second = minor(
        words[own] >> 12,
        np.where(lacking, major[after], major[own]),
        np.where(lacking, shift[after], shift[own]),
    )
    third = minor(words[own] >> 22, major[after], shift[after])
    mm = np.stack([major[own], second, third], axis=-1).ravel()
    return mm, ultra_correction_deg(mm)


def ultra_correction_deg(mm: Integers) -> Floats:
    """The laser sits beside the lens, so the true bearing depends on the distance."""
    parallax = 98361 // np.maximum(4 * mm, 200)
    return np.where(mm < 50, 7.5, 8 - np.degrees((64 * parallax + parallax**3 / 98304) / 65536))


@dataclass(frozen=True)
class Capsule:
    size: int
    samples: int
    unpack: Callable[[Bytes, Bytes], tuple[Integers, Floats]]  # to distances and corrections


CAPSULES = {
    EXPRESS: Capsule(84, 32, _express),
    ULTRA: Capsule(132, 96, _ultra),
    DENSE: Capsule(84, 40, _dense),
}


class CapsuleDecoder:
    """Checksummed blocks of samples. Each needs the start angle of the block after it."""

    def __init__(self, capsule: Capsule) -> None:
        self._capsule = capsule
        self._buffer = b""
        self._span_deg = np.inf  # of the latest capsule
        self.bytes_per_sample = capsule.size / capsule.samples

    def feed(self, data: bytes) -> Samples:
        size = self._capsule.size
        raw = np.frombuffer(self._buffer + data, np.uint8)
        starts = self._find(raw)
        # The last sound capsule waits for its successor, unless that is already damaged.
        waiting = len(starts) and starts[-1] + 2 * size > len(raw)
        self._buffer = raw[starts[-1] if waiting else max(len(raw) - size + 1, 0) :].tobytes()
        starts = starts[:-1][np.diff(starts) == size]
        if len(starts) == 0:
            return _joined([])
        pairs = raw[starts[:, None] + np.arange(2 * size)]
        return self._decode(pairs[:, :size], pairs[:, size:])

    def _find(self, raw: Bytes) -> NDArray[np.intp]:
        size = self._capsule.size
        last = max(len(raw) - size + 1, 0)
        starts = np.flatnonzero((raw[:last] >> 4 == 0xA) & (raw[1 : last + 1] >> 4 == 0x5))
        running = np.bitwise_xor.accumulate(raw)
        stated = raw[starts] & 15 | raw[starts + 1] << 4
        starts = starts[running[starts + size - 1] ^ running[starts + 1] == stated]
        # Distances can look like a head by chance. A true one has another head beside it.
        chained = np.isin(starts + size, starts) | np.isin(starts - size, starts)
        inside = np.diff(starts, prepend=-size) < size
        return np.asarray(starts[chained | ~inside])

    def _decode(self, capsules: Bytes, following: Bytes) -> Samples:
        start, end = (c[:, 2:4].copy().view("<u2")[:, 0] for c in (capsules, following))
        start_deg = (start & 0x7FFF) / 64
        span_deg = ((end & 0x7FFF) / 64 - start_deg) % 360
        # Twice the usual span means that a whole capsule was lost in between.
        usual_deg = np.append(self._span_deg, span_deg[:-1])
        sound = (end < 0x8000) & (span_deg > 0) & (span_deg < np.minimum(1.6 * usual_deg, 120))
        self._span_deg = span_deg[-1]
        mm, correction_deg = self._capsule.unpack(capsules[sound, 4:], following[sound, 4:])
        shares = np.arange(self._capsule.samples) / self._capsule.samples
        degrees = (start_deg[sound, None] + span_deg[sound, None] * shares).ravel()
        return Samples((degrees - correction_deg) % 360, mm.astype(np.float64))


def decoder_for(reply_type: int) -> StandardDecoder | CapsuleDecoder:
    return StandardDecoder() if reply_type == STANDARD else CapsuleDecoder(CAPSULES[reply_type])


class Turns:
    """Cuts samples where their angle first passes zero, so a lost start flag costs nothing."""

    _LONGEST = 32_000  # samples; more than this in one turn means that the motor has stopped

    def __init__(self) -> None:
        self._open = _joined([])
        self._whole = False  # the first turn began before we listened

    @property
    def waiting(self) -> int:
        """How many samples have arrived since the last turn ended."""
        return len(self._open.mm)

    def feed(self, samples: Samples) -> list[Samples]:
        degrees, mm = _joined([self._open, samples])
        if len(degrees) == 0:
            return []
        back = 2 * _LARGEST_STEP_DEG
        steps = (np.diff(degrees) + back) % 360 - back
        swept = np.maximum.accumulate(np.cumsum(np.append(degrees[0], steps)))
        cuts = np.flatnonzero(np.diff((swept + 1e-6) // 360)) + 1
        *turns, self._open = map(Samples, np.split(degrees, cuts), np.split(mm, cuts))
        if turns and not self._whole:
            turns, self._whole = turns[1:], True
        if self.waiting > self._LONGEST:
            self._open, self._whole = _joined([]), False
        return turns
