"""What is known of the ST level, as plain data. Times are seconds since the start of the stream."""

import numpy as np
from msgspec import Struct

from physio.episodes import Condition
from physio.findings import Priority
from physio.ischemia import StWatch
from physio.st.trend import StTrend

_BASELINE_LEVELS = 60  # that a baseline stands for, where it was saved without its levels


class StSnapshot(Struct, frozen=True, kw_only=True):
    baseline_mv: float
    measured_s: float
    due_s: float
    shift_mv: float | None
    qrs: list[float] | None  # the complex that the baseline belongs to
    posture: str | None
    moved_s: float | None
    by_posture: dict[str, float]
    since_s: float | None
    beyond_s: float | None
    calm_s: float | None
    priority: Priority | None  # of the episode, if there is one
    levels_mv: list[float] | None = None
    upright_votes: int = 0
    wide: bool = False


def snapshot_st(st: StWatch) -> StSnapshot:
    trend = st.trend
    return StSnapshot(
        baseline_mv=trend.baseline_mv,
        measured_s=st.measured_s,
        due_s=st.due_s,
        shift_mv=trend.shift_mv,
        qrs=None if st.qrs is None else st.qrs.tolist(),
        posture=st.posture,
        moved_s=st.moved_s,
        by_posture=dict(st.by_posture),
        since_s=trend.since_s,
        beyond_s=trend.beyond_s,
        calm_s=trend.calm_s,
        priority=trend.condition.priority if trend.condition else None,
        levels_mv=list(trend.levels_mv),
        upright_votes=st.upright_votes,
        wide=st.wide,
    )


def restore_st(saved: StSnapshot) -> StWatch:
    trend = StTrend(
        shift_mv=saved.shift_mv,
        since_s=saved.since_s,
        beyond_s=saved.beyond_s,
        calm_s=saved.calm_s,
        condition=saved.priority and Condition(saved.priority, saved.since_s or saved.measured_s),
    )
    st = StWatch(
        trend=trend,
        measured_s=saved.measured_s,
        due_s=saved.due_s,
        qrs=None if saved.qrs is None else np.array(saved.qrs),
        upright_votes=saved.upright_votes,
        wide=saved.wide,
        posture=saved.posture,
        moved_s=saved.moved_s,
        by_posture=dict(saved.by_posture),
    )
    if saved.levels_mv is not None:
        trend.levels_mv.extend(saved.levels_mv)
    elif saved.shift_mv is not None:
        # It was measured at other points of the beat, so its shift is carried over, as in a turn.
        trend.levels_mv.extend([saved.baseline_mv] * _BASELINE_LEVELS)
        st.moved_s, st.by_posture = saved.moved_s or -np.inf, {}
    return st
