"""What is known of the ST level, as plain data. Times are seconds since the start of the stream."""

import numpy as np
from msgspec import Struct

from physio.episodes import Condition
from physio.findings import Priority
from physio.ischemia import StWatch


class StSnapshot(Struct, frozen=True, kw_only=True):
    baseline_mv: float
    spread_mv: float
    measurements: int
    measured_s: float
    due_s: float
    shift_mv: float | None
    shifts_mv: list[float]
    qrs: list[float] | None  # the complex that the baseline belongs to
    posture: str | None
    moved_s: float | None
    by_posture: dict[str, float]
    since_s: float | None
    beyond_s: float | None
    calm_s: float | None
    priority: Priority | None  # of the episode, if there is one


def snapshot_st(st: StWatch) -> StSnapshot:
    return StSnapshot(
        baseline_mv=st.baseline_mv,
        spread_mv=st.spread_mv,
        measurements=st.measurements,
        measured_s=st.measured_s,
        due_s=st.due_s,
        shift_mv=st.shift_mv,
        shifts_mv=list(st.shifts_mv),
        qrs=None if st.qrs is None else st.qrs.tolist(),
        posture=st.posture,
        moved_s=st.moved_s,
        by_posture=dict(st.by_posture),
        since_s=st.since_s,
        beyond_s=st.beyond_s,
        calm_s=st.calm_s,
        priority=st.condition.priority if st.condition else None,
    )


def restore_st(saved: StSnapshot) -> StWatch:
    st = StWatch(
        baseline_mv=saved.baseline_mv,
        spread_mv=saved.spread_mv,
        measurements=saved.measurements,
        measured_s=saved.measured_s,
        due_s=saved.due_s,
        shift_mv=saved.shift_mv,
        qrs=None if saved.qrs is None else np.array(saved.qrs),
        posture=saved.posture,
        moved_s=saved.moved_s,
        by_posture=dict(saved.by_posture),
        since_s=saved.since_s,
        beyond_s=saved.beyond_s,
        calm_s=saved.calm_s,
        condition=saved.priority and Condition(saved.priority, saved.since_s or saved.measured_s),
    )
    st.shifts_mv.extend(saved.shifts_mv)
    return st
