"""Charts one above another on one axis of time, with alarms, falls and notes marked across them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from dash.development.base_component import Component

from dashboard.pages.residents.figures import ENTRY_KINDS, FIGURES, nothing_yet
from dashboard.parts.charts import GREY, INK, chart
from dashboard.visit import Visit
from domain.arrays import Floats
from domain.language import t
from fusion_server.services.record_types import Series, Trends

Trace = dict[str, Any]

_ROW_PX, _TITLE_PX, _ABOVE_PX, _BELOW_PX = 70, 22, 58, 44
_MOST_MARKS, _MOST_NAMED_MARKS = 60, 6
_TONES = {"high": "#ff5252", "medium": "#d9a400", "low": "#2bb3c4"}
_AXIS = {"gridcolor": f"{GREY}33", "zeroline": False, "automargin": True}


@dataclass(frozen=True)
class Lane:
    title: str
    traces: list[Trace]
    axis: dict[str, Any] = field(default_factory=dict)


class Mark(NamedTuple):
    t: float
    words: str
    tone: str | None = None  # an alarm's priority; None for an entry of staff's
    until: float | None = None


class Clock:
    """The steps of a report on the home's clock, since Plotly knows no time zones."""

    def __init__(self, visit: Visit, start: float, end: float, step_s: int) -> None:
        self.start, self.end, self.step_s, self._visit = start, end, step_s, visit
        self.t: Floats = np.arange(start, end, step_s, dtype=float)
        hours = np.arange(start // 3600 * 3600, end + 3600, 3600)
        offsets = [visit.local(hour).utcoffset() for hour in hours.tolist()]
        self._hours = hours
        self._offsets_s = np.array([offset.total_seconds() if offset else 0 for offset in offsets])

    def at(self, t: float) -> str:
        return self._visit.when(t, seconds=True)

    def points(self, t: Floats, y: Any) -> Trace:
        wall_s = t + self._offsets_s[np.searchsorted(self._hours, t, "right") - 1]
        steps_s = np.unique(np.diff(wall_s))
        if len(steps_s) == 1:  # a start and a step are a fraction of the size
            return {"x0": self.at(t[0]), "dx": steps_s[0] * 1000, "y": y}
        return {"x": wall_s.astype("datetime64[s]").astype(str), "y": y}


def figure_lane(
    clock: Clock, name: str, series: Series, *, every: int = 1, breaks: Sequence[float] = ()
) -> Lane:
    """The mean is a line, between fainter ones for the extremes. It is broken at `breaks`.

    `every` is for a figure that only each so-manyth step has.
    """
    figure, y = FIGURES[name], np.array(series[name], dtype=float)
    kept = slice(int(np.argmax(~np.isnan(y))) % every, None, every)
    t_s, y = clock.t[kept], y[kept]
    title = f"{t(figure.words)} ({figure.unit})" if figure.unit else t(figure.words)
    hover = {"hovertemplate": f"%{{y:.{figure.decimals}f}} {figure.unit}<extra></extra>"}
    if name == "walked_m":
        steps = {"mode": "lines", "line": {"color": INK, "width": 1, "shape": "hv"}}
        return Lane(title, [clock.points(t_s, y) | steps | hover], {"rangemode": "nonnegative"})
    edges = [
        np.where(np.isnan(y), np.nan, np.array(series[edge], dtype=float)[kept])
        for edge in (f"{name}_low", f"{name}_high")
        if edge in series
    ]
    inside = [at for at in sorted(breaks) if t_s[0] < at < t_s[-1]]
    cuts = np.searchsorted(t_s, inside)
    t_s, y = np.insert(t_s, cuts, inside), np.insert(y, cuts, np.nan)
    faint = {"mode": "lines", "line": {"color": f"{INK}77", "width": 1}}
    traces = [clock.points(t_s, np.insert(e, cuts, np.nan)) | faint | hover for e in edges]
    traces.append(
        clock.points(t_s, y) | {"mode": "lines", "line": {"color": INK, "width": 1.5}} | hover
    )
    beside = np.isnan(np.pad(y, 1, constant_values=np.nan))
    alone = ~np.isnan(y) & beside[:-2] & beside[2:]  # no line can show these
    dots = {"mode": "markers", "marker": {"color": INK, "size": 4}, "hoverinfo": "skip"}
    traces.append(clock.points(t_s[alone], y[alone]) | dots)
    return Lane(title, traces, {"range": _range(name, np.concatenate([y, *edges]))})


def _range(name: str, values: Floats) -> list[float]:
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    margin = max((FIGURES[name].least_span - (high - low)) / 2, (high - low) * 0.08, 0.01)
    floor = -math.inf if name in ("st_mv", "icp_mmhg") else 0.0
    return [max(low - margin, floor), min(high + margin, 100.5 if name == "spo2" else math.inf)]


def band_lane(clock: Clock, title: str, bands: dict[str, list[bool]]) -> Lane | None:
    """A row of ticks for each band, at the steps in which it holds."""
    if not (bands := {words: holds for words, holds in bands.items() if any(holds)}):
        return None
    tick = {"symbol": "line-ns", "size": 9, "line": {"color": INK, "width": 3}}
    traces = [
        clock.points(clock.t[holds], np.full(sum(holds), -row))
        | {"mode": "markers", "marker": tick, "hoverinfo": "x"}
        for row, holds in enumerate(bands.values())
    ]
    rows = {"tickvals": [-row for row in range(len(bands))], "ticktext": list(bands)}
    return Lane(title, traces, rows | {"range": [0.4 - len(bands), 0.6]})


def marks_of(report: Trends) -> list[Mark]:
    """Only a note's kind is marked. Its words are in the list below the charts."""
    alarms = [a for a in report.alarms if a.outcome != "false_alarm"]
    falls = [fall for fall in report.falls if not fall.struck]
    recorded = {fall.alarm for fall in falls}
    return [
        *(Mark(n.t, t(ENTRY_KINDS[n.kind])) for n in report.notes if not n.struck),
        *(
            Mark(a.t, t(a.headline), a.priority, a.stretches[0][1] or report.end)
            for a in alarms
            if a.id not in recorded
        ),
        *(Mark(fall.t, t("Fall"), "high") for fall in falls),
    ]


def stack(
    title: str,
    clock: Clock,
    lanes: Sequence[Lane],
    marks: Sequence[Mark] = (),
    *,
    recorded_from: float | None = None,
) -> Component:
    """The axis starts where the record does, if that is later than the span."""
    if not lanes:
        return nothing_yet()
    height = len(lanes) * (_ROW_PX + _TITLE_PX)
    first = min(recorded_from or clock.start, clock.end - 10 * clock.step_s, *(m.t for m in marks))
    first = max(clock.start, first - (clock.end - first) / 50)
    shown = [clock.at(first), clock.at(clock.end)]
    time = {"type": "date", "range": shown, "anchor": f"y{len(lanes)}", "fixedrange": False}
    layout: dict[str, Any] = {"xaxis": time | {"hoverformat": "%Y-%m-%d %H:%M", "tickangle": 0}}
    traces, titles = [], []
    for number, lane in enumerate(lanes, start=1):
        top = 1 - ((number - 1) * (_ROW_PX + _TITLE_PX) + _TITLE_PX) / height
        place = {"domain": [max(top - _ROW_PX / height, 0), top], "nticks": 4, "fixedrange": True}
        layout[f"yaxis{number}" if number > 1 else "yaxis"] = _AXIS | place | lane.axis
        traces += [trace | {"yaxis": f"y{number}"} for trace in lane.traces]
        corner = {"xref": "paper", "x": 0, "xanchor": "left", "y": top, "font": {"weight": 700}}
        titles.append(_label(lane.title) | corner)
    return chart(
        title,
        traces,
        height_px=height + _ABOVE_PX + _BELOW_PX,
        margin={"l": 50, "r": 16, "t": _ABOVE_PX, "b": _BELOW_PX},
        showlegend=False,
        hovermode="x",
        uirevision=round((clock.end - clock.start) / 600),
        annotations=titles + _labels(clock, _thinned(marks), first),
        shapes=[_shape(clock, mark) for mark in _thinned(marks)],
        **layout,
    )


def _thinned(marks: Sequence[Mark]) -> list[Mark]:
    """The gravest and newest, where there are too many to draw. The list below has them all."""
    ranks = [None, "low", "medium", "high"]
    return sorted(marks, key=lambda mark: (ranks.index(mark.tone), mark.t))[-_MOST_MARKS:]


def _label(words: str) -> dict[str, Any]:
    return {"text": words, "yref": "paper", "yanchor": "bottom", "showarrow": False}


def _labels(clock: Clock, marks: Sequence[Mark], first: float) -> list[dict[str, Any]]:
    """A few alarms are named, each on a line that is free. Other marks get a sign or an initial."""
    labels, taken, reach_s = [], list[tuple[int, float]](), 0.45 * (clock.end - first)
    for mark in reversed(marks):
        at = max(mark.t, first)
        free = [n for n in (1, 2) if all(n != row or abs(at - t) > reach_s for row, t in taken)]
        place = {"x": clock.at(at), "y": 1, "hovertext": mark.words}
        place["font"] = {"color": _TONES.get(mark.tone or "", GREY)}
        if mark.tone and free and len(taken) < _MOST_NAMED_MARKS:
            taken.append((free[0], at))
            side = "left" if at < (first + clock.end) / 2 else "right"
            labels.append(_label(mark.words) | place | {"yshift": 17 * free[0], "xanchor": side})
        labels.append(_label("▼" if mark.tone else mark.words[0]) | place)
    return labels


def _shape(clock: Clock, mark: Mark) -> dict[str, Any]:
    colour = _TONES.get(mark.tone or "", GREY)
    return {
        "type": "rect" if mark.tone else "line",
        "x0": clock.at(mark.t),
        "x1": clock.at(mark.until or mark.t),
        "yref": "paper",
        "y0": 0,
        "y1": 1,
        "layer": "below",
        "fillcolor": f"{colour}22",
        "line": {"color": f"{colour}99", "width": 1, "dash": "solid" if mark.tone else "dot"},
    }
