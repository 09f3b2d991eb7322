"""Records through the live monitors."""

from dataclasses import dataclass, field
from functools import cache

import numpy as np
from scipy import signal

from benchmarks.heart.records import Record
from benchmarks.heart.split import Part, records_in
from physio.episodes import latest
from physio.findings import Beat, Episode
from physio.monitor import EcgMonitor, RrMonitor
from physio.settings import Settings


@dataclass(frozen=True)
class Result:
    beats: list[Beat]
    episodes: list[Episode]
    duration_s: float
    high_s: dict = field(default_factory=dict)  # when each episode, by kind and time, became high
    rated_s: list[float] = field(default_factory=list)  # the half seconds with a heart rate

    @property
    def beats_s(self):
        return np.array([beat.t_s for beat in self.beats])

    def of(self, *kinds):
        return [episode for episode in self.episodes if episode.kind in kinds]

    def spans(self, *kinds, since="raised_s"):
        return [(getattr(e, since), e.end_s or self.duration_s) for e in self.of(*kinds)]

    def high_spans(self, *kinds):
        return [
            (self.high_s[e.kind, e.raised_s], e.end_s or self.duration_s)
            for e in self.of(*kinds)
            if e.priority == "high"
        ]


def watched(mv, fs_hz, settings):
    """A signal through a monitor, half a second at a time."""
    monitor, step = EcgMonitor(fs_hz, settings), round(fs_hz / 2)
    beats, changes, high_s, rated_s = [], [], {}, []
    for first in range(0, len(mv) + step, step):
        found = monitor.feed(mv[first : first + step]) if first < len(mv) else monitor.finish()
        beats += found.beats
        changes += found.episodes
        for episode in found.episodes:
            if episode.priority == "high":
                high_s.setdefault((episode.kind, episode.raised_s), monitor.now_s)
        if monitor.reading().heart_rate is not None:
            rated_s.append(monitor.elapsed_s)
    return Result(beats, latest(changes), len(mv) / fs_hz, high_s, rated_s)


@dataclass(frozen=True)
class Runner:
    """Scores the people in `parts` of the split.

    Unless `shipped`, each record meets only the AF model that was trained without its person.
    """

    shipped: bool = False
    parts: tuple[Part, ...] = ("held out",)

    def records(self, database):
        return records_in(database, *self.parts)

    def settings(self, record, **methods):
        return Settings(member=None if self.shipped else record.fold, **methods)

    @cache  # noqa: B019 (one runner lasts as long as the benchmark)
    def ecg(self, record: Record, lead=0, rate=None, **methods):
        mv, fs_hz = record.signal(lead)
        if rate:
            mv, fs_hz = signal.resample_poly(mv, rate, round(fs_hz), padtype="line"), rate
        return watched(mv, fs_hz, self.settings(record, **methods))

    def intervals(self, record, beats_s, **methods):
        """The result, and how often `scd` left "none"."""
        monitor = RrMonitor(self.settings(record, **methods))
        monitor.skip(beats_s[0])
        changes, warnings = [], 0
        for rr_s in np.diff(beats_s)[:, None]:
            before = monitor.scd
            changes += monitor.feed(rr_s).episodes
            warnings += before == "none" and monitor.scd != "none"
        return Result([], latest(changes), beats_s[-1]), warnings
