"""Tell the people in a table from its titles, totals, empty beds and notes."""

import re
from collections.abc import Iterator
from statistics import median

from domain.language import t
from domain.site_lists import FIELDS, Choices, Doubt, Row
from importers.people import words
from importers.people.grids import Cell
from importers.people.headings import subject_of
from importers.people.names import name_in
from importers.people.tables import JOINED, Table, is_of_leaving
from importers.tables.cells import is_value, plain

_CONTACT = ("contact", "relation", "phone", "email")
_SHARED = ("room", "role", "status")  # what a cell that is merged over several people can say
_FORMULA_ERROR = re.compile(r"#(REF!|VALUE!|NAME\?|DIV/0!|NUM!|NULL!|#+)")


def is_about_others(title: str) -> bool:
    """Whether a sheet or a section is of those who have left, or who never lived here."""
    if len(title.split()) > 4:
        return False
    return bool(words.NOT_HERE.search(title)) or subject_of(title) in ("contact", "outsider")


def read_rows(table: Table, choices: Choices, aside: str | None) -> Iterator[Row]:
    """`aside` is the reason to leave out the whole table, if there is one."""
    grid, section = table.grid, ""
    fullness = median([len(grid.texts(line)) for line in table.lines] or [0])
    floor = table.title if _is_a_floor(table.title) else ""
    above: Row | None = None
    for line in table.lines:
        key, text = f"{table.prefix}{line}", " · ".join(grid.texts(line))
        row = Row(key=key, sheet=grid.name, line=line, text=text, cells={})
        row.floor = floor
        _take_cells(row, table, above)
        _ask_if_withdrawn(row, table)
        corrected = choices.cells.get(key, {})
        row.doubts = [doubt for doubt in row.doubts if doubt.subject not in corrected]
        row.cells = {f: x.strip() for f, x in (row.cells | corrected).items() if not _is_blank(x)}
        why = _why_not_a_person(row, table, above, sparse=fullness < 2)
        if (why or row.doubts) and len(grid.texts(line)) == 1 and _heads_a_section(row, table):
            section = "" if choices.take.get(key) else text
            floor = section if _is_a_floor(section) else floor
        if is_about_others(section):
            why = why or t("It is under “{title}”.", title=section)
        if choices.take.get(key) is False:
            row.leave_out(t("You have left it out."))
        elif choices.take.get(key):
            row.doubts = [doubt for doubt in row.doubts if doubt.settled_by != "take"]
        elif reason := why or aside:
            row.leave_out(reason)
        if row.action != "skip" and is_staff_title(section or table.title or grid.name):
            row.cells.setdefault("role", "staff")
        if not _continues(row, table):
            above = row
        yield row


def _is_a_floor(title: str) -> bool:
    return bool(words.SECTION.match(title) or words.MAYBE_SECTION.search(title))


def _is_blank(text: str) -> bool:
    return plain(text).lower() in words.BLANK


def is_staff_title(title: str) -> bool:
    """ "Night staff" is, and "Nurse Lee's corridor" and "Residents and staff" are not."""
    found = re.fullmatch(
        r"(\w+ )?(staff|carers|nurses|employees)( list)?:?|(員工|工作人員)(名冊|名單)?", title, re.I
    )
    return found is not None


def _heads_a_section(row: Row, table: Table) -> bool:
    hidden = row.line in table.grid.hidden_lines
    title = row.text.rstrip(":：")
    return not (
        hidden
        or words.VACANT.fullmatch(title)
        or words.NOTE.match(title)
        or words.TOTAL.match(title)
    ) and (not is_value(title) and not any(cell.struck_out for cell in table.grid.lines[row.line]))


def _name_cells(row: Row, table: Table) -> list[Cell]:
    return [table.grid.cell(row.line, c.index) for c in table.columns if c.field in words.NAMES]


def _continues(row: Row, table: Table) -> bool:
    """Whether its name is the one above, merged downwards."""
    filled = [cell for cell in _name_cells(row, table) if cell.text]
    return bool(filled) and all(cell.from_above for cell in filled)


def _take_cells(row: Row, table: Table, above: Row | None) -> None:
    grid, continues = table.grid, _continues(row, table)
    for column in table.columns:
        cell, field = grid.cell(row.line, column.index), column.field
        if (
            field is None
            or cell.from_left
            or _is_blank(cell.text)
            or (continues and cell.from_above)
        ):
            continue
        label, text = t(FIELDS[field]), cell.text
        if cell.struck_out and field not in words.NAMES:
            row.remarks.append(
                t("{field}: “{text}” is struck out, and is not read.", field=label, text=text)
            )
            continue
        if words.folded(text) in words.DITTO and field in _SHARED and above:
            text = above.cells.get(field, "")
        elif cell.from_above and field in ("dnr", "resuscitation", "consent", "born"):
            said = t("{field}: one cell covers several people. Type it for this one.", field=label)
            row.doubts.append(Doubt(said, "cells", field))
        elif _FORMULA_ERROR.fullmatch(text):
            said = t("{field}: the cell shows the error {text}.", field=label, text=text)
            row.doubts.append(Doubt(said, "cells", field))
        if (
            field == "status"
            and is_of_leaving(column)
            and words.YES_NO.get(words.folded(text), True)
        ):
            said = t(
                "{field}: “{text}”. Say whether they are still here.",
                field=column.heading,
                text=text,
            )
            row.doubts.append(Doubt(said, "take"))
        if field in row.cells and field not in (*JOINED, "status"):
            continue  # of a home phone and a mobile, the first that is filled in
        between = "\n" if field == "notes" else "" if words.CHINESE.fullmatch(text) else " "
        row.cells[field] = f"{row.cells[field]}{between}{text}" if field in row.cells else text
    if grid.is_text and table.width and any(c.text for c in grid.lines[row.line][table.width :]):
        said = t("It has more cells than headings, so they may have slipped. Is a comma astray?")
        row.doubts.append(Doubt(said, "take"))


def _ask_if_withdrawn(row: Row, table: Table) -> None:
    """A note, or a column such as "DNR revoked", may take back what the row's DNR cell says."""
    for field, meanings in words.DECISIONS.items():
        if meanings.get(words.answer_in(row.cells.get(field, "")) or "") != "not_for":
            continue
        for column in table.columns:
            text = table.grid.cell(row.line, column.index).text
            whole = f"{column.heading}: {text}".removeprefix(": ")
            if (
                not _is_blank(text)
                and words.YES_NO.get(words.folded(text), True)
                and words.WITHDRAWN.search(whole)
                and words.ABOUT_RESUSCITATION.search(whole)
            ):
                said = t("The row also says “{text}”. Type the decision that holds.", text=whole)
                row.doubts.append(Doubt(said, "cells", field))


def _why_not_a_person(row: Row, table: Table, above: Row | None, *, sparse: bool) -> str | None:
    """It adds a doubt to a row that may be either. In a `sparse` table a lone name is usual."""
    grid, name = table.grid, plain(name_in(row.cells))
    texts = grid.texts(row.line)
    if row.line in grid.hidden_lines:
        return t("The row is hidden.")
    if any(cell.struck_out for cell in _name_cells(row, table)):
        return t("The name is struck out.")
    if _continues(row, table) and above and not name:
        return _add_to(above, row)
    if words.VACANT.fullmatch(name) or (not name and any(map(words.VACANT.fullmatch, texts))):
        return t("It is an empty place.")
    if words.NOT_HERE.search(status := row.cells.get("status", "")):
        return t("The list says “{status}”.", status=status)
    if _is_a_note(name, [plain(text) for text in texts]):
        return t("It is a total or a note.")
    if words.NOTE.match(name):
        row.doubts.append(_may_be_a_note(name))
        return None
    if words.COUPLE.search(name) and len(texts) > 1:
        said = t("“{name}” may be two people. Each needs a row of their own.", name=name)
        row.doubts.append(Doubt(said, "take"))
    if any(map(str.isalpha, name)):
        return _why_not_a_lone_name(row, table, name, sparse=sparse) if len(texts) == 1 else None
    return None if _has_lost_its_name(row) else t("It has no name.")


def _is_a_note(name: str, texts: list[str]) -> bool:
    """A comma in a note makes two cells of it, but a person's row has more."""
    first = texts[0] if texts else ""
    if words.TOTAL.match(first) or words.TOTAL.match(name):
        return True
    return len(texts) < 3 and any(map(words.NOTE.match, (name, first)))


def _has_lost_its_name(row: Row) -> bool:
    """Whether it says what can only be about a person."""
    decision = words.answer_in(dnr := row.cells.get("dnr", "")) or words.folded(dnr)
    if words.DNR.get(decision) == "not_for" or "resuscitation" in row.cells:
        return True
    born = row.cells.get("born", "")
    return len(row.cells) > 1 and is_value(born) and not born.isdigit()


def _why_not_a_lone_name(row: Row, table: Table, name: str, *, sparse: bool) -> str | None:
    grid = table.grid
    others = (c for c in table.columns if c.field not in words.NAMES)
    spread = any(grid.cell(row.line, column.index).from_left for column in others)
    title = words.SECTION.match(name) or is_about_others(name) or is_staff_title(name)
    if title or spread or len(name.split()) > 6 or "。" in name:
        return t("It is a title or a note.")
    if row.cells.keys() - set(words.NAMES):  # under a merged room, or corrected
        return None
    stands_out = (
        name.isupper()
        or any(cell.bold for cell in _name_cells(row, table))
        or row.line - 1 not in grid.lines
        or re.search(r"\d", name)
        or (
            len(name.split()) not in (2, 3)
            and not (words.CHINESE.fullmatch(name) and len(name) < 5)
        )
    )
    if words.MAYBE_SECTION.search(name) or (stands_out and not sparse):
        row.doubts.append(_may_be_a_note(name))
    return None


def _may_be_a_note(name: str) -> Doubt:
    said = t("“{name}” may be a title or a note. Say whether it is a person.", name=name)
    return Doubt(said, "take")


def _add_to(above: Row, row: Row) -> str | None:
    """A second line under one name holds a second contact, or more notes."""
    if above.action == "skip":
        return t("It belongs to the row above.")
    second = {f"{field}_2": text for field, text in row.cells.items() if field in _CONTACT}
    if row.cells.keys() - {*_CONTACT, "notes"} or second.keys() & above.cells.keys():
        said = t("It says more about the person above. Put that in their row, and leave this out.")
        row.doubts.append(Doubt(said, "take"))
        return None
    above.cells |= second
    if notes := row.cells.get("notes"):
        above.cells["notes"] = f"{above.cells.get('notes', '')}\n{notes}".strip()
    return t("It belongs to the row above.")
