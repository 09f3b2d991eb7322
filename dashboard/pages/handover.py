"""One shift on paper: who needs a look, its alarms and falls, time unmonitored, and its notes."""

from collections.abc import Iterator, Sequence

from dash import Input, Output, dcc, html
from dash.development.base_component import Component

from dashboard.page import Page
from dashboard.pages.residents.differences import MEASURES, measured
from dashboard.pages.residents.figures import ENTRY_KINDS, entry_text, period
from dashboard.pages.residents.frame import record_path
from dashboard.parts.forms import control
from dashboard.parts.layout import Changes, figures, heading, print_button
from dashboard.parts.table import table
from dashboard.visit import Visit
from domain.language import t, translatable
from domain.setting_words import zone_words
from fusion_server.services.access import Permission
from fusion_server.services.alarm_words import (
    NONE,
    Incident,
    duration_words,
    finding_words,
    incident_words,
)
from fusion_server.services.record_types import (
    AlarmFigures,
    Handover,
    ResidentShift,
    ShiftNote,
    fall_in_words,
    lasting,
)
from fusion_server.services.shifts import Standing

_HOURS, _USUAL_HOURS = ("8", "12", "24"), "12"
_ABSENCES = {
    "washing": translatable("washing"),
    "charging": translatable("on charge"),
    "declining": translatable("declining"),
    "out": translatable("out"),
    "hospital": translatable("in hospital"),
    "moved_out": translatable("moved out"),
    "died": translatable("died"),
}
_ACTIONS = {
    "expected_death": translatable("Expected death"),
    "plan": translatable("Care plan changed"),
    **{f"record:{kind}": words for kind, words in ENTRY_KINDS.items() if kind != "note"},
}
_ALARMS = Changes("handover-changes", "alarms")


def _layout(visit: Visit) -> list[Component]:
    simulated = visit.ask(lambda services: services.records.simulated)
    title = _joined(t("Shift handover"), visit.site.name, simulated and t("Simulated ward"))
    periods = {hours: t("Last {n} hours", n=hours) for hours in _HOURS}
    choice = control("handover-hours", t("Period"), _USUAL_HOURS, options=periods)
    return [
        heading(visit, title, "", print_button()),
        html.Div(choice, className="filters screen"),
        html.Div(id="handover-figures", className="parts"),
        html.Div(id="handover-differences", className="parts"),
        html.Div(id="handover", className="parts"),
        dcc.Interval(id="handover-tick", interval=15_000),
        dcc.Interval(id="handover-slow-tick", interval=600_000),
        _ALARMS.layout(),
    ]


PAGE = Page(
    path="/alarms/handover",
    title="Handover",
    order=10,
    tab_of="/alarms",
    permission=Permission.RECORDS,
    layout=_layout,
)


@PAGE.callback(
    Output("handover-differences", "children"),
    Input("handover-slow-tick", "n_intervals"),
    on_load=True,
)
def _show_differences(visit: Visit, _ticks: object) -> list[Component]:
    compared = visit.ask(lambda services: services.shifts.comparisons())
    rows = [
        (
            dcc.Link(visit.name(found.person), href=record_path(found.person, "/summary")),
            t(MEASURES[found.measure]),
            measured(found.measure, found.latest),
            measured(found.measure, found.usual),
        )
        for found in sorted(compared, key=lambda found: visit.name(found.person))
        if found.differs
    ]
    count = len({found.person for found in compared})
    caveat = t(
        "This is a reason to look, and no diagnosis. Residents with enough data to compare: {n}.",
        n=count,
    )
    shown: list[Component] = [html.H3(t("Different from their own last two weeks"))]
    if rows:
        shown.append(table((t("Resident"), t("What"), t("Latest"), t("Their usual")), rows))
    elif count:
        shown.append(html.P(t("Nobody differs.")))
    return [*shown, html.P(caveat, className="hint")]


@PAGE.callback(
    Output("handover-figures", "children"),
    Output("handover", "children"),
    Input("handover-hours", "value"),
    Input("handover-tick", "n_intervals"),
    _ALARMS.seen,
    on_load=True,
)
def _show(visit: Visit, chosen: object, *_changes: object) -> tuple[list[Component], ...]:
    hours = int(str(chosen) if str(chosen) in _HOURS else _USUAL_HOURS)
    shift = visit.ask(lambda services: services.shifts.handover(hours, None))
    head: list[Component] = [html.H3(period(visit, shift.start, shift.end))]
    if shift.watched_from > shift.start:
        began = t("Monitoring first began at {time}.", time=visit.when(shift.watched_from))
        head.append(html.P(began))
    lists = [html.H3(t("Residents")), _residents(visit, shift), *_sections(visit, shift)]
    return [*head, _ward_figures(shift.ward)], lists


def _ward_figures(ward: AlarmFigures) -> Component:
    return figures(
        (f"{ward.high} / {ward.medium} / {ward.low}", t("high / medium / low")),
        (str(ward.technical), t("technical")),
        (duration_words(ward.median_answered_s), t("median time to answer")),
        (duration_words(ward.median_attended_s), t("median time to get there")),
        (duration_words(ward.longest_attended_s), t("longest time to get there")),
        (_share_false(ward), t("false, of those closed by staff")),
    )


def _residents(visit: Visit, shift: Handover) -> Component:
    """Someone who left before the shift is listed only if they had an alarm in it."""
    people = [row.person for row in shift.residents]
    standings = visit.ask(lambda services: services.shifts.standings(people))
    rows = [
        _resident(visit, row, standings[row.person])
        for row in sorted(shift.residents, key=lambda row: visit.name(row.person))
        if not standings[row.person].left_before(shift.start) or row.high + row.medium + row.low
    ]
    headings = (
        *(t("Resident"), "!!!", "!!", "!", t("Technical"), t("Answered in"), t("There in")),
        *(t("False"), t("Heart not monitored"), t("Falls not monitored"), t("Now")),
    )
    return table(headings, rows)


def _resident(visit: Visit, row: ResidentShift, standing: Standing) -> list[str]:
    room = zone_words(visit.site, visit.site.person(row.person).room or "")
    presumed = row.presumed > 0 and t("{n} under a presumed name", n=row.presumed)
    now = t(", ").join(dict.fromkeys(map(finding_words, standing.alarms)))
    if (care := standing.care) and care.absence:
        why = t("Not monitored: {why}", why=t(_ABSENCES[care.absence]))
        until = care.until is not None and t("until {time}", time=visit.when(care.until))
        now = _joined(why, standing.by and t("said {who}", who=standing.by), until, now)
    return [
        _joined(visit.name(row.person), room, presumed),
        *(str(count or NONE) for count in (row.high, row.medium, row.low, row.technical)),
        *map(duration_words, (row.median_answered_s, row.median_attended_s)),
        _share_false(row),
        *map(_gap, (row.heart_unmonitored_s, row.motion_unmonitored_s)),
        now,
    ]


def _sections(visit: Visit, shift: Handover) -> Iterator[Component]:
    when, who, what, where, long = t("When"), t("Who"), t("What"), t("Where"), t("For how long")
    alarms = (when, who, what, where, t("Answered in"), t("There in"), t("Outcome"))
    falls = [
        (visit.when(fall.t), _name(visit, fall.person), fall_in_words(fall)) for fall in shift.falls
    ]
    rooms = [
        (zone_words(visit.site, room.room) or room.room, _gap(room.unmonitored_s))
        for room in shift.rooms
        if _gap(room.unmonitored_s) != NONE
    ]
    faults = [(*_incident(visit, fault)[:4], _lasted(fault)) for fault in shift.faults]
    told_above = {incident.id for incident in (*shift.serious, *shift.lesser)}
    notes = [
        (visit.when(note.t), visit.name(note.person) if note.person else "", _note(visit, note))
        for note in shift.notes
        if note.incident not in told_above
    ]
    sections: list[tuple[str, Sequence[str], Sequence[Sequence[str | Component]]]] = [
        (t("High alarms"), alarms, [_incident(visit, each) for each in shift.serious]),
        (t("Falls"), (when, who, what), falls),
        (t("Other alarms"), alarms, [_incident(visit, each) for each in shift.lesser]),
        (t("Rooms not monitored"), (where, long), rooms),
        (t("Technical alarms"), (when, who, what, where, long), faults),
        (t("Notes and pauses"), (when, who, t("Note")), notes),
    ]
    for title, headings, rows in sections:
        if rows:
            yield html.H3(title)
            yield table(headings, rows)


def _incident(visit: Visit, incident: Incident) -> tuple[str, ...]:
    said = incident_words(visit.site, incident)
    when = visit.when(incident.raised_at)
    return when, said.who, said.what, said.where, said.answered, said.attended, said.outcome


def _lasted(fault: Incident) -> str:
    ends = [end for alarm in fault.alarms if (end := alarm.ended_at or fault.closed_at)]
    return (
        lasting(max(ends) - fault.raised_at) if len(ends) == len(fault.alarms) else t("Still open")
    )


def _note(visit: Visit, note: ShiftNote) -> str | Component:
    what = t(_ACTIONS[note.action]) if note.action in _ACTIONS else None
    if note.action.startswith("absence:"):
        why = t(_ABSENCES[note.action.removeprefix("absence:")])
        what = why if note.undone else t("Not monitored: {why}", why=why)
    if note.undone:
        what = t("Undone: “{why}” was a slip", why=what or "")
    return entry_text(visit, _joined(what, note.note, note.author), note.struck)


def _name(visit: Visit, person: str | None) -> str:
    return visit.name(person) if person else t("Someone not identified")


def _share_false(row: AlarmFigures) -> str:
    return f"{row.false / row.judged:.0%} ({row.false}/{row.judged})" if row.judged else NONE


def _gap(seconds: float) -> str:
    return NONE if seconds < 60 else lasting(seconds)


def _joined(*parts: str | bool | None) -> str:
    return " · ".join(part for part in parts if part and isinstance(part, str))
