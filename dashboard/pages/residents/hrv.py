"""The live Poincaré plot, HRV's trends beside the pressures, and its area by coma-scale band."""

from typing import Any

import numpy as np
from dash import Input, Output, dcc, html
from dash.development.base_component import Component

from dashboard.pages.residents.figures import amount, figure_tile, period, tiles
from dashboard.pages.residents.frame import framed, record_page
from dashboard.pages.residents.stack import Clock, figure_lane, marks_of, stack
from dashboard.pages.residents.times import SpanPicker, chosen_time
from dashboard.pages.residents.trends import caption, happenings
from dashboard.parts.charts import GREY, INK, chart
from dashboard.parts.forms import control
from dashboard.parts.layout import button, row
from dashboard.parts.table import table
from dashboard.visit import Visit
from domain.language import t
from fusion_server.services.record_types import ComaBand, Variability

_NOW = "sdnn_ms rmssd_ms sd1_ms sd2_ms area_ms2 vlf_ms2 lf_ms2 hf_ms2 lf_hf hf_total"
_PRESSURES = ("abp_mmhg", "icp_mmhg", "cpp_mmhg")
_TRENDS = ("area_ms2", *_PRESSURES, "sdnn_ms", "rmssd_ms", "lf_hf", "hf_total")
_ELLIPSE = {"color": "#b58a5a", "width": 2}
_SPAN = SpanPicker("hrv")


def _layout(visit: Visit) -> list[Component]:
    until = control("hrv-until", t("Five minutes up to"), kind="datetime-local")
    return framed(
        visit,
        "/hrv",
        html.Div([until, row(button(t("Live"), "hrv-live"))], className="filters screen"),
        html.Div(id="hrv-now", className="beside"),
        _SPAN.layout(visit),
        html.Div(id="hrv-trends", className="parts"),
        dcc.Interval(id="hrv-now-tick", interval=5000),
    )


PAGE = record_page("/hrv", _layout)
_SPAN.add_to(PAGE)


@PAGE.callback(Output("hrv-until", "value"), Input("hrv-live", "n_clicks"))
def _go_live(_: Visit, _clicks: int) -> str:
    return ""


@PAGE.callback(
    Output("hrv-now", "children"),
    Input("hrv-until", "value"),
    Input("hrv-now-tick", "n_intervals"),
    on_load=True,
)
def _show_five_minutes(visit: Visit, until: object, _ticks: object) -> list[Component]:
    end = chosen_time(visit, until)
    report = visit.ask(lambda services: services.records.variability(visit.person, end))
    used = t("{used} of {beats} intervals used", used=report.intervals, beats=report.beats)
    figures = [
        html.P(period(visit, report.start, report.end) + t(", ") + used, className="hint"),
        tiles(figure_tile(name, getattr(report, name)) for name in _NOW.split()),
    ]
    return [html.Div(_poincare(report), className="poincare"), html.Div(figures, className="parts")]


def _poincare(report: Variability) -> Component:
    pairs = np.array(report.pairs_ms).reshape(-1, 2)
    middle = float(pairs.mean()) if len(pairs) else 800.0
    reach = max(60.0, 1.1 * float(np.abs(pairs - middle).max(initial=0)))
    shown = [middle - reach, middle + reach]
    dots = {"mode": "markers", "marker": {"color": INK, "size": 5, "opacity": 0.55}}
    traces = [
        _line(shown, shown, {"color": f"{GREY}55", "width": 1}),
        {"x": pairs[:, 0], "y": pairs[:, 1], "hoverinfo": "x+y", **dots},
    ]
    labels = []
    if report.sd1_ms is not None and report.sd2_ms is not None:

        def place(along: Any, across: Any) -> tuple[Any, Any]:
            return middle + (along - across) / 2**0.5, middle + (along + across) / 2**0.5

        turn, sd1, sd2 = np.linspace(0, 2 * np.pi, 49), report.sd1_ms, report.sd2_ms
        traces.append(_line(*place(sd2 * np.cos(turn), sd1 * np.sin(turn)), _ELLIPSE))
        traces.append(_line(*place(np.array([0, 0, sd2]), np.array([sd1, 0, 0])), _ELLIPSE))
        for words, (x, y), side in (("SD1", place(0, sd1), -35), ("SD2", place(sd2, 0), 35)):
            arrow = {"ax": side, "ay": -35, "arrowcolor": GREY, "arrowwidth": 1}
            labels.append({"text": words, "x": x, "y": y, **arrow})
    axis = {"range": shown, "constrain": "domain"}
    return chart(
        t("Poincaré plot"),
        traces,
        height_px=320,
        showlegend=False,
        annotations=labels,
        xaxis=axis | {"title": {"text": t("Interval (ms)")}},
        yaxis=axis | {"title": {"text": t("Next interval (ms)")}, "scaleanchor": "x"},
    )


def _line(x: Any, y: Any, style: dict[str, Any]) -> dict[str, Any]:
    return {"x": x, "y": y, "mode": "lines", "line": style, "hoverinfo": "skip"}


@PAGE.callback(Output("hrv-trends", "children"), *_SPAN.inputs, on_load=True)
def _show_trends(visit: Visit, hours: object, end: object, _ticks: object) -> list[Component]:
    span = _SPAN.span(visit, hours, end)
    report = visit.ask(lambda services: services.records.trends(visit.actor, visit.person, *span))
    bands = visit.ask(
        lambda services: services.records.coma_bands(visit.actor, visit.person, *span)
    )
    clock, by_minute = Clock(visit, report.start, report.end, report.step_s), report.step_s == 60
    lanes = [
        figure_lane(
            clock, name, report.series, every=5 if by_minute and name not in _PRESSURES else 1
        )
        for name in _TRENDS
        if name in report.series
    ]
    began = next((at for at, known in report.steps() if not known.keys().isdisjoint(_TRENDS)), None)
    return [
        *_by_coma_scale(bands),
        stack(caption(visit, report), clock, lanes, marks_of(report), recorded_from=began),
        *happenings(visit, report),
    ]


def _by_coma_scale(bands: list[ComaBand]) -> list[Component]:
    title = t("Poincaré area by Glasgow Coma Scale")
    if not any(band.areas_ms2 for band in bands):
        none = t("No coma score in this span has heartbeats near it. Enter one under Observations.")
        return [html.H3(title), html.P(none, className="hint")]
    names = [
        str(b.lowest)
        if b.lowest == b.highest
        else t("{low} to {high}", low=b.lowest, high=b.highest)
        for b in bands
    ]
    boxes = [
        {
            "type": "box",
            "x0": n,
            "y": np.array(band.areas_ms2),
            "marker": {"color": INK},
            "name": name,
        }
        for n, (name, band) in enumerate(zip(names, bands, strict=True))
    ]
    places = {"tickvals": list(range(len(bands))), "ticktext": names}
    rows = [
        (
            name,
            str(band.scores),
            str(len(band.areas_ms2)),
            *(amount("area_ms2", value) or "–" for value in (band.mean_ms2, band.sd_ms2)),
        )
        for name, band in zip(names, bands, strict=True)
    ]
    headings = (
        t("Coma scale"),
        t("Scores"),
        t("Five-minute windows"),
        t("Mean"),
        t("Standard deviation"),
    )
    method = t(
        "Each five minutes takes the nearest score within two hours. The area says nothing certain "
        "about one person's consciousness."
    )
    drawn = chart(
        f"{title} (ms²)",
        boxes,
        height_px=220,
        showlegend=False,
        xaxis=places | {"range": [-0.6, len(bands) - 0.4]},
        yaxis={"rangemode": "tozero"},
    )
    figures = html.Div([table(headings, rows), html.P(method, className="hint")], className="parts")
    return [html.Div([drawn, figures], className="beside")]
