"""Sum the ward's health samples up by the minute."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from statistics import fmean

import numpy as np

from domain.health_samples import HealthSample
from fusion_server.store.health_figures import MINUTE_S, Minute
from physio.hrv import WINDOW_S, hrv
from physio.intervals import Intervals
from physio.sleep.breathing import breaths_per_minute

HRV_TRENDS = ("sdnn_ms", "rmssd_ms", "area_ms2", "lf_hf", "hf_total")
_MEANS = ("heart_rate", "st_mv", "temperature_c", "spo2", "abp_mmhg", "icp_mmhg")
_QUIET_S = 15.0
_LEAST_OF_WINDOW = 0.7  # SDNN grows with the time it is taken over, so a trend needs like windows


def minute_of(sample: HealthSample) -> int:
    """A sample tells of the seconds before its time."""
    return int((sample.t - 2.5) // MINUTE_S * MINUTE_S)


def beats_of(samples: Iterable[HealthSample]) -> Intervals:
    rows = [(s.t - ago_ms / 1000, *rest) for s in samples for ago_ms, *rest in s.beats]
    t_s, rr_ms, normal, uv = np.array(rows, dtype=float).reshape(-1, 4).T
    return Intervals.join([Intervals(t_s, rr_ms / 1000, normal > 0, uv / 1000)])


def beat_figures(t: int, minute: Intervals, recent: Intervals) -> dict[str, float | None]:
    """Breathing, and in every fifth minute the HRV of the five that it ends."""
    figures = {"breathing": breaths_per_minute(minute)}
    if (end := t + MINUTE_S) % WINDOW_S == 0:
        window = recent.between(end - WINDOW_S, end)
        if np.sum(window.rr_s[window.normal_to_normal()]) >= _LEAST_OF_WINDOW * WINDOW_S:
            found = hrv(window)
            figures |= {name: getattr(found, name) for name in HRV_TRENDS}
    return figures


def summed(samples: Sequence[HealthSample], earlier: Intervals) -> Minute:
    def known(name: str) -> list[float]:
        return [value for sample in samples if (value := getattr(sample, name)) is not None]

    t, beats = minute_of(samples[0]), beats_of(samples)
    readings = {name: known(name) for name in _MEANS}
    both = [(s.abp_mmhg, s.icp_mmhg) for s in samples]
    readings["cpp_mmhg"] = [abp - icp for abp, icp in both if abp is not None and icp is not None]
    figures: dict[str, float | None] = {}
    for name, values in readings.items():
        if values:
            figures |= {
                name: fmean(values),
                f"{name}_low": min(values),
                f"{name}_high": max(values),
            }
    if in_af := known("af"):
        figures |= {"rhythm_min": 1.0, "af_min": fmean(in_af)}
    if walked := known("walked_m"):
        figures |= {"walked_m": sum(walked), "walking_s": sum(known("walking_s"))}
    if in_bed := known("in_bed"):
        figures |= {"in_bed": round(fmean(in_bed)), "bed_exits": sum(known("bed_exits"))}
    postures = Counter(sample.posture for sample in samples if sample.posture)
    if any(posture != "lying" for posture in postures):  # "lying" has no sides to turn between
        figures["turns"] = sum(known("turns"))
    figures |= beat_figures(t, beats, Intervals.join([earlier, beats]))
    posture = postures.most_common(1)[0][0] if postures else None
    return Minute(person=samples[0].person, t=t, figures=figures, posture=posture, beats=beats)


class Charting:
    """Holds each person's samples until their minute is over."""

    def __init__(self) -> None:
        self.open: dict[str, list[HealthSample]] = {}
        self._closed: list[list[HealthSample]] = []
        self._recent: dict[str, Intervals] = {}

    def add(self, sample: HealthSample) -> None:
        samples = self.open.setdefault(sample.person, [])
        if samples and minute_of(samples[0]) != minute_of(sample):
            self._closed.append(samples)
            samples = self.open[sample.person] = []
        samples.append(sample)

    def beats(self, person: str) -> Intervals:
        """The last few minutes' beats, stored or not."""
        waiting = [s for samples in self._closed for s in samples if s.person == person]
        newest = beats_of([*waiting, *self.open.get(person, ())])
        return Intervals.join([self._recent.get(person, Intervals.of([])), newest])

    def forget(self, person: str) -> None:
        self.open.pop(person, None)
        self._recent.pop(person, None)
        self._closed = [samples for samples in self._closed if samples[0].person != person]

    def take(self, now: float = math.inf, most: int | None = None) -> list[Minute]:
        """The minutes that are over, including those of someone who has fallen silent."""
        for person, samples in list(self.open.items()):
            if now > minute_of(samples[0]) + MINUTE_S + _QUIET_S:
                self._closed.append(self.open.pop(person))
        taken = self._closed[:most]
        del self._closed[:most]
        minutes = []
        for samples in taken:
            earlier = self._recent.get(samples[0].person, Intervals.of([]))
            minute = summed(samples, earlier)
            recent = Intervals.join([earlier, minute.beats or earlier])
            self._recent[minute.person] = recent.between(minute.t - WINDOW_S, math.inf)
            if minute.beats or any(value is not None for value in minute.figures.values()):
                minutes.append(minute)
        return minutes
