"""One unbroken stretch of one lead, turned into evidence twice a second."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from physio.findings import Floats
from physio.published.pan_tompkins import PanTompkins
from physio.published.so_chan import SoChan
from physio.published.wavelet import without_baseline
from physio.settings import Settings
from physio.waveform.beats import SLOPE_SAMPLES, Complex, UsualBeat, extremes_mv, steepest_mv
from physio.waveform.electrodes import Fault, fault
from physio.waveform.network import BEAT, DELAY, FRAMES, NOISE, STRIDE, Network, Rhythm
from physio.waveform.resampling import HOP, HOP_S, RATE_HZ, Resampler, bridged

_KEPT = 16 * HOP  # samples
_KEPT_FRAMES = 10 * FRAMES
_LEAST_CHANCE = 0.2
_PEAK_FRAMES = 2  # a candidate is the likeliest frame within this many, either way
_LARGEST_MV = 1000.0
_MEAN = np.full(HOP, 1 / HOP)


class Hop(NamedTuple):
    """Half a second of evidence. The network's part of it is about 0.6 s older than the rest."""

    now_s: float  # when the last sample that it needed had arrived
    seen_s: float  # beats are known up to here
    beats: list[Complex]
    fibrillation: float
    run: float
    standstill: float
    noise: float
    slope_mv: float
    ahead_mv: float  # the steepest slope after `seen_s`, which the network has yet to judge
    level_mv: float  # the mean of the newest samples
    fault: Fault | None
    missing_s: float
    mv: Floats  # the last 8 s, at 128 Hz
    origin_s: float  # the time of `mv[0]`
    is_last: bool = False  # the stream has stopped, so no more signal will settle a doubt


@dataclass
class Lead:
    resampler: Resampler
    start_s: float
    network: Network
    published: PanTompkins | SoChan | None = None
    wavelet: bool = False
    mv: Floats = field(default_factory=lambda: np.empty(0))
    odds: list[list[float]] = field(default_factory=lambda: [[0.0] * 3] * _KEPT_FRAMES)
    pending: list[int] = field(default_factory=list)  # published beats, ahead of the network

    @classmethod
    def starting(cls, fs_hz: float, start_s: float, settings: Settings) -> "Lead":
        published = {"pan-tompkins": PanTompkins, "so-chan": SoChan}.get(settings.beats)
        return cls(
            resampler=Resampler(fs_hz),
            start_s=start_s,
            network=Network(),
            published=published() if published else None,
            wavelet=settings.baseline == "wavelet",
        )

    def feed(self, mv: Floats, usual: UsualBeat) -> Iterator[Hop]:
        self.resampler.add(mv)
        while (due := self.resampler.take()) is not None:
            yield self._step(*due, usual)

    def _step(self, raw: Floats, weights: Floats, usual: UsualBeat) -> Hop:
        missing, (top_mv, bottom_mv) = 0.0, extremes_mv(raw)
        if not (top_mv < _LARGEST_MV and bottom_mv > -_LARGEST_MV):
            absent = ~(np.abs(raw) < _LARGEST_MV)
            missing = float(absent.mean())
            held_mv = self.mv[-1] if len(self.mv) else 0.0
            raw = bridged(np.where(absent, np.nan, raw)) if missing < 1 else absent * held_mv
            top_mv, bottom_mv = extremes_mv(raw)
        new = weights.dot(raw)
        self.mv = np.concatenate(
            [self.mv[HOP:] if len(self.mv) else np.full(_KEPT - HOP, new[0]), new]
        )
        odds, rhythm = self.network.step(self.mv)
        if self.resampler.hops == 1:  # these frames come before the first sample
            odds, rhythm = self.odds[:FRAMES], Rhythm(0.0, 0.0, 0.0)
        self.odds = self.odds[FRAMES:] + odds
        highest_mv, lowest_mv = extremes_mv(new)
        span_mv = highest_mv - lowest_mv
        trouble: Fault | None = "missing"
        if missing <= 0.6:
            trouble = fault(raw, (top_mv, bottom_mv), span_mv, usual.baseline_mv, usual.hum_mv)
        usual.note_hum(max(top_mv - bottom_mv - span_mv, 0.0))

        mv = without_baseline(self.mv) if self.wavelet else self.mv
        end_s = self.start_s + self.resampler.hops * HOP_S
        origin_s = end_s - _KEPT / RATE_HZ
        screen = self.published is None
        found = (
            usual.examine(mv, origin_s, index, self.odds[self._frame(index)], screen=screen)
            for index in (self._likely() if screen else self._as_published(mv))
        )
        return Hop(
            now_s=end_s + self.resampler.lag_s,
            seen_s=end_s - (DELAY + STRIDE * _PEAK_FRAMES) / RATE_HZ,
            beats=[beat for beat in found if beat and beat.t_s >= self.start_s],
            fibrillation=rhythm.fibrillation,
            run=rhythm.run,
            standstill=rhythm.standstill,
            noise=sum([frame[NOISE] for frame in odds]) / FRAMES,
            slope_mv=steepest_mv(mv[-DELAY - HOP - SLOPE_SAMPLES : -DELAY]),
            ahead_mv=steepest_mv(mv[-DELAY - STRIDE * _PEAK_FRAMES :]),
            level_mv=float(_MEAN.dot(mv[-HOP:])),
            fault=trouble,
            missing_s=missing * HOP_S,
            mv=mv,
            origin_s=origin_s,
        )

    @staticmethod
    def _frame(index: int) -> int:
        return max(0, _KEPT_FRAMES - math.ceil((_KEPT - DELAY - index) / STRIDE))

    def _likely(self) -> list[int]:
        """Indexes into the kept signal of the new peaks in the network's chance of a beat."""
        reach = _PEAK_FRAMES
        chances = [frame[BEAT] for frame in self.odds[-FRAMES - 2 * reach :]]
        return [
            _KEPT - DELAY - STRIDE * (len(chances) - k)
            for k in range(reach, reach + FRAMES)
            if chances[k] >= _LEAST_CHANCE and chances[k] == max(chances[k - reach : k + reach + 1])
        ]

    def _as_published(self, mv: Floats) -> list[int]:
        assert self.published is not None
        # The newest samples are left until next time, since the wavelet's edge bends them.
        first = self.resampler.hops * HOP - _KEPT
        if self.resampler.hops > 1:
            self.pending += self.published.feed(mv[-2 * HOP : -HOP])
        ready = [sample - first for sample in self.pending if sample - first < _KEPT - DELAY]
        self.pending = self.pending[len(ready) :]
        return [index for index in ready if index > HOP]
