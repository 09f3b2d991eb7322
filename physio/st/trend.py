"""Episodes in a series of ST levels, against those of the last half hour outside episodes.

A shift is measured from the far quartile of those levels, so that one which builds over minutes
is not taken into its own baseline. Ischemia takes ST away from the isoelectric line, so a move back
towards that line must be larger, up to the wearer's full limit.
"""

from collections import deque
from dataclasses import dataclass, field
from statistics import median

from physio.episodes import Condition

EVERY_S, WINDOW_S = 5.0, 20.0  # each level is the average of a window
_LEARNING, _KEPT = 3, 360  # levels
_RECOVERED = 0.7
_WIDE_QRS = 2.5  # times the limit, for a medium alarm: the ST level of a wide beat moves by itself
_DEEP_AFTER_S, _MEDIUM_AFTER_S, _ENDS_AFTER_S = 10.0, 60.0, 90.0
_SHALLOW_LASTS_S, _DEEP_LASTS_S = 900.0, 3600.0  # and then it starts to become the baseline


@dataclass(frozen=True)
class Onset:
    """The two constants that are fitted to labelled episodes."""

    share: float = 0.5  # of the wearer's limit; averaging flattens the shallowest episodes
    lasts_s: float = 25.0  # for a shift inside the limit


@dataclass
class StTrend:
    onset: Onset = field(default_factory=Onset)
    levels_mv: deque[float] = field(default_factory=lambda: deque(maxlen=_KEPT))
    shift_mv: float | None = None  # from the baseline, in the lead as it is wired
    since_s: float | None = None
    beyond_s: float | None = None  # since when the full limit has been passed
    calm_s: float | None = None
    condition: Condition | None = None

    @property
    def baseline_mv(self) -> float:
        return median(self.levels_mv) if self.levels_mv else 0.0

    def move_baseline(self, to_mv: float) -> None:
        step_mv = to_mv - self.baseline_mv
        self.levels_mv = deque((level + step_mv for level in self.levels_mv), _KEPT)

    def end_episode(self) -> None:
        self.condition = self.since_s = self.beyond_s = self.calm_s = None

    def add(self, level_mv: float, now_s: float, limit_mv: float, *, wide: bool = False) -> None:
        if len(self.levels_mv) < _LEARNING:
            self.levels_mv.append(level_mv)
            self.shift_mv = level_mv - self.baseline_mv
            return
        ordered = sorted(self.levels_mv)
        self.shift_mv = shift_mv = level_mv - ordered[(len(ordered) - 1) // 2]
        from_mv = ordered[round((len(ordered) - 1) * (0.75 if shift_mv < 0 else 0.25))]
        back_mv = abs(from_mv) if shift_mv * from_mv < 0 else 0.0
        needed_mv = min(limit_mv, self.onset.share * limit_mv + back_mv)
        deep = abs(shift_mv) >= limit_mv
        grave = abs(shift_mv) >= limit_mv * (_WIDE_QRS if wide else 1.0)
        self._decide(abs(level_mv - from_mv) / needed_mv, now_s, deep=deep, grave=grave)
        lasts_s = _DEEP_LASTS_S if deep else _SHALLOW_LASTS_S
        if self.since_s is None or now_s - self.since_s > lasts_s:
            self.levels_mv.append(level_mv)

    def _decide(self, size: float, now_s: float, *, deep: bool, grave: bool) -> None:
        """`size` is 1 for a shift that is just enough."""
        began_s = now_s - WINDOW_S / 2  # the middle of the average
        self.beyond_s = (self.beyond_s or began_s) if grave else None
        if size >= 1:
            self.since_s, self.calm_s = self.since_s or began_s, None
            if self.beyond_s is not None and now_s - self.beyond_s >= _MEDIUM_AFTER_S - 0.1:
                self.condition = Condition("medium", self.since_s)
            elif began_s - self.since_s >= (_DEEP_AFTER_S if deep else self.onset.lasts_s) - 0.1:
                self.condition = self.condition or Condition("low", self.since_s)
        elif self.condition is None:
            self.since_s = None
        elif size < _RECOVERED:
            self.calm_s = self.calm_s or now_s
            if now_s - self.calm_s >= _ENDS_AFTER_S - 0.1:
                self.end_episode()
