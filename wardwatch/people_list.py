"""`wardwatch site people`."""

from collections.abc import Iterator
from pathlib import Path
from shlex import quote
from typing import TYPE_CHECKING, Annotated, Any

import typer

from domain.errors import InputError
from wardwatch.options import Data

if TYPE_CHECKING:
    from domain.site_lists import Doubt, PeopleList, Row

Many = list[str] | None


def _option(flag: str, metavar: str, text: str) -> Any:
    return typer.Option(
        flag, metavar=metavar, help=text, rich_help_panel="Where the list is unclear"
    )


def people(
    file: Annotated[Path, typer.Argument(help="A CSV or xlsx list with a Name column.")],
    data: Data,
    save: Annotated[bool, typer.Option("--save", help="Import it, rather than preview.")] = False,
    dates: Annotated[
        str | None, _option("--dates", "ORDER", "dmy, mdy, ymd, or roc for Minguo years.")
    ] = None,
    sheets: Annotated[Many, _option("--sheet", "NAME", "Read these sheets, and no other.")] = None,
    headings: Annotated[
        Many, _option("--headings", "ROW", "The row that holds them; 0 if none does.")
    ] = None,
    columns: Annotated[
        Many, _option("--column", "COLUMN=FIELD", "What a letter or a heading is, or `ignore`.")
    ] = None,
    cells: Annotated[Many, _option("--set", "ROW:FIELD=TEXT", "Correct a cell.")] = None,
    skip: Annotated[Many, _option("--skip", "ROW", "Leave it out: 7, or 'Sheet!7'.")] = None,
    keep: Annotated[
        Many, _option("--keep", "ROW", "It is a person, whatever it looks like.")
    ] = None,
    same: Annotated[Many, _option("--same", "ROW=ID", "It is this person, or `new`.")] = None,
    overrule: Annotated[
        Many, _option("--overrule", "ROW", "It replaces their resuscitation decision.")
    ] = None,
) -> None:
    """Preview a list of residents and staff, or import it."""
    import msgspec

    from domain.files import Upload, blocks
    from domain.site_lists import Choices
    from fusion_server.services.people_lists import import_list, preview_list
    from fusion_server.services.upkeep.folder import existing_ward
    from fusion_server.store.audit import COMMAND_LINE
    from importers.people.grids import MAX_BYTES

    told = {
        "dates": dates,
        "sheets": sheets or None,
        "headings": {row.rpartition("!")[0]: row.rpartition("!")[2] for row in headings or ()},
        "columns": _pairs("--column", columns),
        "cells": _corrections(cells),
        "take": dict.fromkeys(keep or (), True) | dict.fromkeys(skip or (), False),
        "same": _pairs("--same", same),
        "overrule": overrule or (),
    }
    try:
        choices = msgspec.convert(told, Choices, strict=False)
    except msgspec.ValidationError:
        raise InputError("--dates takes dmy, mdy, ymd or roc, and --headings a row") from None
    upload = Upload(str(file), b"".join(blocks(file, MAX_BYTES)))
    with existing_ward(data) as db:
        site, read = preview_list(db, upload, choices)
        print(*_preview(read), sep="\n")
        if questions := list(_questions(read)):
            raise InputError("\n".join([f"{file} cannot be imported.", *questions]))
        if not read.taken():
            raise InputError(f"{file}: there is nobody below the headings")
        if save:
            import_list(db, COMMAND_LINE, site, read)
    print("Imported." if save else "Nothing has changed. Add --save to import these.")


def _pairs(flag: str, given: Many) -> dict[str, str]:
    for pair in given or ():
        if "=" not in pair:
            raise InputError(f"{flag} is {pair!r}; expected two parts with = between them")
    return dict(pair.rsplit("=", 1) for pair in given or ())


def _corrections(given: Many) -> dict[str, dict[str, str]]:
    cells: dict[str, dict[str, str]] = {}
    for correction in given or ():
        row, _, rest = correction.partition(":")
        field, equals, text = rest.partition("=")
        if not equals:
            raise InputError(f"--set is {correction!r}; expected such as 7:born=1940-01-31")
        cells.setdefault(row, {})[field] = text
    return cells


def _preview(read: "PeopleList") -> Iterator[str]:
    for row in read.rows:
        if (person := row.person) is None:
            yield f"Left out: {row.place}, {row.text!r}. {row.remarks[0]}"
            continue
        decision = person.resuscitation
        facts = (person.name, person.role, person.born or "", decision.status)
        unconfirmed = ["to be confirmed"] if decision.to_be_confirmed else []
        changes = (f"{c.subject}: {c.before!r} becomes {c.after!r}." for c in row.changes)
        action = "unclear" if row.doubts else row.action
        yield "\t".join([action, *facts, *unconfirmed, *changes, *row.remarks])
    for sheet in read.sheets:
        if not sheet.chosen:
            yield f"Sheet {sheet.name!r} is not read (--sheet chooses). {sheet.remark}"
    if unread := read.unread():
        yield f"Columns that are not read: {', '.join(unread)}"
    yield from read.remarks


def _questions(read: "PeopleList") -> Iterator[str]:
    for doubt in read.doubts:
        if doubt.settled_by == "dates":
            yield f"{doubt.text} Give --dates dmy, mdy, ymd or roc."
        elif doubt.subject:
            yield f"{doubt.text} Give --column {quote(doubt.subject + '=ignore')}, or a field."
        else:
            yield f"{doubt.text} Give such as --column A=name, and --headings 0 if it has none."
    for row in read.rows:
        for doubt in row.doubts:
            yield (
                f"{row.place}: {doubt.text} Give {_flags(row, doubt)}, or --skip {quote(row.key)}."
            )


def _flags(row: "Row", doubt: "Doubt") -> str:
    correction = f"--set {quote(f'{row.key}:{doubt.subject}=TEXT')}"
    match doubt.settled_by:
        case "take":
            return f"--keep {quote(row.key)}"
        case "same":
            people = (*row.candidates[:3], "new")
            return ", ".join(f"--same {quote(f'{row.key}={person}')}" for person in people)
        case "overrule":
            return f"--overrule {quote(row.key)}, {correction.replace('=TEXT', '=')}"
    return correction
