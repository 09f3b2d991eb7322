"""What a chest strap sends of a real heart, as its wearer moves, washes and arrests."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from benchmarks.home.artefact import artefact
from benchmarks.home.hearts import Heart, Rhythm, fibrillation
from domain.arrays import Floats
from domain.messages import Ecg, Imu, Rr
from simulator.home.acts import Act
from simulator.home.life import Life
from simulator.home.scene import ECG_HZ
from simulator.home.seeds import Split

_WALKING_MV, _SHIFTING_MV = 0.12, 0.3  # the median RMS of the artefact
_RAIL_MV, _HUM_MV, _HUM_HZ = 5.0, 0.4, 50.0
_NOISE_FLOOR_MV = 0.01
_MISREAD_PER_MV = 0.4  # the share of beats that the strap misses or doubles, by the artefact's RMS
_LONGEST_RR_S = 4.0  # after a longer gap a strap starts counting afresh


@dataclass(frozen=True, kw_only=True)
class Fitting:
    """One resident's heart and strap."""

    rhythm: Rhythm
    heart: Heart
    knows_contact: bool
    arrests_in_vf: bool  # or in asystole. A strap finds no beats in either


class HeartStrap:
    def __init__(self, life: Life, fitting: Fitting, split: Split, duration_s: float) -> None:
        self._life, self._fitting, self._split = life, fitting, split
        self._rng = life.rng.spawn(1)[0]
        self._beats_s, self._mv = fitting.heart.play(duration_s, self._rng)
        self._off: list[tuple[float, float]] = []
        for start_s, end_s in life.arrests:
            self._stop_heart(start_s, end_s)
        for act in life.acts:
            if act.kind == "unstrapped":
                self._take_off(act)
            elif act.kind == "fumble":
                self._add_artefact(act, None)
            elif not act.still:
                usual_mv = _WALKING_MV if len(act.path) > 2 else _SHIFTING_MV
                self._add_artefact(act, usual_mv * self._rng.lognormal(0, 0.6))

    def messages(self, imu: Imu, t: float) -> Iterator[Ecg | Rr]:
        """What is sent along with a block of motion that starts `t` seconds into the scene."""
        end_s = t + len(imu.accel) / imu.rate
        worn = not any(since_s <= t < until_s for since_s, until_s in self._off)
        contact = worn if self._fitting.knows_contact else None
        if self._mv is not None:
            mv = self._mv[_samples(t, end_s)]
            yield Ecg(device=imu.device, t=imu.t, rate=ECG_HZ, mv=mv, contact=contact)
        first, last = self._beats_s.searchsorted((t, end_s))
        beats_s = self._beats_s[max(first - 1, 0) : last]
        if len(beats_s) > 1 and beats_s[1] - beats_s[0] > _LONGEST_RR_S:
            beats_s = beats_s[1:]
        start_s = beats_s[0] if len(beats_s) > 1 else end_s
        ms = 1000 * np.diff(beats_s)
        yield Rr(device=imu.device, t=imu.t + float(start_s) - t, ms=ms, contact=contact)

    def _stop_heart(self, start_s: float, end_s: float) -> None:
        self._drop_beats(start_s, end_s)
        if self._mv is not None:
            mv = self._mv[_samples(start_s, end_s)]
            mv[:] = self._rng.normal(0, _NOISE_FLOOR_MV, len(mv))
            if self._fitting.arrests_in_vf:
                mv += np.resize(fibrillation(self._split, self._rng), len(mv))

    def _take_off(self, act: Act) -> None:
        self._off.append((act.start_s, act.end_s))
        self._drop_beats(act.start_s, act.end_s)
        if self._mv is not None:
            mv = self._mv[_samples(act.start_s, act.end_s)]
            hum = _HUM_MV * np.sin(2 * np.pi * _HUM_HZ * np.arange(len(mv)) / ECG_HZ)
            noise = self._rng.normal(0, _NOISE_FLOOR_MV, len(mv))
            mv[:] = _RAIL_MV if self._rng.random() < 0.5 else hum + noise

    def _add_artefact(self, act: Act, rms_mv: float | None) -> None:
        if self._mv is not None:
            mv = self._mv[_samples(act.start_s, act.end_s)]
            mv += artefact(self._split, len(mv), self._rng, rms_mv)
        first, last = self._beats_s.searchsorted((act.start_s, act.end_s))
        beats_s = self._beats_s[first:last]
        misread = min(_MISREAD_PER_MV * (rms_mv or np.inf), 0.6)
        fate = self._rng.random(len(beats_s))
        extra_s: Floats = beats_s[fate > 1 - misread / 2] + self._rng.uniform(0.25, 0.4)
        kept_s = np.delete(self._beats_s, first + np.flatnonzero(fate < misread / 2))
        self._beats_s = np.sort(np.append(kept_s, extra_s))

    def _drop_beats(self, start_s: float, end_s: float) -> None:
        self._beats_s = self._beats_s[(self._beats_s < start_s) | (self._beats_s >= end_s)]


def _samples(start_s: float, end_s: float) -> slice:
    return slice(round(start_s * ECG_HZ), round(end_s * ECG_HZ))
