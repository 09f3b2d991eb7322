"""Notes, complaints and care markers, and the two-minute spot report."""

from dash import Input, State, dcc, html
from dash.development.base_component import Component

from dashboard.pages.residents.figures import (
    ENTRY_KINDS,
    figure_tile,
    period,
    struck_in_words,
    summary_tile,
    tiles,
)
from dashboard.pages.residents.frame import draft, framed, record_page
from dashboard.pages.residents.striking import Striking
from dashboard.pages.residents.times import earlier_field, earlier_time
from dashboard.parts.forms import Form, Typed
from dashboard.parts.grid import Column, Grid, Row
from dashboard.parts.layout import button, row
from dashboard.visit import Visit
from domain.errors import InputError, NotFound
from domain.faults import FieldError
from domain.health_samples import NoteKind
from domain.language import t
from fusion_server.services.access import Permission
from fusion_server.services.record_types import Note

_KINDS: tuple[NoteKind, ...] = ("note", "complaint", "medication", "turning", "suction")
_BLANK = {"kind": "note", "text": "", "t": "", "shared": False}
_VITALS = ("heart_rate", "breathing", "spo2", "temperature_c", "st_mv")
_MOST_ROWS = 2000
_NOTES, _NEW = Grid("notes"), Form("note")


def _layout(visit: Visit) -> list[Component]:
    columns = [
        Column("when", t("When"), 1.4, sort_by="t"),
        Column("kind", t("Kind"), tone="tone"),
        Column("text", t("What"), 3.5, tone="tone"),
        Column("author", t("By")),
        Column("status", t("Status"), 2),
        Column("buttons", "", 2, buttons=True),
    ]
    notes = _notes(visit)
    cut = t("The newest {n} of {all} are shown.", n=_MOST_ROWS, all=len(notes))
    return framed(
        visit,
        "/notes",
        _form(visit),
        _NOTES.layout(columns, _as_rows(visit, notes), empty=t("No notes yet.")),
        html.P(cut, className="hint") if len(notes) > _MOST_ROWS else None,
        html.Div(_spot_report(visit, None), id="spot", className="parts"),
        row(
            button(t("The last two minutes"), "spot-now"),
            button(t("Keep in the record"), "spot-keep"),
        ),
        dcc.Interval(id="notes-tick", interval=30_000),
    )


def _form(visit: Visit) -> Component:
    kinds = {str(kind): t(ENTRY_KINDS[kind]) for kind in _KINDS}
    fields = [
        _NEW.field("kind", t("Kind"), options=kinds, draft=draft(visit, "note-kind")),
        _NEW.field("text", t("What happened"), draft=draft(visit, "note-text")),
        earlier_field(visit, _NEW, "note-time"),
    ]
    shared = _NEW.field(
        "shared", t("Share with the family"), kind="checkbox", draft=draft(visit, "note-shared")
    )
    return _NEW.layout(t("Save"), html.Div(fields, className="note-fields"), shared)


def _notes(visit: Visit) -> list[Note]:
    return visit.ask(lambda services: services.entries.notes(visit.actor, visit.person))


def _as_rows(visit: Visit, notes: list[Note]) -> list[Row]:
    return [
        {
            "id": note.id,
            "t": note.t,
            "when": visit.when(note.t),
            "kind": t(ENTRY_KINDS[note.kind]),
            "text": note.text,
            "what": " · ".join(filter(None, (t(ENTRY_KINDS[note.kind]), note.text))),
            "author": note.author or "",
            "status": _status(visit, note),
            "tone": "struck" if note.struck else None,
            "buttons": _buttons(note),
        }
        for note in reversed(notes[-_MOST_ROWS:])
    ]


def _status(visit: Visit, note: Note) -> str:
    if note.struck:
        return struck_in_words(visit, note.struck)
    parts = [t("Shared with the family")] if note.shared else []
    if note.from_family:
        parts.append(t("From the family"))
    if note.entered_at and note.entered_at - note.t > 120:
        parts.append(t("Entered {time}", time=visit.when(note.entered_at)))
    return " · ".join(parts)


def _buttons(note: Note) -> dict[str, str]:
    if note.struck:
        return {}
    buttons = {"show": t("Show")} if note.kind == "spot" else {}
    if note.shared:
        buttons["unshare"] = t("Stop sharing")
    elif note.text:
        buttons["share"] = t("Share")
    return buttons | {"strike": t("Strike out")}


def _spot_report(visit: Visit, at: float | None) -> list[Component]:
    spot = visit.ask(lambda services: services.records.spot(visit.person, at))
    variability = (
        figure_tile("sdnn_ms", spot.hrv.sdnn_ms),
        figure_tile("rmssd_ms", spot.hrv.rmssd_ms),
    )
    return [
        html.H3(f"{t('Spot report')} · {period(visit, spot.start, spot.end)}"),
        tiles([*(summary_tile(name, spot.summary) for name in _VITALS), *variability]),
        dcc.Store(id="spot-end", data=spot.end),
    ]


PAGE = record_page("/notes", _layout)


@PAGE.callback(_NOTES.rows, Input("notes-tick", "n_intervals"), on_load=True)
def _rows(visit: Visit, _ticks: object = None) -> list[Row]:
    return _as_rows(visit, _notes(visit))


_STRIKING = Striking(PAGE, _NOTES, _rows)


@PAGE.on_submit(_NEW, permission=Permission.CARE)
def _save(visit: Visit, typed: Typed) -> None:
    kind, text, shared = typed.choice("kind", _KINDS), typed.text("text"), typed.flag("shared")
    if kind == "medication" and not text:
        raise FieldError(("text", "What was given, and how much?"))
    at = earlier_time(visit, typed)
    visit.ask(
        lambda s: s.entries.write_note(visit.actor, visit.person, kind, text, at, shared=shared)
    )
    for name, blank in _BLANK.items():
        visit.set(_NEW.field_id(name), value=blank)
    visit.set(_NOTES.id, rowData=_rows(visit))
    visit.say(t("Saved."))


@PAGE.callback(_NOTES.pressed, permission=Permission.CARE)
def _act(visit: Visit, pressed: dict[str, str]) -> None:
    note = next((note for note in _notes(visit) if note.id == pressed["row"]), None)
    if note is None:
        raise NotFound("There is no such entry.")
    if pressed["action"] == "strike":
        _STRIKING.ask_why(visit, note.id)
    elif pressed["action"] == "show":
        visit.set("spot", children=_spot_report(visit, note.t))
        visit.say(t("That spot report is shown below the notes."))
    else:
        shared = pressed["action"] == "share"
        visit.ask(lambda s: s.entries.share(visit.actor, visit.person, note.id, shared=shared))
        visit.set(_NOTES.id, rowData=_rows(visit))


@PAGE.callback(Input("spot-now", "n_clicks"))
def _show_latest_spot(visit: Visit, _clicks: int) -> None:
    visit.set("spot", children=_spot_report(visit, None))


@PAGE.callback(
    Input("spot-keep", "n_clicks"), State("spot-end", "data"), permission=Permission.CARE
)
def _keep_spot(visit: Visit, _clicks: int, end: object) -> None:
    if not isinstance(end, int | float) or not end > 0:
        raise InputError("There is no such entry.")
    visit.ask(lambda s: s.entries.write_note(visit.actor, visit.person, "spot", t=end))
    visit.set(_NOTES.id, rowData=_rows(visit))
    visit.say(t("Saved."))
