"""The ECG that was kept with a heart alarm, cut to fit across an upright A4 sheet."""

import numpy as np

from fusion_server.reports import ecg_paper
from fusion_server.store.alarms import Strip

_SECONDS, _BEFORE_ALARM_S = 7.0, 6.0
_HEIGHT_MM = 30


def draw_alarm_strip(strip: Strip, raised_at: float, caption: str, alarm_words: str) -> str:
    """As SVG, in millimetres."""
    mv = np.array(strip.uv, dtype=float) / 1000
    count = round(_SECONDS * strip.rate)
    wanted = round((raised_at - _BEFORE_ALARM_S - strip.start) * strip.rate)
    first = max(min(wanted, len(mv) - count), 0)
    samples = ecg_paper.Samples(0.0, strip.rate, mv[first : first + count])
    paper = ecg_paper.rhythm_strip([samples], _SECONDS, caption, _HEIGHT_MM)
    ecg_paper.mark_moment(paper, raised_at - strip.start - first / strip.rate, alarm_words)
    return paper.file_in_millimetres()
