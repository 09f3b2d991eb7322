"""Go through past alarms with their strips and replays, and mark each true or false."""

from dash import Input, Output, State, dcc, html
from dash.development.base_component import Component

from dashboard.page import Page
from dashboard.pages.pilot.common import SPAN_FIELDS, chosen_span, span_filters, titled
from dashboard.parts.forms import Form, Typed, control
from dashboard.parts.grid import Column, Grid, Row
from dashboard.parts.layout import heading, print_button, replay_link
from dashboard.parts.strip import strip
from dashboard.visit import Visit
from domain.alarms import RANK
from domain.language import t
from fusion_server.services.access import Permission
from fusion_server.services.alarm_words import finding_words, place_words, subject_words

_MOST_ROWS = 2000
_ALARMS, _VERDICT = Grid("review"), Form("verdict")
_FILTERS = [f"review-{name}" for name in (*SPAN_FIELDS, "all")]


def verdict_words(is_true: bool | None) -> str:
    return {True: t("True"), False: t("False"), None: t("Not reviewed")}[is_true]


def _layout(visit: Visit) -> list[Component]:
    columns = [
        Column("when", t("When"), 1.4, sort_by="raised_at"),
        Column("who", t("Who"), 1.4),
        Column("what", t("What"), 2, sort_by="rank", tone="tone"),
        Column("where", t("Where")),
        Column("verdict", t("Verdict")),
        Column("buttons", "", buttons=True),
    ]
    hint = t("An alarm is true if what it said had happened, whether or not it did any harm.")
    reviewed = control("review-all", t("Also those reviewed"), kind="checkbox")
    return [
        heading(visit, titled(visit, t("Review")), hint, print_button()),
        span_filters(visit, "review", reviewed),
        html.P(id="review-cut", className="hint"),
        _ALARMS.layout(columns, empty=t("Nothing is left to review in this period.")),
        dcc.Store(id="review-changes"),
    ]


PAGE = Page(
    path="/alarms/review",
    title="Review",
    order=60,
    tab_of="/alarms",
    permission=Permission.RECORDS,
    layout=_layout,
)


@PAGE.callback(
    _ALARMS.rows,
    Output("review-cut", "children"),
    Input("review-changes", "data"),
    *(Input(name, "value") for name in _FILTERS),
    on_load=True,
)
def _list(visit: Visit, _changes: object, *chosen: object) -> tuple[list[Row], str]:
    span = chosen_span(visit, chosen[:-1])
    alarms = visit.ask(lambda services: services.pilot.load.report(*span)).alarms
    listed = [p for p in alarms if not p.is_technical and (chosen[-1] is True or p.is_true is None)]
    rows: list[Row] = [
        {
            "id": past.alarm.id,
            "when": visit.when(past.alarm.raised_at),
            "raised_at": past.alarm.raised_at,
            "who": subject_words(visit.site, past.alarm) or "–",
            "what": finding_words(past.alarm),
            "rank": RANK[past.alarm.priority],
            "tone": past.alarm.priority,
            "where": place_words(visit.site, past.alarm) or "–",
            "verdict": verdict_words(past.is_true),
            "buttons": {"review": t("Review")},
        }
        for past in reversed(listed[-_MOST_ROWS:])
    ]
    cut = t("The newest {n} of {all} are shown.", n=len(rows), all=len(listed))
    return rows, cut if len(listed) > len(rows) else ""


@PAGE.callback(_ALARMS.pressed)
def _open(visit: Visit, pressed: dict[str, str]) -> None:
    alarm = visit.ask(lambda services: services.pilot.load.alarm(pressed["row"]))
    may_replay = Permission.REVIEW in visit.actor.permissions
    verdicts = {"": t("Choose"), "true": t("True"), "false": t("False")}
    form = _VERDICT.layout(
        t("Save"),
        _VERDICT.carry("alarm", alarm.id),
        html.P(f"{visit.when(alarm.raised_at, seconds=True)} · {finding_words(alarm)}"),
        *strip(visit, alarm),
        replay_link(alarm.raised_at, alarm.person) if may_replay else None,
        _VERDICT.field("verdict", t("Verdict"), options=verdicts),
    )
    title = subject_words(visit.site, alarm) or t("Review")
    visit.open_sheet(title, html.Div(form, className="form wide"))


@PAGE.on_submit(_VERDICT, State("review-changes", "data"))
def _save(visit: Visit, typed: Typed, changes: object) -> None:
    alarm, is_true = typed.text("alarm"), typed.choice("verdict", ("true", "false")) == "true"
    visit.ask(lambda services: services.pilot.load.judge(visit.actor, alarm, is_true=is_true))
    visit.set("review-changes", data=changes + 1 if isinstance(changes, int) else 1)
    visit.close_sheet()
