"""The falls register, and the home's schedules for observations after a fall."""

from collections.abc import Sequence
from urllib.parse import urlencode

from dash import Input, Output, dcc, html
from dash.development.base_component import Component

from dashboard.page import Page
from dashboard.pages.nursing import parts
from dashboard.pages.nursing.parts import NURSING, address, joined
from dashboard.parts.charts import GREY, INK, chart
from dashboard.parts.forms import Form, Typed, control, group
from dashboard.parts.grid import Column, Grid, Row
from dashboard.parts.layout import button, download_link, figures, filters, print_button
from dashboard.parts.table import Cell, table
from dashboard.visit import Visit
from domain.falls import DOING, HEAD_STRIKES, INJURIES, Fall
from domain.faults import FieldError
from domain.language import t, translatable
from domain.site import ObservationStep
from fusion_server.services.access import Permission
from fusion_server.services.nursing.fall_alarms import FallAlarm, place_of
from fusion_server.services.nursing.register import Register, Tally, usual_days

_FALLS, _SCHEDULES = Grid("register-falls"), Form("register-schedules")
_MOST_STEPS = 5
_SCHEDULE_NAMES = {
    "head_strike": translatable("If they hit their head, or may have"),
    "other": translatable("After any other fall"),
}


def _layout(visit: Visit) -> list[Component]:
    first, last = usual_days(visit.site, visit.now)
    may_plan = Permission.PLAN in visit.actor.permissions
    return [
        parts.title(
            visit,
            t("Falls register"),
            t("The figures are of residents' falls that have a form."),
            parts.link_button(t("Log a fall"), address("fall")),
            button(t("Observations after a fall"), "register-edit") if may_plan else None,
            download_link(t("Download CSV"), "/api/nursing/falls.csv", "register-csv"),
            print_button(),
        ),
        filters(
            control("register-first", t("From"), first.isoformat(), kind="date"),
            control("register-last", t("To"), last.isoformat(), kind="date"),
        ),
        html.Div(id="register-body", className="nursing"),
    ]


def _body(visit: Visit, typed: Typed) -> list[Component]:
    first, last = typed.date("first"), typed.date("last")
    register = visit.ask(lambda services: services.nursing.register.read(visit.actor, first, last))
    home, days = register.home, f"{register.first} – {register.last}"
    period = urlencode({"first": register.first, "last": register.last})
    visit.set("register-csv", href=f"/api/nursing/falls.csv?{period}")
    caption = parts.marked(visit, joined(t("Falls register"), days))
    shown = [
        figures(
            (str(home.falls), t("Falls")),
            (str(home.injuries), t("With an injury")),
            (str(home.bed_days), t("Bed-days")),
            (_rate(home), t("For each 1,000 bed-days")),
        )
    ]
    if uncounted := home.falls - home.falls_on_bed_days:
        left_out = t("Left out of the rate, as no bed-day was counted for them: {n}", n=uncounted)
        shown.append(html.P(left_out, className="hint"))
    if register.waiting:
        rows = [_alarm_row(visit, alarm, t("Fill in the form")) for alarm in register.waiting]
        headings = (t("When"), t("Who"), t("Where"), "")
        shown += [html.H3(t("Waiting for a form")), table(headings, rows, caption)]
    if home.falls:
        shown += _breakdown(visit, register, caption)
    shown += [html.H3(t("Each fall")), _each_fall(visit, register.records)]
    if register.dismissed:
        rows = [
            _alarm_row(visit, alarm, joined(said.why, parts.signed(visit, said.author, said.t)))
            for alarm, said in register.dismissed
        ]
        headings = (t("When"), t("Who"), t("Where"), t("Why"))
        shown += [html.H3(t("Alarms that were no fall")), table(headings, rows, caption)]
    return shown


def _rate(tally: Tally) -> str:
    return "–" if tally.per_1000_bed_days is None else f"{tally.per_1000_bed_days:.1f}"


def _alarm_row(visit: Visit, alarm: FallAlarm, words: str) -> Sequence[Cell]:
    who = visit.name(alarm.person) if alarm.person else t("Someone not identified")
    place = place_of(visit.site, alarm.at)
    return (
        visit.when(alarm.t),
        t("{name} (presumed)", name=who) if alarm.presumed else who,
        place.name if place else "–",
        dcc.Link(words, href=address("fall", alarm=alarm.id)),
    )


def _breakdown(visit: Visit, register: Register, caption: str) -> list[Component]:
    people = [
        (visit.name(person), str(its.falls), str(its.injuries), str(its.bed_days), _rate(its))
        for person, its in register.by_resident.items()
    ]
    places = [(name or t("Elsewhere"), str(n)) for name, n in register.by_place.items()]
    headings = (t("Resident"), t("Falls"), t("With an injury"), t("Bed-days"))
    hours = [f"{hour:02}" for hour in range(24)]
    by_hour = chart(
        t("By hour of the day"),
        [{"type": "bar", "x": hours, "y": register.by_hour}],
        height_px=200,
        xaxis={"type": "category", "dtick": 3},
        yaxis={"dtick": max(1, max(register.by_hour) // 4)},
    )
    by_resident = table((*headings, t("For each 1,000 bed-days")), people, caption)
    by_place = table((t("Where"), t("Falls")), places, caption)
    return [
        html.Div([html.Div([html.H3(t("By resident")), by_resident]), by_hour], className="pair"),
        html.Div(
            [html.Div([html.H3(t("By place")), by_place]), _plan(visit, register.falls)],
            className="pair",
        ),
    ]


def _plan(visit: Visit, falls: Sequence[Fall]) -> Component | None:
    site, placed = visit.site, [fall for fall in falls if fall.person and fall.x is not None]
    if not placed:
        return None
    outlines = [*site.walls, *((*zone.corners, zone.corners[0]) for zone in site.zones)]
    rooms = [zone for zone in site.zones if zone.kind == "room"]
    plan = {
        "mode": "lines",
        "x": [x for line in outlines for x in (*(point[0] for point in line), None)],
        "y": [y for line in outlines for y in (*(point[1] for point in line), None)],
        "line": {"color": GREY, "width": 1},
        "hoverinfo": "skip",
    }
    names = {
        "mode": "text",
        "x": [sum(x for x, _ in zone.corners) / len(zone.corners) for zone in rooms],
        "y": [sum(y for _, y in zone.corners) / len(zone.corners) for zone in rooms],
        "text": [zone.name for zone in rooms],
        "textposition": "top center",
        "textfont": {"size": 10},
        "hoverinfo": "skip",
    }
    spots = {
        "mode": "markers",
        "x": [fall.x for fall in placed],
        "y": [fall.y for fall in placed],
        "hovertext": [joined(visit.name(f.person or ""), visit.when(f.t)) for f in placed],
        "hoverinfo": "text",
        "marker": {"size": 13, "color": INK, "opacity": 0.7},
    }
    return chart(
        t("On the plan"),
        [plan, names, spots],
        height_px=320,
        showlegend=False,
        margin={"l": 4, "r": 4, "t": 4, "b": 4},
        xaxis={"visible": False},
        yaxis={"visible": False, "scaleanchor": "x"},
    )


def _each_fall(visit: Visit, records: Sequence[Fall]) -> Component:
    columns = [
        Column("when", t("When"), 1.5, sort_by="t", link="link"),
        Column("who", t("Who"), 1.3, tone="tone"),
        Column("place", t("Where"), tone="tone"),
        Column("floor", t("On the floor"), sort_by="floor_s", tone="tone"),
        Column("doing", t("Doing"), 1.4, tone="tone"),
        Column("injury", t("Injury"), 2, tone="tone"),
        Column("note", t("Note"), 2),
    ]
    rows = [_fall_row(visit, fall) for fall in reversed(records)]
    return _FALLS.layout(columns, rows, empty=t("No falls are recorded for these days."))


def _fall_row(visit: Visit, fall: Fall) -> Row:
    struck = parts.struck_words(visit, fall.struck) if fall.struck else None
    return {
        "id": fall.id,
        "t": fall.t,
        "when": visit.when(fall.t),
        "link": address("fall", id=fall.id),
        "who": visit.name(fall.person) if fall.person else t("Not a resident, or not known"),
        "place": fall.place or t("Elsewhere"),
        "floor": "–" if fall.floor_s is None else parts.length(fall.floor_s),
        "floor_s": fall.floor_s,
        "doing": t(DOING[fall.doing]) if fall.doing else "–",
        "injury": joined(t(INJURIES[fall.injury]), t(HEAD_STRIKES[fall.head_strike])),
        "note": joined(struck, None if fall.alarm else t("It raised no alarm"), fall.note),
        "tone": "muted" if struck else None,
    }


PAGE = Page(
    path=f"{NURSING}/falls",
    title="Falls",
    order=20,
    tab_of=NURSING,
    permission=Permission.RECORDS,
    layout=_layout,
)


@PAGE.callback(
    Output("register-body", "children"),
    Input("register-first", "value"),
    Input("register-last", "value"),
    on_load=True,
)
def _fill(visit: Visit, first: object, last: object) -> list[Component]:
    return parts.or_why_not(lambda: _body(visit, Typed({"first": first, "last": last})))


@PAGE.callback(Input("register-edit", "n_clicks"), permission=Permission.PLAN)
def _edit_schedules(visit: Visit, _clicks: object) -> None:
    hint = t("Each step follows the one before. A change holds for falls recorded from now on.")
    groups = [
        group(t(words), *_step_fields(name, getattr(visit.site.after_falls, name)))
        for name, words in _SCHEDULE_NAMES.items()
    ]
    form = _SCHEDULES.layout(t("Save"), html.P(hint, className="hint"), *groups)
    visit.open_sheet(t("Observations after a fall"), form)


def _step_fields(schedule: str, steps: Sequence[ObservationStep]) -> list[Component]:
    """With room for one step more."""
    pairs = [(f"{step.every_minutes:g}", f"{step.for_hours:g}") for step in steps] + [("", "")]
    rows: list[Component] = []
    for n, (every, hours) in enumerate(pairs[:_MOST_STEPS]):
        path = f"after_falls.{schedule}.{n}"
        fields = [
            _SCHEDULES.field(f"{path}.every_minutes", t("Every, in minutes"), every, kind="number"),
            _SCHEDULES.field(f"{path}.for_hours", t("For, in hours"), hours, kind="number"),
        ]
        rows.append(html.Div(fields, className="fields"))
    return rows


@PAGE.on_submit(_SCHEDULES, permission=Permission.PLAN)
def _save_schedules(visit: Visit, typed: Typed) -> None:
    schedules = {name: _typed_steps(typed, name) for name in _SCHEDULE_NAMES}
    visit.ask(lambda services: services.nursing.plans.save_schedules(visit.actor, schedules))
    visit.close_sheet()
    visit.say(t("Saved."))


def _typed_steps(typed: Typed, schedule: str) -> list[dict[str, float | None]]:
    steps = []
    for n in range(_MOST_STEPS):
        path = f"after_falls.{schedule}.{n}"
        step = {name: typed.number(f"{path}.{name}") for name in ("every_minutes", "for_hours")}
        missing = [name for name, value in step.items() if value is None]
        if len(missing) == 1:
            raise FieldError((f"{path}.{missing[0]}", "This is needed."))
        if not missing:
            steps.append(step)
    return steps
