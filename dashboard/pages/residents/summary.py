"""One printable page for the doctor."""

import base64
from collections.abc import Sequence
from typing import Any

from dash import Input, Output, dcc, html
from dash.development.base_component import Component

from dashboard.pages.residents import observations
from dashboard.pages.residents.differences import difference_in_words
from dashboard.pages.residents.figures import (
    Tile,
    minutes_in_words,
    period,
    summary_tile,
    tiles,
)
from dashboard.pages.residents.frame import framed, overview, record_page
from dashboard.parts.charts import GREY, INK, chart
from dashboard.parts.forms import control
from dashboard.parts.table import table
from dashboard.visit import Visit
from domain.language import t, translatable
from domain.site import Person
from fusion_server.services.record_types import (
    Day,
    DoctorSummary,
    EpisodeCount,
    EpisodeStrip,
    alarm_in_words,
    fall_in_words,
    lasting,
)

_PERIODS = ("7", "14", "30", "90")
_USUAL_DAYS = "14"
_MOST_OBSERVATIONS = 6
_RESUSCITATION = {
    "for": translatable("for resuscitation"),
    "not_for": translatable("NOT for resuscitation"),
    "not_recorded": translatable("resuscitation status not recorded"),
}
_DAILY = {  # with the least that its axis spans, so that noise looks small
    "resting_rate": (translatable("Resting heart rate (/min)"), 20),
    "af_percent": (translatable("Time in AF (%)"), None),
    "in_bed_min": (translatable("In bed at night (h)"), None),
    "bed_exits": (translatable("Times up in the night"), None),
    "walked_m": (translatable("Distance walked (m)"), None),
    "speed_m_s": (translatable("Walking speed (m/s)"), 0.4),
}


def _layout(visit: Visit) -> list[Component]:
    periods = {days: t("Last {n} days", n=days) for days in _PERIODS}
    choice = control("summary-days", t("Period"), _USUAL_DAYS, options=periods)
    return framed(
        visit,
        "/summary",
        html.Div(choice, className="filters screen"),
        html.Div(id="summary", className="parts doctor"),
        dcc.Interval(id="summary-tick", interval=60_000),
        about=overview(visit, opened=True, part="summary"),
    )


PAGE = record_page("/summary", _layout)


@PAGE.callback(
    Output("summary", "children"),
    Input("summary-days", "value"),
    Input("summary-tick", "n_intervals"),
    on_load=True,
)
def _show(visit: Visit, chosen: object, _ticks: object) -> list[Component]:
    days = int(str(chosen) if str(chosen) in _PERIODS else _USUAL_DAYS)
    report = visit.ask(lambda services: services.records.summary(visit.actor, visit.person, days))
    profile = visit.site.person(visit.person)
    return [
        html.P([html.Strong(period(visit, report.start, report.end)), " · ", _facts(profile)]),
        tiles(_headlines(report, profile)),
        *_differences(report),
        html.H3(t("Falls")),
        _falls(visit, report),
        html.H3(t("Rhythm, ST and other alarms")),
        *_episodes(visit, report),
        html.H3(t("Days and nights")),
        _daily_charts(report.days),
        html.H3(t("Observations")),
        *_observations(visit, report),
    ]


def _facts(profile: Person) -> str:
    decision = t(_RESUSCITATION[profile.resuscitation.status])
    if profile.resuscitation.to_be_confirmed:
        decision = t("{status} (to be confirmed)", status=decision)
    flags = {
        t("Comfort care"): profile.comfort_care is not None,
        t("known atrial fibrillation"): profile.known_af,
        t("pacemaker"): profile.pacemaker,
    }
    return " · ".join(filter(None, (decision, *(w for w in flags if flags[w]), profile.notes)))


def _headlines(report: DoctorSummary, profile: Person) -> list[Tile]:
    burden = None if report.af_percent is None else f"{report.af_percent:.1f}%"
    judged = t("of {time} judged", time=minutes_in_words(report.rhythm_judged_min))
    af = Tile(t("AF burden"), burden, judged)
    if profile.pacemaker and burden is None:
        af = Tile(af.words, t("Not judged"), t("pacemaker"))
    waiting = len(report.falls_without_form)
    unsure = t("{n} with no form yet", n=waiting) if waiting else ""
    vitals = ("heart_rate", "st_mv", "breathing", "spo2", "temperature_c")
    return [
        Tile(t("Falls"), str(len(report.falls) + waiting), unsure),
        af,
        *(summary_tile(name, report.vitals) for name in vitals),
    ]


def _differences(report: DoctorSummary) -> list[Component]:
    if not report.differences:
        return []
    found = " · ".join(map(difference_in_words, report.differences))
    words = t("Differs from their own last two weeks, which is no diagnosis: {what}.", what=found)
    return [html.P(words, className="warning")]


def _falls(visit: Visit, report: DoctorSummary) -> Component:
    rows = [(fall.t, fall_in_words(fall)) for fall in report.falls]
    rows += [(a.t, f"{alarm_in_words(a)} · {t('No form yet')}") for a in report.falls_without_form]
    if not rows:
        return html.P(t("No fall has been recorded in this period."), className="hint")
    return table((t("When"), t("What")), [(visit.when(at), what) for at, what in sorted(rows)])


def _episodes(visit: Visit, report: DoctorSummary) -> list[Component]:
    if not report.episodes:
        watched = "heart_rate" in report.vitals
        none = t("No alarms in this period.") if watched else t("Heart not monitored")
        return [html.P(none, className="hint")]
    headings = t("Finding"), t("Episodes"), t("Longest"), t("Latest"), t("Closed as false")
    shown = [table(headings, [_episode_row(visit, count) for count in report.episodes])]
    return shown + [_strip(visit, kept) for kept in report.strips]


def _strip(visit: Visit, kept: EpisodeStrip) -> Component:
    caption = f"{visit.when(kept.episode.t, seconds=True)} · {t(kept.episode.finding)}"
    mark = t("Alarm")
    drawn = visit.ask(lambda services: services.records.draw_strip(kept, caption, mark))
    source = f"data:image/svg+xml;base64,{base64.b64encode(drawn.encode()).decode()}"
    return html.Img(src=source, alt=caption, className="alarm-strip")


def _episode_row(visit: Visit, count: EpisodeCount) -> list[str]:
    presumed = f" ({t('{n} under a presumed name', n=count.presumed)})" if count.presumed else ""
    longest = (count.longest_s and lasting(count.longest_s), count.goes_on and t("one goes on"))
    latest = count.latest and f"{visit.when(count.latest.t)} · {t(count.latest.result)}"
    return [
        t(count.finding),
        f"{count.count}{presumed}",
        t(", ").join(part for part in longest if isinstance(part, str)) or "–",
        latest or "–",
        str(count.false or "–"),
    ]


def _daily_charts(days: Sequence[Day]) -> Component:
    """A gap is too little data."""
    series = {name: [getattr(day, name) for day in days] for name in _DAILY}
    series["in_bed_min"] = [minutes and minutes / 60 for minutes in series["in_bed_min"]]
    series["walked_m"][-1] = series["resting_rate"][-1] = None  # today is not over
    dates = [day.date.isoformat() for day in days]
    charts = [
        _daily_chart(t(_DAILY[name][0]), dates, values, _DAILY[name][1])
        for name, values in series.items()
        if any(value is not None for value in values)
    ]
    if not charts:
        return html.P(t("Not enough data"), className="hint")
    return html.Div(charts, className="small-charts")


def _daily_chart(
    title: str, dates: list[str], values: list[float | None], least_span: float | None
) -> Component:
    known = [value for value in values if value is not None]
    low, high = 0.0, max(*known, 1.0) * 1.15
    if least_span:
        margin = max((least_span - (max(known) - min(known))) / 2, least_span / 8)
        low, high = max(min(known) - margin, 0), max(known) + margin
    trace: dict[str, Any] = {"x": dates, "y": values, "mode": "lines+markers", "cliponaxis": False}
    trace |= {
        "marker": {"size": 4, "color": INK},
        "hovertemplate": "%{x}: %{y:.3~r}<extra></extra>",
    }
    return chart(
        title,
        [trace],
        height_px=84,
        font={"size": 10, "color": GREY},
        margin={"l": 30, "r": 16, "t": 4, "b": 18},
        xaxis={"type": "date", "range": [dates[0], dates[-1]], "tickformat": "%m-%d", "nticks": 5},
        yaxis={"range": [low, high], "nticks": 4},
    )


def _observations(visit: Visit, report: DoctorSummary) -> list[Component]:
    """The newest few, and the first and last weighing, however many sets came after them."""
    if not report.observations:
        return [html.P(t("No observations in this period."), className="hint")]
    weighed = [o for o in report.observations if o.readings.weight_kg is not None]
    scored = [o for o in report.observations if o.readings.gcs is not None]
    lowest = sorted(scored, key=lambda o: (o.readings.gcs or 0, -o.t))[:1]
    wanted = [*report.observations[-_MOST_OBSERVATIONS:], *weighed[:1], *weighed[-1:], *lowest]
    shown = [o for o in report.observations if o in wanted]
    rows = [(visit.when(o.t), *observations.cells(o).values()) for o in shown]
    listed = [table((t("When"), *map(t, observations.COLUMNS.values())), rows)]
    if len(shown) < len(report.observations):
        cut = t(
            "{n} of {all} are shown: the newest, the first and last weight, and the lowest coma "
            "score.",
            n=len(shown),
            all=len(report.observations),
        )
        listed.append(html.P(cut, className="hint"))
    return listed
