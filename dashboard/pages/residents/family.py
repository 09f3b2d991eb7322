"""The plain page of the resident and their relatives. Staff can see it as the family do."""

from dash import html
from dash.development.base_component import Component

from dashboard.pages.residents.figures import ENTRY_KINDS, amount, minutes_in_words
from dashboard.pages.residents.frame import draft, framed, overview, record_page, title
from dashboard.parts.forms import Form, Typed
from dashboard.parts.layout import heading, print_button
from dashboard.parts.table import table
from dashboard.visit import Visit
from domain.language import t
from fusion_server.services.record_types import Day, Note

COMPLAINT = Form("family-complaint")
_DAYS = 7


def own_layout(visit: Visit) -> list[Component]:
    about = overview(visit, opened=True, part="family")
    hint = t("Staff read this in the record. For anything urgent, ring the home.")
    text = COMPLAINT.field(
        "text", t("Something is wrong"), kind="textarea", hint=hint, draft=draft(visit, "complaint")
    )
    return [
        heading(visit, title(about, ""), about.room or "", print_button()),
        *_week(visit),
        COMPLAINT.layout(t("Tell the staff"), text),
        html.Div(_messages(visit, _notes(visit)), id="family-messages", className="parts"),
    ]


def complain(visit: Visit, typed: Typed) -> None:
    text = typed.text("text")
    visit.ask(lambda s: s.entries.write_note(visit.actor, visit.person, "complaint", text))
    visit.set(COMPLAINT.field_id("text"), value="")
    visit.set("family-messages", children=_messages(visit, _notes(visit)))
    visit.say(t("Saved."))


def _preview(visit: Visit) -> list[Component]:
    shared = [note for note in _notes(visit) if note.shared and not note.struck]
    hint = t("This is what the resident and their relatives see, with their own complaints.")
    shown = (*_week(visit), *_messages(visit, shared))
    return framed(visit, "/family", html.P(hint, className="hint screen"), *shown)


PAGE = record_page("/family", _preview)


def _notes(visit: Visit) -> list[Note]:
    return visit.ask(lambda services: services.entries.notes(visit.actor, visit.person))


def _week(visit: Visit) -> list[Component]:
    days = visit.ask(lambda services: services.records.days(visit.actor, visit.person, _DAYS))
    headings = (
        t("Day"),
        t("In bed the night before"),
        t("Times up"),
        t("Walked"),
        t("Resting pulse"),
    )
    limits = t(
        "A dash means that too little was measured. This page does not list alarms, falls or "
        "treatment: staff tell you of those themselves."
    )
    return [
        html.H3(t("The last week")),
        table(headings, [_day(day, is_today=day is days[-1]) for day in reversed(days)]),
        html.P(limits, className="hint"),
    ]


def _day(day: Day, *, is_today: bool) -> list[str]:
    cells = (
        t("Today, so far") if is_today else day.date.isoformat(),
        minutes_in_words(day.in_bed_min),
        None if day.bed_exits is None else f"{day.bed_exits:.0f}",
        amount("walked_m", day.walked_m),
        amount("heart_rate", day.resting_rate),
    )
    return [cell or "–" for cell in cells]


def _messages(visit: Visit, notes: list[Note]) -> list[Component]:
    rows = [
        (visit.when(note.t), t(ENTRY_KINDS[note.kind]), note.text, note.author or "")
        for note in reversed(notes)
    ]
    listed = table((t("When"), t("Kind"), t("What"), t("By")), rows)
    return [html.H3(t("Notes")), listed if rows else html.P(t("No notes yet."), className="hint")]
