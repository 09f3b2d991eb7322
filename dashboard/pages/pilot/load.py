"""The alarm load of any span up to a year."""

from collections import Counter
from datetime import timedelta

from dash import Input, Output, State, html
from dash.development.base_component import Component

from dashboard.page import Page
from dashboard.pages.pilot import noise
from dashboard.pages.pilot.common import SPAN_FIELDS, chosen_span, span_filters, titled
from dashboard.parts.charts import chart
from dashboard.parts.layout import button, figures, heading, print_button
from dashboard.parts.table import table
from dashboard.visit import Visit
from domain.alarm_kinds import AlarmKind
from domain.language import t, translatable
from fusion_server.services.access import Permission
from fusion_server.services.alarm_words import NONE, duration_words, kind_words
from fusion_server.services.pilot.load import STOPPED, AlarmLoad, Tally, Waits

_FILTERS = [f"load-{name}" for name in SPAN_FIELDS]
_GROUPS = {
    "heart": translatable("Heart"),
    "fall": translatable("Falls"),
    "zone": translatable("Zones"),
    "care": translatable("Care"),
    "technical": translatable("Technical"),
}
_REASONS = {
    STOPPED: translatable("Wardwatch was stopped, or heard nothing at all"),
    "absence:washing": translatable("Paused for a wash"),
    "absence:charging": translatable("Paused for charging"),
    "absence:declining": translatable("Paused, as the resident declined"),
}


def _layout(visit: Visit) -> list[Component]:
    actions = button(t("Download CSV"), "load-csv"), print_button()
    return [
        heading(visit, titled(visit, t("Alarm load")), "", *actions),
        span_filters(visit, "load"),
        html.Div(id="load-report", className="report"),
    ]


PAGE = Page(
    path="/pilot/load",
    title="Alarm load",
    order=40,
    tab_of="/pilot",
    permission=Permission.REVIEW,
    layout=_layout,
)
noise.add_callbacks(PAGE, _FILTERS)


@PAGE.callback(
    Output("load-report", "children"), *(Input(name, "value") for name in _FILTERS), on_load=True
)
def _report(visit: Visit, *chosen: object) -> list[Component]:
    span = chosen_span(visit, chosen)
    load = visit.ask(lambda services: services.pilot.load.report(*span))
    if not load.alarms and not load.resident_days:
        return [html.P(t("No alarms in this period."), className="empty")]
    whole = load.whole
    return [
        figures(
            (_rate(whole.sounding, load), t("alarms that sound, a resident-day")),
            (_rate(whole.high, load), t("red alarms, a resident-day")),
            (_false(whole), t("found false, of those reviewed")),
            (_wait(whole.answered), t("to answer: median, and nine in ten")),
            (_wait(whole.attended), t("to arrive: median, and nine in ten")),
            (f"{load.resident_days:.1f}", t("resident-days")),
        ),
        _by_hour(load),
        _by_day(visit, load),
        html.H3(t("By kind")),
        _by_kind(load),
        html.H3(t("Time unwatched")),
        _unwatched(load),
        *noise.sources(visit, load),
    ]


@PAGE.callback(Input("load-csv", "n_clicks"), *(State(name, "value") for name in _FILTERS))
def _export(visit: Visit, _clicks: int, *chosen: object) -> None:
    first, last, phase = chosen_span(visit, chosen)
    data = visit.ask(lambda services: services.pilot.load.as_csv(visit.actor, first, last, phase))
    visit.download(data, f"alarm-load-{first}-{last}.csv")


def _rate(count: int, load: AlarmLoad) -> str:
    return f"{count / load.resident_days:.2f}" if load.resident_days else NONE


def _false(tally: Tally) -> str:
    if not tally.judged:
        return NONE
    return f"{tally.false / tally.judged:.0%} ({tally.false}/{tally.judged})"


def _wait(waits: Waits) -> str:
    if not waits.count:
        return NONE
    return f"{duration_words(waits.median_s)} · {duration_words(waits.ninth_decile_s)}"


def _by_hour(load: AlarmLoad) -> Component:
    traces = [
        {
            "type": "bar",
            "name": t(words),
            "x": list(range(24)),
            "y": [count / (load.resident_days or 1) for count in load.hours.get(group, [0] * 24)],
            "hovertemplate": "%{y:.3f}",
        }
        for group, words in _GROUPS.items()
    ]
    title = t("Alarms that sound, by hour")
    return chart(
        f"{title} · {t('a resident-day')}" if load.resident_days else title,
        traces,
        barmode="stack",
        xaxis={"dtick": 2, "ticksuffix": ":00"},
    )


def _by_day(visit: Visit, load: AlarmLoad) -> Component:
    days = [load.first + timedelta(days=n) for n in range((load.last - load.first).days + 1)]
    counts = Counter(
        (visit.local(past.alarm.raised_at).date(), past.is_true)
        for past in load.alarms
        if past.sounds
    )
    traces = [
        {
            "type": "bar",
            "name": name,
            "x": [str(day) for day in days],
            "y": [counts[day, is_true] for day in days],
            "marker": {"color": colour},
        }
        for is_true, name, colour in (
            (True, t("True"), "#3fa58a"),
            (False, t("False"), "#9b8cff"),
            (None, t("Not reviewed"), "#7f8f9e"),
        )
    ]
    axis = {"tickformat": "%m-%d", **({"dtick": 86_400_000} if len(days) < 15 else {})}
    return chart(t("Alarms that sound, by day"), traces, barmode="stack", xaxis=axis)


def _by_kind(load: AlarmLoad) -> Component:
    headings = [t("What"), t("Alarms"), t("A resident-day"), t("Sounded"), t("Found false")]
    rows = [
        [
            kind_words(kind, rule),
            str(tally.alarms),
            _rate(tally.alarms, load),
            str(tally.sounding),
            _false(tally),
            _wait(tally.answered),
            _wait(tally.attended),
        ]
        for (kind, rule), tally in load.kinds.items()
    ]
    return table([*headings, t("Answered in"), t("There in")], rows)


def _unwatched(load: AlarmLoad) -> Component:
    if not load.unwatched_s:
        return html.P(t("None was recorded."))
    rows = [
        [
            t(_REASONS[why]) if why in _REASONS else kind_words(AlarmKind(why)),
            f"{seconds / 3600:.2f}",
        ]
        for why, seconds in load.unwatched_s.items()
    ]
    return table([t("Why"), t("Hours, added up over residents and devices")], rows)
