"""Ischemia from five ST features of each beat, with a classifier of Huang et al. (2022).

Our choices: ST slope runs from J to JX, and ST interval from J to the top of the T wave. Only
normal beats are measured. A beat is ischemic if it lies in a labelled episode. The verdict of each
5 s is that of most of its beats, and 30 s of such verdicts are an episode.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from msgspec import Struct

from physio.episodes import Condition
from physio.findings import Beat, Floats
from physio.published.classifiers import Classifier, shipped
from physio.published.wavelet import without_baseline
from physio.settings import Settings
from physio.waveform.resampling import RATE_HZ

FEATURES = ("rr_s", "st_slope_mv_per_s", "st_interval_s", "st_level_mv", "jx_mv")
# Just short of 5 s and 30 s: both fall on a decision, and a restored monitor rounds its time anew.
_VERDICT_S, _EPISODE_S = 4.99, 29.9


def st_features(mv: Floats, r_peak: float, rr_s: float) -> list[float]:
    """RR interval, ST slope, ST interval, ST level and the potential at JX. `mv` is at 128 Hz."""
    bpm = 60 / rr_s
    j_s = 0.04 if bpm >= 100 else 0.06
    jx_s = j_s + (0.06 if bpm > 120 else 0.08)
    at = r_peak + RATE_HZ * np.array([-0.04, j_s, jx_s])
    iso, j, jx = np.interp(at, np.arange(len(mv)), mv).tolist()
    t_wave = mv[round(at[2]) : round(r_peak + RATE_HZ * max(0.2, min(0.4, 0.6 * rr_s)))]
    interval_s = jx_s - j_s + int(np.abs(t_wave - iso).argmax()) / RATE_HZ
    return [rr_s, (jx - j) / (jx_s - j_s), interval_s, jx - iso, jx]


def classifier_of(settings: Settings) -> Classifier | None:
    if settings.ischemia == "own":
        return settings.own_classifier
    return None if settings.ischemia == "default" else shipped(settings.ischemia)


class StBeat(NamedTuple):
    t_s: float
    features: list[float]


@dataclass
class StMeter:
    """Measures beats once the wavelet has taken the baseline out, whatever `baseline` is.

    The potential at JX would otherwise be mostly the amplifier's offset.
    """

    waiting: list[tuple[float, float, Floats, float]] = field(default_factory=list)
    kept: list[StBeat] | None = None  # every beat that was measured, for an export

    def add(self, beat: Beat, mv: Floats, origin_s: float) -> None:
        if beat.rr_s:
            self.waiting.append((beat.t_s, beat.rr_s, mv, origin_s))

    def take(self, settings: Settings) -> list[StBeat]:
        measured = []
        for t_s, rr_s, mv, origin_s in self.waiting:
            level_mv = mv if settings.baseline == "wavelet" else without_baseline(mv)
            measured.append(StBeat(t_s, st_features(level_mv, (t_s - origin_s) * RATE_HZ, rr_s)))
        self.waiting = []
        if self.kept is not None:
            self.kept += measured
        return measured


@dataclass
class ClassifierWatch:
    name: str
    meter: StMeter = field(default_factory=StMeter)
    rows: list[list[float]] = field(default_factory=list)
    due_s: float = _VERDICT_S
    judged_s: float | None = None
    since_s: float | None = None
    shift_mv: float | None = None  # the study keeps no baseline, so this stays unknown

    def add(self, beat: Beat, mv: Floats, origin_s: float) -> None:
        self.meter.add(beat, mv, origin_s)

    def knows(self, now_s: float) -> bool:
        return self.judged_s is not None and now_s - self.judged_s < _EPISODE_S

    def judge(self, now_s: float, settings: Settings, posture: str | None) -> Condition | None:
        self.rows += [beat.features for beat in self.meter.take(settings)]
        if now_s >= self.due_s and self.rows and (classifier := classifier_of(settings)):
            if classifier.ischemic(np.array(self.rows)).mean() <= 0.5:
                self.since_s = None
            elif self.since_s is None or not self.knows(now_s):  # no episode spans a long gap
                self.since_s = now_s - _VERDICT_S
            self.rows, self.due_s, self.judged_s = [], now_s + _VERDICT_S, now_s
        if self.since_s is None or now_s - self.since_s < _EPISODE_S or not self.knows(now_s):
            return None
        return Condition("medium", self.since_s)


class ClassifierSnapshot(Struct, frozen=True, kw_only=True):
    rows: list[list[float]]  # the beats since the last verdict
    due_s: float
    judged_s: float | None
    since_s: float | None


def snapshot_classifier(watch: ClassifierWatch) -> ClassifierSnapshot:
    return ClassifierSnapshot(
        rows=list(watch.rows), due_s=watch.due_s, judged_s=watch.judged_s, since_s=watch.since_s
    )


def restore_classifier(watch: ClassifierWatch, saved: ClassifierSnapshot) -> None:
    watch.rows, watch.due_s = list(saved.rows), saved.due_s
    watch.judged_s, watch.since_s = saved.judged_s, saved.since_s
