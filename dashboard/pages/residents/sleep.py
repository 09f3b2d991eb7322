"""The morning report, the time since the last turn, and calibrating the sensor's tilt."""

from collections.abc import Callable
from typing import get_args

from dash import Input, Output, ctx, dcc, html
from dash.development.base_component import Component

from dashboard.pages.residents.figures import (
    POSTURES,
    Tile,
    last_turn,
    minutes_in_words,
    period,
    summary_tile,
    tiles,
)
from dashboard.pages.residents.frame import framed, overview, record_page
from dashboard.pages.residents.stack import Clock, Lane, band_lane, figure_lane, marks_of, stack
from dashboard.parts.forms import Typed, control
from dashboard.parts.layout import button, filters, row
from dashboard.visit import Visit
from domain.faults import FieldError
from domain.health_samples import Posture
from domain.language import t, translatable
from fusion_server.services.access import Permission
from fusion_server.services.record_types import NightReport

_LESSONS: dict[str, Posture | None] = {f"posture-{name}": name for name in get_args(Posture)}
_LESSONS["posture-forget"] = None
_WITHHELD = {
    "pacemaker": translatable("pacemaker"),
    "atrial fibrillation": translatable("atrial fibrillation"),
}


def _layout(visit: Visit) -> list[Component]:
    how = t(
        "To tell the sides apart, press the posture that they are in now: on the back, then on "
        "each side."
    )
    lessons = (
        button(t(POSTURES[posture]) if posture else t("Start again"), name)
        for name, posture in _LESSONS.items()
    )
    present = [
        html.H3(t("Now")),
        html.Div(id="sleep-now"),
        row(button(t("I have turned them"), "sleep-turned", "primary")),
        html.P(how, className="hint"),
        row(*lessons),
    ]
    return framed(
        visit,
        "/sleep",
        filters(control("sleep-morning", t("Morning of"), kind="date")),
        html.Div(id="sleep-night", className="parts"),
        html.Div(present, className="parts screen"),
        dcc.Interval(id="sleep-night-tick", interval=60_000),
        dcc.Interval(id="sleep-now-tick", interval=3000),
    )


PAGE = record_page("/sleep", _layout)


@PAGE.callback(
    Output("sleep-night", "children"),
    Input("sleep-morning", "value"),
    Input("sleep-night-tick", "n_intervals"),
    on_load=True,
)
def _show_night(visit: Visit, chosen: object, _ticks: object) -> list[Component]:
    try:
        morning = Typed({"morning": chosen}).date("morning")
    except FieldError:  # it is still being typed
        morning = None
    night = visit.ask(lambda services: services.records.night(visit.person, morning))
    same_hours = visit.ask(
        lambda s: s.records.trends(visit.actor, visit.person, night.start, night.end)
    )
    clock = Clock(visit, night.start, night.end, night.step_s)
    lain = (f"{t(POSTURES[name])} {minutes_in_words(m)}" for name, m in night.posture_min.items())
    caveat = t(
        "Apnea is estimated from the heartbeat. It is a reason to ask for a sleep study, and not "
        "a diagnosis."
    )
    return [
        html.H3(period(visit, night.start, night.end)),
        tiles(_night_tiles(night)),
        stack(" · ".join(lain), clock, _lanes(clock, night), marks_of(same_hours)),
        html.P(caveat, className="hint"),
    ]


def _night_tiles(night: NightReport) -> list[Tile]:
    hourly = t("{n} min in each hour", n=night.apnea_min_per_h)
    apnea = Tile(t("Minutes with apnea"), minutes_in_words(night.apnea_min), hourly)
    if night.apnea_withheld:
        apnea = Tile(apnea.words, t("Not judged"), t(_WITHHELD[night.apnea_withheld]))
    return [
        Tile(t("Time monitored"), minutes_in_words(night.monitored_min or None)),
        Tile(t("In bed"), minutes_in_words(night.in_bed_min)),
        Tile(t("Bed exits"), None if night.bed_exits is None else str(night.bed_exits)),
        Tile(t("Turns"), None if night.turns is None else str(night.turns)),
        Tile(t("Longest unturned"), minutes_in_words(night.longest_unturned_min)),
        apnea,
        *(summary_tile(name, night.summary) for name in ("breathing", "heart_rate")),
    ]


def _lanes(clock: Clock, night: NightReport) -> list[Lane]:
    def when(name: str, holds: Callable[[float], bool]) -> list[bool]:
        return [value is not None and holds(value) for value in night.series.get(name, ())]

    postures = {t(words): [p == name for p in night.postures] for name, words in POSTURES.items()}
    events = {
        t("Apnea"): when("apnea", lambda value: value == 1),
        t("Turn"): when("turns", lambda value: value > 0),
        t("Out of bed"): when("in_bed", lambda value: value == 0),
    }
    bands = band_lane(clock, t("Posture"), postures), band_lane(clock, t("Events"), events)
    names = (name for name in ("breathing", "heart_rate", "spo2") if name in night.series)
    return [*filter(None, bands), *(figure_lane(clock, name, night.series) for name in names)]


@PAGE.callback(
    Output("sleep-now", "children"), Input("sleep-now-tick", "n_intervals"), on_load=True
)
def _present(visit: Visit, _ticks: object = None) -> Component:
    about = overview(visit)
    live, hours = about.live, about.turn_every_h
    every = t("every {h} h", h=f"{hours:g}") if hours else t("no reminder is set")
    calibrated = live and (t(", ").join(t(POSTURES[p]) for p in live.calibrated) or t("Not yet"))
    return tiles(
        [
            Tile(t("Posture"), t(POSTURES[live.posture]) if live and live.posture else None),
            Tile(t("Last turn"), last_turn(about), every),
            Tile(t("Calibrated"), calibrated or None),
        ]
    )


@PAGE.callback(Input("sleep-turned", "n_clicks"), permission=Permission.CARE)
def _note_turn(visit: Visit, _clicks: int) -> None:
    visit.ask(lambda services: services.entries.write_note(visit.actor, visit.person, "turning"))
    visit.set("sleep-now", children=_present(visit))


@PAGE.callback(*(Input(name, "n_clicks") for name in _LESSONS), permission=Permission.CARE)
def _calibrate(visit: Visit, *_clicks: int) -> None:
    posture = _LESSONS[str(ctx.triggered_id)]
    visit.ask(lambda s: s.records.calibrate_posture(visit.actor, visit.person, posture))
