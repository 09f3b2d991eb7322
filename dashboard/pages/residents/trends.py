"""Vital signs and walking, over hours to months. The family get their own page at this address."""

from urllib.parse import urlencode

from dash import Output, html
from dash.development.base_component import Component

from dashboard.pages.residents import family
from dashboard.pages.residents.figures import (
    ENTRY_KINDS,
    entry_text,
    period,
    summary_tile,
    tiles,
)
from dashboard.pages.residents.frame import framed, overview, record_page, record_path
from dashboard.pages.residents.stack import Clock, figure_lane, marks_of, stack
from dashboard.pages.residents.times import SpanPicker
from dashboard.parts.layout import download_link
from dashboard.parts.table import table
from dashboard.visit import Visit
from domain.alarm_kinds import AlarmKind
from domain.language import t
from fusion_server.services.access import Permission
from fusion_server.services.record_types import Trends, pulseless_stretches, timeline

_SHOWN = ("heart_rate", "st_mv", "temperature_c", "spo2", "breathing", "walked_m", "speed_m_s")
_MOST_LISTED = 100
_SPAN = SpanPicker("trends")


def _layout(visit: Visit) -> list[Component]:
    if Permission.RECORDS not in visit.actor.permissions:
        return family.own_layout(visit)
    exports = (
        download_link(t("Export CSV"), "", "trends-csv"),
        download_link(t("Export FHIR"), "", "trends-fhir"),
    )
    return framed(
        visit, "", _SPAN.layout(visit, *exports), html.Div(id="trends", className="parts")
    )


PAGE = record_page("", _layout, own_record=True)
PAGE.on_submit(family.COMPLAINT)(family.complain)
_SPAN.add_to(PAGE)


@PAGE.callback(
    Output("trends", "children"),
    Output("trends-csv", "href"),
    Output("trends-fhir", "href"),
    *_SPAN.inputs,
    permission=Permission.RECORDS,
    on_load=True,
)
def _show(visit: Visit, hours: object, end: object, _: object) -> tuple[list[Component], str, str]:
    start, until = _SPAN.span(visit, hours, end)
    report = visit.ask(lambda s: s.records.trends(visit.actor, visit.person, start, until))
    clock = Clock(visit, report.start, report.end, report.step_s)
    arrests = [since for since, _ in pulseless_stretches(report.alarms)]
    lanes = [
        figure_lane(clock, name, report.series, breaks=arrests if name == "heart_rate" else ())
        for name in _SHOWN
        if name in report.series
    ]
    shown = [
        tiles(summary_tile(name, report.summary) for name in _SHOWN),
        *_warning(report),
        stack(caption(visit, report), clock, lanes, marks_of(report), recorded_from=_began(visit)),
        *happenings(visit, report),
    ]
    export = f"/api{record_path(visit.person)}/export?{urlencode({'start': start, 'end': until})}"
    return shown, f"{export}&format=csv", f"{export}&format=fhir"


def _warning(report: Trends) -> list[Component]:
    """A calm range must not be all that is read of a span that held an arrest or a fall."""
    high = (a for a in report.alarms if a.priority == "high" and a.outcome != "false_alarm")
    found = [t("a fall") if a.kind == AlarmKind.FALL else t(a.finding) for a in high]
    found += [t("a fall") for fall in report.falls if not fall.struck]
    if not found:
        return []
    words = t("In this span: {findings}.", findings=t(", ").join(dict.fromkeys(found)))
    return [html.P(words, className="warning")]


def caption(visit: Visit, report: Trends) -> str:
    step = t("by the minute") if report.step_s == 60 else t("by the hour")
    return period(visit, report.start, report.end) + t(", ") + step


def _began(visit: Visit) -> float | None:
    recorded = overview(visit).recorded
    return recorded[0] if recorded else None


def happenings(visit: Visit, report: Trends) -> list[Component]:
    """Newest first. Where there are many, older entries give way before any alarm or fall."""
    if not (everything := timeline(report)):
        return []
    ranked = sorted(everything, key=lambda entry: (entry.kind in ("alarm", "fall"), entry.t))
    rows = [
        (
            visit.when(e.t),
            t(ENTRY_KINDS[e.kind]),
            entry_text(visit, e.words, e.struck),
            e.author or "",
        )
        for e in sorted(ranked[-_MOST_LISTED:], key=lambda entry: -entry.t)
    ]
    listed = [table((t("When"), t("Kind"), t("What"), t("By")), rows)]
    if len(rows) < len(everything):
        cut = t("{n} of {all} are shown. The CSV has them all.", n=len(rows), all=len(everything))
        listed.append(html.P(cut, className="hint"))
    return listed
