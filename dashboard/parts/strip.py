"""The ECG that raised an alarm, on the squares of ECG paper."""

from collections.abc import Iterator

from dash.development.base_component import Component

from dashboard.parts.charts import GREY, chart
from dashboard.visit import Visit
from domain.alarms import Alarm
from domain.errors import NotFound
from domain.language import t
from fusion_server.services.alarm_words import finding_words, is_about_the_heart

_ROW_S, _ROWS = 8, 2


def strip(visit: Visit, alarm: Alarm) -> Iterator[Component]:
    """The ECG that raised it, if any was kept, against the seconds from the alarm."""
    if not is_about_the_heart(alarm):
        return
    try:
        kept = visit.ask(lambda services: services.alarms.strip(visit.actor, alarm.id))
    except NotFound:
        return
    per_row = round(_ROW_S * kept.rate)
    first = max(len(kept.uv) - _ROWS * per_row, 0)
    known = sorted(uv / 1000 for uv in kept.uv[first:] if uv is not None) or [0.0]
    low, high = known[len(known) // 500], known[-1 - len(known) // 500]
    margin = max(1.5 - (high - low), 0.2) / 2
    squares = {"showgrid": True, "gridcolor": f"{GREY}33", "tick0": 0}
    title = f"{t('ECG at the alarm')} · {finding_words(alarm)} · {t('squares are 0.2 s by 0.5 mV')}"
    for start in range(first, len(kept.uv), per_row):
        from_s = kept.start + start / kept.rate - alarm.raised_at
        mv = [None if uv is None else uv / 1000 for uv in kept.uv[start : start + per_row]]
        trace = {"x0": from_s, "dx": 1 / kept.rate, "y": mv, "mode": "lines", "hoverinfo": "skip"}
        raised = {"type": "line", "x0": 0, "x1": 0, "yref": "paper", "y0": 0, "y1": 1}
        yield chart(
            title if start == first else "",
            [trace | {"line": {"width": 1.3}}],
            height_px=150,
            xaxis={
                "range": [from_s, from_s + _ROW_S],
                "dtick": 2,
                "ticksuffix": " s",
                "tickangle": 0,
                "minor": squares | {"dtick": 0.2},
            },
            yaxis=squares | {"range": [low - margin, high + margin], "dtick": 0.5},
            shapes=[raised | {"line": {"color": GREY, "width": 2}}],
        )
