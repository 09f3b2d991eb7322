"""The ST level against the wearer's own baseline, allowing for posture and for swapped electrodes.

Every 5 s the normal beats of the last 20 s are averaged, and the level is read from that beat.
"""

import math
from collections import deque
from dataclasses import dataclass, field

import numpy as np

from physio.episodes import Condition
from physio.findings import Beat, Floats
from physio.settings import Settings
from physio.st.level import AverageBeat, average_beat, cut_beat
from physio.st.trend import EVERY_S, WINDOW_S, StTrend

_FEWEST_BEATS = 8
_SETTLES_S = 5.0  # after a change of posture
_SAME_QRS = 0.75
_KNOWN_S = 30.0
_MOST_VOTES = 24


@dataclass
class StWatch:
    beats: deque[tuple[float, Floats]] = field(default_factory=lambda: deque(maxlen=40))
    trend: StTrend = field(default_factory=StTrend)
    due_s: float = EVERY_S
    measured_s: float = -math.inf
    qrs: Floats | None = None
    wide: bool = False
    upright_votes: int = 0  # below zero, the electrodes are swapped; at zero, nothing tells
    posture: str | None = None
    moved_s: float | None = None  # the posture changed, and has not been measured since
    by_posture: dict[str, float] = field(default_factory=dict)

    @property
    def shift_mv(self) -> float | None:
        """Below zero for depression. None if it cannot be told which way up the lead is."""
        if self.trend.shift_mv is None or not self.upright_votes:
            return None
        return self.trend.shift_mv if self.upright_votes > 0 else -self.trend.shift_mv

    def add(self, beat: Beat, mv: Floats, origin_s: float) -> None:
        settled = self.moved_s is None or beat.t_s > self.moved_s + _SETTLES_S
        if settled and (shape := cut_beat(beat.t_s, mv, origin_s)) is not None:
            self.beats.append((beat.t_s, shape))

    def knows(self, now_s: float) -> bool:
        return self.trend.shift_mv is not None and now_s - self.measured_s < _KNOWN_S

    def note_turn(self, now_s: float) -> None:
        """The trunk has moved, which need not give its posture another name."""
        if self.posture and self.moved_s is None and self.trend.shift_mv is not None:
            self.by_posture[self.posture] = self.trend.baseline_mv
        self.moved_s = now_s
        self.beats.clear()

    def judge(self, now_s: float, settings: Settings, posture: str | None) -> Condition | None:
        if posture is not None and posture != self.posture:
            if self.posture is not None:
                self.note_turn(now_s)
            self.posture = posture
        if now_s >= self.due_s:
            self.due_s = now_s + EVERY_S - 0.01
            while self.beats and self.beats[0][0] < now_s - WINDOW_S:
                self.beats.popleft()
            if len(self.beats) >= _FEWEST_BEATS and (beat := average_beat(self.beats)):
                self._follow(beat, now_s, settings.st_mv)
            elif now_s - self.measured_s > 2 * _KNOWN_S:
                self.trend.end_episode()
        return self.trend.condition

    def _follow(self, beat: AverageBeat, now_s: float, limit_mv: float) -> None:
        if self.qrs is None or self.qrs @ beat.qrs < (_SAME_QRS if self.moved_s is None else 0.0):
            # Another conduction, or electrodes in another place: the old baseline says nothing.
            self.trend, self.by_posture, self.upright_votes = StTrend(self.trend.onset), {}, 0
            self.qrs = beat.qrs
        qrs = 0.7 * self.qrs + 0.3 * beat.qrs if self.moved_s is None else beat.qrs
        self.qrs, self.measured_s, trend = qrs / (np.linalg.norm(qrs) + 1e-9), now_s, self.trend
        if self.moved_s is not None:
            # The step that a turn brings is the posture's. A shift from before it still stands.
            carried_mv = beat.st_mv - (trend.shift_mv or 0.0)
            known_mv = self.by_posture.get(self.posture or "") if trend.condition else None
            trend.move_baseline(carried_mv if known_mv is None else known_mv)
            self.moved_s = None
        if trend.since_s is None:  # ischemia itself can widen a beat
            self.wide = beat.wide
        trend.add(beat.st_mv, now_s, limit_mv, wide=self.wide)
        if beat.polarity and (trend.since_s is None or not self.upright_votes):
            votes = self.upright_votes + beat.polarity  # ischemia itself can turn a T wave over
            self.upright_votes = min(max(votes, -_MOST_VOTES), _MOST_VOTES)
