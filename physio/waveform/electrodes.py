"""What the raw samples say about the electrodes and the link, before any heartbeat is sought."""

from typing import Literal

import numpy as np

from physio.findings import Floats

# flat: one constant value at the baseline, which a coarse converter also gives between slow beats.
# hum: mains far larger than all else, as an open input picks up.
Fault = Literal["missing", "railed", "clipped", "flat", "hum"]

_STILL_MV = 0.05
_OFF_BASELINE_MV = 1.2
_HUM_MV, _HUM_RISE = 0.3, 3.0


def fault(
    raw: Floats,
    extremes_mv: tuple[float, float],
    span_mv: float,
    baseline_mv: float | None,
    usual_hum_mv: float | None,
) -> Fault | None:
    """Judge a hop from its raw samples, their top and bottom, and its span once filtered.

    The baseline and the usual hum are those under the last beats. Hum that was there already
    is no sign that an electrode has come off.
    """
    top, bottom = extremes_mv
    displaced = [
        baseline_mv is not None and abs(level - baseline_mv) > _OFF_BASELINE_MV
        for level in (top, bottom)
    ]
    if span_mv < _STILL_MV and all(displaced):
        return "railed"
    if top == bottom:
        return "flat"
    humming = top - bottom > max(_HUM_MV, _HUM_RISE * (usual_hum_mv or 0.0))
    if humming and span_mv < 0.25 * (top - bottom):
        middle = raw[len(raw) // 3 : -len(raw) // 3]
        if np.ptp(middle) > 0.25 * (top - bottom):  # else it is a beat just outside the hop
            return "hum"
    if top - bottom < 0.5 or np.count_nonzero(raw[1:] == raw[:-1]) < 0.25 * len(raw):
        return None
    stuck = [np.count_nonzero(raw == level) / len(raw) for level in (top, bottom)]
    if min(stuck) > 0.15 and sum(stuck) > 0.75:  # it swings from one rail to the other
        return "railed"
    if any(share > 0.3 and far for share, far in zip(stuck, displaced, strict=True)):
        return "clipped"
    return None
