"""What the import's page shows of a list: its sheets, its columns and its rows."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from dash import html
from dash.development.base_component import Component

from dashboard.parts import grid
from dashboard.parts.forms import control, group
from dashboard.parts.layout import figures
from domain.language import t, translatable
from domain.site import Site
from domain.site_lists import FIELDS, IGNORE, Action, Choices, PeopleList, Row, Sheet
from domain.site_words import (
    consent_words,
    flag_words,
    name_of,
    place_words,
    resuscitation_words,
)

_ACTIONS: dict[Action, str] = {
    "add": translatable("New people"),
    "update": translatable("Changed"),
    "same": translatable("No change"),
    "skip": translatable("Left out"),
}
_ORDERS = {
    "": translatable("As the list shows"),
    "dmy": translatable("Day first: 31/01/40"),
    "mdy": translatable("Month first: 01/31/40"),
    "ymd": translatable("Year first: 40/01/31"),
    "roc": translatable("Minguo year first: 29/01/31"),
}
_HEADINGS_WITHIN = 40


def _choice(about: str, key: str, label: str, value: str | bool, **options: Any) -> Component:
    """Its id holds the value that it was shown with, so that a change can be told from that."""
    component = {"choice": about, "key": key, "shown": str(value)}
    return control(component, label, value, **options)


def questions(read: PeopleList, choices: Choices) -> list[Component]:
    """How the file is read, and what is unclear about that."""
    orders = {order: t(words) for order, words in _ORDERS.items()}
    several = len(read.sheets) > 1
    first = next((sheet for sheet in read.sheets if sheet.chosen), None)
    doubted = {doubt.subject for doubt in read.doubts}
    asked = doubted | choices.columns.keys()
    sheets = [
        _choice("sheet", s.name, s.name, s.chosen, kind="checkbox", hint=s.remark or "")
        for s in read.sheets
    ]
    return [
        *(html.P(doubt.text, className="doubt", role="alert") for doubt in read.doubts),
        *([group(t("Sheets"), *sheets)] if several else []),
        html.Div(
            _choice("dates", "", t("Dates"), choices.dates or "", options=orders),
            className="fields",
        ),
        *(
            html.Details(
                [
                    html.Summary(
                        t("Columns of {sheet}", sheet=sheet.name) if several else t("Columns")
                    ),
                    html.Div(list(_columns(sheet, doubted)), className="fields"),
                ],
                open=sheet is first or "" in asked or any(c.key in asked for c in sheet.columns),
            )
            for sheet in read.sheets
            if sheet.chosen
        ),
    ]


def _columns(sheet: Sheet, doubted: set[str]) -> Iterator[Component]:
    """One that is asked about shows no field, or choosing the guessed one would be no change."""
    last = max(_HEADINGS_WITHIN, sheet.heading_line)
    lines = {"0": t("None"), **{str(n): t("Line {line}", line=n) for n in range(1, last + 1)}}
    yield _choice("headings", sheet.name, t("Headings"), str(sheet.heading_line), options=lines)
    fields = {IGNORE: t("Not read"), **{field: t(words) for field, words in FIELDS.items()}}
    for column in sheet.columns:
        label = f"{column.key.rpartition('!')[2]} · {column.heading}".removesuffix(" · ")
        hint = ", ".join(example[:24] for example in column.examples)
        value = "" if column.key in doubted else column.field or IGNORE
        options = fields if value else {"": t("Choose"), **fields}
        yield _choice("column", column.key, label, value, options=options, hint=hint)


def summary(read: PeopleList) -> list[Component]:
    counts = Counter(row.action for row in read.rows if not row.doubts)
    unclear = [row.place for row in read.rows if row.doubts]
    places = "; ".join(unclear[:10]) + ("…" if len(unclear) > 10 else "")
    pairs = [(str(counts[action]), t(words)) for action, words in _ACTIONS.items()]
    return [
        figures(*pairs, (str(len(unclear)), t("To settle"))),
        html.P(
            t("Settle these before importing: {rows}", rows=places),
            className="doubt",
            hidden=not unclear,
        ),
        *(html.P(remark, className="hint") for remark in read.remarks),
    ]


def row_columns() -> list[grid.Column]:
    return [
        grid.Column("place", t("Row"), 0.7, sort_by="order"),
        grid.Column("who", t("Full name"), 1.5, tone="taken"),
        grid.Column("profile", t("As they would be"), 2.6),
        grid.Column("outcome", t("What happens"), 3, tone="tone", sort_by="urgency"),
        grid.Column("buttons", "", 2, buttons=True),
    ]


def rows(site: Site, read: PeopleList, choices: Choices) -> list[grid.Row]:
    """In the file's order always, so that a second tap never lands on another person's row."""
    return [
        {
            "id": row.key,
            "order": order,
            "place": row.key.replace("!", ", "),
            "who": row.person.name if row.person else row.text[:120],
            "taken": None if row.person else "muted",
            "profile": _profile(site, row),
            "outcome": _outcome(site, row),
            "tone": "medium" if row.doubts else None if row.person else "muted",
            "urgency": -1 if row.doubts else list(_ACTIONS).index(row.action),
            "buttons": _buttons(row, choices),
        }
        for order, row in enumerate(read.rows)
    ]


def _profile(site: Site, row: Row) -> str:
    if (person := row.person) is None:
        return ""
    decision = person.resuscitation
    decided = [resuscitation_words(decision), decision.date, decision.author]
    lines: list[Sequence[str | None]] = [
        [person.born, place_words(site, person), flag_words(person)],
        decided if decision.status != "not_recorded" else [],
        [t("Consent: {answer}", answer=consent_words(person))] if person.consents else [],
        *([c.name, c.relation, c.phone, c.email] for c in person.contacts),
    ]
    return "\n".join(filter(None, (" · ".join(filter(None, line)) for line in lines)))


def _outcome(site: Site, row: Row) -> str:
    known = row.person and site.lists(row.person.id) and name_of(site.person(row.person.id))
    does = {
        "add": t("A new person."),
        "update": t("Changes {name}:", name=known),
        "same": t("No change to {name}.", name=known),
        "skip": t("Left out."),
    }[row.action]
    changes = [f"{c.subject}: {c.before or '–'} → {c.after or '–'}" for c in row.changes]
    doubts = [doubt.text for doubt in row.doubts]
    opening = doubts if doubts and not changes else [*doubts, does]
    return "\n".join([*opening, *changes, *row.remarks])


def _buttons(row: Row, choices: Choices) -> dict[str, str]:
    told = (choices.cells, choices.take, choices.same, choices.overrule)
    undo = {"undo": t("Undo")} if any(row.key in each for each in told) else {}
    if row.person is None:
        return undo or {"take": t("Take it")}
    asked, buttons = {doubt.settled_by for doubt in row.doubts}, {}
    if "take" in asked:
        buttons["take"] = t("Take it")
    if "same" in asked and len(row.candidates) == 1:
        buttons[f"same:{row.candidates[0]}"] = t("The same person")
    if "same" in asked:
        buttons["same:new"] = t("Someone new")
    if "overrule" in asked:
        buttons |= {"keep": t("The record holds"), "overrule": t("The list holds")}
    return buttons | {"correct": t("Correct"), "skip": t("Leave out")} | undo
