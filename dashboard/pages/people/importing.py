"""Import a list of people, after a preview in which everything about it can be corrected.

The file and the administrator's choices stay in the browser, and the list is read afresh with each.
"""

import json
from hashlib import sha256
from typing import Any, NamedTuple

import msgspec
from dash import ALL, Input, State, ctx, dcc, html
from dash.development.base_component import Component
from dash.exceptions import PreventUpdate
from msgspec.structs import replace

from dashboard.page import Page
from dashboard.pages.people import preview
from dashboard.parts.forms import Form, Typed, control
from dashboard.parts.grid import Grid
from dashboard.parts.layout import button, heading, row
from dashboard.visit import Visit
from domain.errors import Conflict, InputError
from domain.files import Upload
from domain.language import t
from domain.site_edits import plain
from domain.site_lists import FIELDS, NEW, Choices, PeopleList, Row
from domain.site_words import name_of
from fusion_server.services.access import Permission

_EMPTY_LIST = (
    "Name,Role,Date of birth,Room,Bed,Known AF,Pacemaker,At risk,Resuscitation,Resuscitation date,"
    "Decided by,Consent,Consent by,Contact,Relation,Phone,Email,Notes\r\n"
)
_ALWAYS_OFFERED = ("role", "born", "room", "bed")
_ROWS, _CORRECTION = Grid("import-rows"), Form("import-row")
_DRAFT = (State("import-file", "value"), State("import-shown", "data"))


class _Shown(msgspec.Struct, frozen=True):
    """What the preview on the screen was made from, and what it would do."""

    file: str
    choices: Choices
    digest: str


class _Draft(NamedTuple):
    file: Upload
    choices: Choices
    digest: str = ""


def _upload(value: object) -> Upload:
    return Upload(*Typed({"file": value}).file("file"))


def _draft(file: object, stored: object) -> _Draft:
    """Choices about one file's rows must never be applied to another's."""
    upload, shown = _upload(file), msgspec.convert(stored, _Shown | None)
    if shown is None or shown.file != sha256(upload.data).hexdigest():
        raise InputError(t("Choose the file again."))
    return _Draft(upload, shown.choices, shown.digest)


def _layout(visit: Visit) -> list[Component]:
    return [
        heading(
            visit,
            t("Import a list of people"),
            t(
                "CSV or Excel. Nothing changes until you press Import, "
                "and an empty cell changes nothing."
            ),
            button(t("Download an empty list"), "import-empty"),
            dcc.Link(t("Back to People"), href="/setup/people", className="button"),
        ),
        control("import-file", t("File"), kind="file", accept=".csv,.tsv,.txt,.xlsx"),
        html.Div(
            [
                html.Div(id="import-questions", className="stack"),
                html.Div(id="import-summary", className="stack"),
                _ROWS.layout(preview.row_columns(), [], empty=t("There is nobody in this list.")),
                row(button(t("Import"), "import-save", "primary")),
            ],
            id="import-preview",
            className="stack",
            hidden=True,
        ),
        dcc.Store(id="import-shown"),
    ]


PAGE = Page(
    path="/setup/people/import",
    title="Import a list",
    order=None,
    tab_of="/setup",
    permission=Permission.ADMINISTER,
    layout=_layout,
)


def _read(visit: Visit, file: Upload, choices: Choices) -> PeopleList:
    read: PeopleList = visit.ask(lambda services: services.roster.preview(file, choices))
    return read


def _show(visit: Visit, file: Upload, choices: Choices) -> None:
    read = _read(visit, file, choices)
    site = visit.ask(lambda services: services.site.read())
    shown = _Shown(sha256(file.data).hexdigest(), choices, read.digest())
    visit.set("import-shown", data=plain(shown))
    visit.set("import-questions", children=preview.questions(read, choices))
    visit.set("import-summary", children=preview.summary(read))
    visit.set(_ROWS.id, rowData=preview.rows(site, read, choices))
    visit.set("import-save", disabled=bool(read.problems()) or not read.taken())
    visit.set("import-preview", hidden=False)


@PAGE.callback(Input("import-empty", "n_clicks"))
def _download_empty_list(visit: Visit, _clicks: int) -> None:
    visit.download(_EMPTY_LIST.encode("utf-8-sig"), "people.csv")


@PAGE.callback(Input("import-file", "value"), State("import-preview", "hidden"))
def _open(visit: Visit, file: object, closed: object) -> None:
    if closed and not file:  # as an import leaves it, and an answer would wipe its confirmation
        raise PreventUpdate
    visit.set("import-preview", hidden=True)
    if file:
        _show(visit, _upload(file), Choices())


@PAGE.callback(Input({"choice": ALL, "key": ALL, "shown": ALL}, "value"), *_DRAFT)
def _choose(visit: Visit, _values: object, file: object, shown: object) -> None:
    controls = [(each["id"], each.get("value")) for each in ctx.inputs_list[0]]
    if not (changed := [(id, value) for id, value in controls if str(value) != id["shown"]]):
        raise PreventUpdate
    draft = _draft(file, shown)
    told: dict[str, Any] = plain(draft.choices)
    for component, value in changed:
        match component["choice"]:
            case "sheet":
                told["sheets"] = [
                    id["key"] for id, on in controls if id["choice"] == "sheet" and on
                ]
            case "dates":
                told["dates"] = value or None
            case "headings":
                told["headings"][component["key"]] = value
                of_others = (
                    k for k in told["columns"] if k.rpartition("!")[0] not in ("", component["key"])
                )
                told["columns"] = {key: told["columns"][key] for key in of_others}
            case "column":
                told["columns"][component["key"]] = value
    _show(visit, draft.file, msgspec.convert(told, Choices, strict=False))


@PAGE.callback(_ROWS.pressed, *_DRAFT)
def _settle(visit: Visit, pressed: dict[str, str], file: object, shown: object) -> None:
    draft, key = _draft(file, shown), pressed["row"]
    if pressed["action"] != "correct":
        _show(visit, draft.file, _settled(draft.choices, key, pressed["action"]))
        return
    for listed in _read(visit, draft.file, draft.choices).rows:
        if listed.key == key:
            visit.open_sheet(listed.place, _correction_form(visit, listed, draft.choices))


def _settled(choices: Choices, key: str, action: str) -> Choices:
    match action.split(":", 1):
        case ["take" | "skip"]:
            return replace(choices, take=choices.take | {key: action == "take"})
        case ["same", person]:
            return replace(choices, same=choices.same | {key: person})
        case ["overrule"]:
            return replace(choices, overrule=(*choices.overrule, key))
        case ["keep"]:
            unsaid = choices.cells.get(key, {}) | {"dnr": "", "resuscitation": ""}
            return replace(choices, cells=choices.cells | {key: unsaid})
    return replace(
        choices,
        cells={k: cells for k, cells in choices.cells.items() if k != key},
        take={k: take for k, take in choices.take.items() if k != key},
        same={k: person for k, person in choices.same.items() if k != key},
        overrule=tuple(k for k in choices.overrule if k != key),
    )


def _correction_form(visit: Visit, listed: Row, choices: Choices) -> Component:
    doubted = {doubt.subject for doubt in listed.doubts}
    offered = {*listed.cells, *doubted, *choices.cells.get(listed.key, ()), *_ALWAYS_OFFERED}
    offered |= set() if offered & {"given", "family"} else {"name"}
    people = sorted(visit.site.people, key=lambda p: (p.id not in listed.candidates, name_of(p)))
    who = {"": t("As the list shows"), NEW: t("Someone new")}
    who |= {p.id: " · ".join(filter(None, (name_of(p), p.born))) for p in people}
    fields = [
        _CORRECTION.field(
            field,
            t(words),
            listed.cells.get(field),
            kind="textarea" if field == "notes" else "text",
        )
        for field, words in FIELDS.items()
        if field in offered
    ]
    # A doubted cell that is saved as it stands has been checked.
    unchanged = {field: listed.cells.get(field, "") for field in offered - doubted}
    return _CORRECTION.layout(
        t("Save"),
        _CORRECTION.carry("row", listed.key),
        _CORRECTION.carry("unchanged", json.dumps(unchanged)),
        html.P(listed.text, className="hint"),
        *(html.P(doubt.text, className="doubt") for doubt in listed.doubts),
        _CORRECTION.field("who", t("Who is this?"), choices.same.get(listed.key), options=who),
        html.Div(fields, className="fields"),
    )


@PAGE.on_submit(_CORRECTION, *_DRAFT)
def _correct(visit: Visit, typed: Typed, file: object, shown: object) -> None:
    (upload, choices, _), key = _draft(file, shown), typed.text("row")
    unchanged = json.loads(typed.text("unchanged"))
    texts = {field: typed.text(field) for field in FIELDS if field in typed.names}
    cells = choices.cells.get(key, {}) | {f: x for f, x in texts.items() if x != unchanged.get(f)}
    same = {k: person for k, person in (choices.same | {key: typed.text("who")}).items() if person}
    _show(visit, upload, replace(choices, cells=choices.cells | {key: cells}, same=same))
    visit.close_sheet()


@PAGE.callback(Input("import-save", "n_clicks"), *_DRAFT)
def _import(visit: Visit, _clicks: int, file: object, shown: object) -> None:
    draft = _draft(file, shown)
    try:
        read = visit.ask(lambda services: services.roster.import_list(visit.actor, *draft))
    except Conflict:
        _show(visit, draft.file, draft.choices)
        raise
    actions = [listed.action for listed in read.rows]
    visit.set("import-preview", hidden=True)
    visit.set("import-file", value="")
    added, changed = actions.count("add"), actions.count("update")
    visit.say(t("Imported: {added} new, {changed} changed.", added=added, changed=changed))
