"""Figures in words, and the tiles and plain tables that show them."""

from collections.abc import Iterable
from typing import NamedTuple

from dash import html
from dash.development.base_component import Component
from msgspec import UNSET

from dashboard.visit import Visit
from domain.corrections import Struck
from domain.language import t, translatable
from fusion_server.services.health_records import ResidentOverview
from fusion_server.services.record_types import Summary, lasting


class Figure(NamedTuple):
    words: str
    unit: str
    decimals: int
    least_span: float = 0.0  # of a chart's axis, so that noise looks small


FIGURES = {
    "heart_rate": Figure(translatable("Heart rate"), "/min", 0, 30),
    "breathing": Figure(translatable("Breathing"), "/min", 0, 10),
    "spo2": Figure("SpO₂", "%", 0, 6),
    "temperature_c": Figure(translatable("Temperature"), "°C", 1, 1.5),
    "st_mv": Figure(translatable("ST level"), "mV", 2, 0.3),
    "walked_m": Figure(translatable("Distance walked"), "m", 0),
    "speed_m_s": Figure(translatable("Walking speed"), "m/s", 2, 0.5),
    "sdnn_ms": Figure("SDNN", "ms", 0, 20),
    "rmssd_ms": Figure("RMSSD", "ms", 0, 20),
    "sd1_ms": Figure("SD1", "ms", 0),
    "sd2_ms": Figure("SD2", "ms", 0),
    "area_ms2": Figure(translatable("Poincaré area"), "ms²", 0),
    "vlf_ms2": Figure("VLF", "ms²", 0),
    "lf_ms2": Figure("LF", "ms²", 0),
    "hf_ms2": Figure("HF", "ms²", 0),
    "lf_hf": Figure("LF/HF", "", 2, 1),
    "hf_total": Figure("HF/total", "", 2, 0.2),
    "abp_mmhg": Figure(translatable("Mean arterial pressure"), "mmHg", 0, 30),
    "icp_mmhg": Figure(translatable("Intracranial pressure"), "mmHg", 0, 10),
    "cpp_mmhg": Figure(translatable("Perfusion pressure"), "mmHg", 0, 30),
}
POSTURES = {
    "upright": translatable("Upright"),
    "supine": translatable("On the back"),
    "left": translatable("Left side"),
    "right": translatable("Right side"),
    "prone": translatable("On the front"),
    "lying": translatable("Lying"),
}
ENTRY_KINDS = {
    "note": translatable("Note"),
    "complaint": translatable("Complaint"),
    "medication": translatable("Medication"),
    "turning": translatable("Turning"),
    "suction": translatable("Suction"),
    "spot": translatable("Spot report"),
    "observation": translatable("Observations"),
    "alarm": translatable("Alarm"),
    "fall": translatable("Fall"),
}


class Tile(NamedTuple):
    words: str
    value: str | None  # None is too little data
    detail: str = ""


def number(name: str, value: float) -> str:
    return f"{value:z.{FIGURES[name].decimals}f}"


def amount(name: str, value: float | None) -> str | None:
    return None if value is None else f"{number(name, value)} {FIGURES[name].unit}".rstrip()


def minutes_in_words(minutes: float | None) -> str | None:
    if minutes is None:
        return None
    return t("{m} min", m=max(int(minutes), 0)) if minutes < 60 else lasting(minutes * 60)


def figure_tile(name: str, value: float | None) -> Tile:
    return Tile(t(FIGURES[name].words), amount(name, value))


def summary_tile(name: str, summary: Summary) -> Tile:
    """A sum, or else a mean above the range of the readings."""
    if (found := summary.get(name)) is None:
        return figure_tile(name, None)
    if found.total is not UNSET:
        return figure_tile(name, found.total)
    extremes = t("{low} to {high}", low=number(name, found.low), high=number(name, found.high))
    return figure_tile(name, found.mean)._replace(detail=extremes)


def tiles(shown: Iterable[Tile]) -> Component:
    def tile(words: str, value: str | None, detail: str) -> Component:
        if value is None:
            return html.Div([html.Dt(words), html.Dd(t("Not enough data"), className="unknown")])
        return html.Div([html.Dt(words), html.Dd(value), html.Dd(detail, className="detail")])

    return html.Dl([tile(*each) for each in shown], className="tiles")


def nothing_yet() -> Component:
    return html.P(t("Not enough data"), className="empty")


def period(visit: Visit, start: float, end: float) -> str:
    return f"{visit.when(start)} – {visit.when(end)}"


def struck_in_words(visit: Visit, struck: Struck | None) -> str:
    if struck is None:
        return ""
    by, when = struck.by or t("Staff"), visit.when(struck.t)
    return t("Struck out by {name}, {time}: {why}", name=by, time=when, why=struck.why)


def entry_text(visit: Visit, words: str, struck: Struck | None) -> str | Component:
    if struck is None:
        return words
    return html.Span([html.S(words), " ", html.Strong(struck_in_words(visit, struck))])


def last_turn(about: ResidentOverview) -> str | None:
    parts = []
    if about.turned_at:
        parts.append(t("{time} ago", time=minutes_in_words((about.now - about.turned_at) / 60)))
    if about.turn_due_at:
        left = minutes_in_words((about.turn_due_at - about.now) / 60)
        parts.append(
            t("due now") if about.turn_due_at <= about.now else t("next in {time}", time=left)
        )
    return t(", ").join(parts) or None
