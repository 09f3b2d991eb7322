"""From the sheets of a file to the site's people as they would be."""

from collections.abc import Collection, Iterable, Iterator

from msgspec.structs import replace

from domain.errors import InputError
from domain.language import t, translated
from domain.site import Person, Site, new_person_id
from domain.site_checks import site_faults
from domain.site_lists import FIELDS, IGNORE, Change, Choices, Doubt, PeopleList, Row, Sheet
from domain.site_words import name_of, profile_words, zone_name
from importers.people import words
from importers.people.dates import settle_dates
from importers.people.grids import MAX_LINES, Grid
from importers.people.matching import match_rows, number_key
from importers.people.places import Plan
from importers.people.profiles import updated
from importers.people.rows import is_about_others, is_staff_title, read_rows
from importers.people.tables import Table, find_tables, names_column

_OF_RESIDENTS = {"born", "room", "bed", "role", "dnr", "resuscitation", "number"}
_FIELD_AT_FAULT = {"resuscitation.date": "resuscitation_date", "resuscitation.status": "dnr"}


def read_people(
    grids: list[Grid], site: Site, choices: Choices, gone: Collection[str] = ()
) -> PeopleList:
    """`gone` are the ids of those who are recorded as having moved out or died."""
    prefix = "{}!" if len(grids) > 1 else ""
    found = [list(find_tables(grid, prefix.format(grid.name), choices)) for grid in grids]
    every = [table for tables in found for table in tables]
    _check_choices(choices, every)
    model = next((x for x in every if x.lines and not _aside(x, x) and not x.grid.hidden), None)
    sheets = [_sheet(tables, model, choices) for tables in found]
    remarks = list[str]()
    if choices.sheets is None and not any(sheet.chosen for sheet in sheets):
        first = max(range(len(grids)), key=lambda n: (not grids[n].hidden, len(grids[n].lines)))
        for title in filter(is_about_others, (found[first][0].title, grids[first].name)):
            remarks.append(
                t("The list is called “{title}”. Check that it names the residents.", title=title)
            )
        sheets[first].chosen, sheets[first].remark = True, None
    rows, doubts, headings = list[Row](), list[Doubt](), list[str]()
    for sheet, tables in zip(sheets, found, strict=True):
        for table in tables if sheet.chosen else ():
            aside = None if table is tables[0] else _aside(table, model or tables[0])
            doubts += [] if aside else table.doubts
            if not table.fields.isdisjoint(words.NAMES):
                rows += read_rows(table, choices, aside)
            headings += [column.heading for column in table.columns if column.field in words.DATES]
    if len(rows) > MAX_LINES:
        raise InputError(t("Over 2,000 rows are more than any ward has people."))
    typed = {row.key: dict(row.cells) for row in rows}
    doubts += settle_dates(_taken(rows), headings, choices.dates)
    people = _people(rows, site, choices, gone)
    for row in rows:
        row.cells = typed[row.key]
    chosen = [grid for grid, sheet in zip(grids, sheets, strict=True) if sheet.chosen]
    remarks += [*_legends(chosen), *_absentees(rows, site, gone)]
    return PeopleList(sheets=sheets, rows=rows, doubts=doubts, remarks=remarks, people=people)


def _taken(rows: list[Row]) -> list[Row]:
    return [row for row in rows if row.action != "skip"]


def _check_choices(choices: Choices, tables: list[Table]) -> None:
    """One that names nothing must not pass for having been followed."""
    sheets = list(dict.fromkeys(table.grid.name for table in tables))
    lines = {f"{table.prefix}{line}" for table in tables for line in table.grid.lines}
    fields = [field for cells in choices.cells.values() for field in cells]
    fields += [field for field in choices.columns.values() if field != IGNORE]
    for name in [*(choices.sheets or ()), *filter(None, choices.headings)]:
        if name not in sheets:
            raise InputError(
                f"there is no sheet {name!r}; there are {', '.join(map(repr, sheets))}"
            )
    for key in [*choices.cells, *choices.take, *choices.same, *choices.overrule]:
        if key not in lines:
            raise InputError(f"there is no row {key!r}; expected one such as {max(lines)!r}")
    for name in choices.columns:
        if not any(names_column(name, c, table) for table in tables for c in table.columns):
            raise InputError(f"there is no column {name!r}; expected a letter or a heading")
    for field in fields:
        if field not in FIELDS:
            raise InputError(f"there is no field {field!r}; there are {', '.join(FIELDS)}")


def _aside(table: Table, model: Table) -> str | None:
    """Why a table is not taken for a list of those who are here, beside one that is."""
    if table.fields.isdisjoint(words.NAMES):
        return t("It has no column of names.")
    for title in (table.title, table.grid.name):
        if is_about_others(title):
            return t("It is under “{title}”.", title=title)
    is_of_staff = is_staff_title(table.title or table.grid.name)
    if not is_of_staff and table.fields != model.fields and table.fields.isdisjoint(_OF_RESIDENTS):
        return t("Its headings are not those of a list of residents.")
    return None


def _sheet(tables: list[Table], model: Table | None, choices: Choices) -> Sheet:
    first = tables[0]
    remark = t("It is hidden.") if first.grid.hidden else _aside(first, model or first)
    chosen = remark is None if choices.sheets is None else first.grid.name in choices.sheets
    return Sheet(
        name=first.grid.name,
        chosen=chosen,
        heading_line=first.heading_line,
        columns=[column for table in tables for column in table.columns],
        remark=None if chosen else remark or t("You have left it out."),
    )


def _people(
    rows: list[Row], site: Site, choices: Choices, gone: Collection[str]
) -> tuple[Person, ...]:
    known, plan = match_rows(_taken(rows), site, choices.same, gone), Plan(site)
    people = {person.id: person for person in site.people}
    for row in _taken(rows):
        before = known.get(row.key)
        if before and before.id in gone:
            row.leave_out(
                t(
                    "{name} is recorded as having left. If they are back, "
                    "say so under People first.",
                    name=name_of(before),
                )
            )
            continue
        person = updated(
            before or Person(id=new_person_id()), row, overrule=row.key in choices.overrule
        )
        people[person.id] = row.person = person = plan.housed(person, row)
        if before:
            row.action = "same" if person == before else "update"
            row.changes = _changes(site, before, person) if person != before else []
    _pass_numbers_on(rows, people)
    _check_rooms(rows, site, choices)
    _check_site(rows, site, people.values())
    return tuple(people.values())


def _changes(site: Site, before: Person, after: Person) -> list[Change]:
    was, now = profile_words(site, before), profile_words(site, after)
    return [
        Change(subject, was[subject], now[subject])
        for subject in now
        if was[subject] != now[subject]
    ]


def _pass_numbers_on(rows: list[Row], people: dict[str, Person]) -> None:
    """Whoever had a number before keeps all else that is theirs."""
    given = {
        number_key(row.person.number): row for row in rows if row.person and "number" in row.cells
    }
    numbered = {row.person.id for row in rows if row.person and "number" in row.cells}
    for person in list(people.values()):
        if (
            person.number
            and person.id not in numbered
            and (row := given.get(number_key(person.number)))
        ):
            people[person.id] = replace(person, number="")
            row.remarks.append(t("Until now, {name} has had this number.", name=name_of(person)))


def _check_rooms(rows: list[Row], site: Site, choices: Choices) -> None:
    """Each floor may have a room 1, where the plan shows one floor."""
    first: dict[str, Row] = {}
    for row in rows:
        if row.person and row.person.room and row.cells.keys() & {"room", "bed"}:
            other = first.setdefault(row.person.room, row)
            is_checked = "room" in choices.cells.get(row.key, ())
            if (other.sheet, other.floor) != (row.sheet, row.floor) and not is_checked:
                room = zone_name(site, row.person.room)
                said = t(
                    "{place} is in {room} too. Is this a room on another floor?",
                    place=other.place,
                    room=room,
                )
                row.doubts.append(Doubt(said, "cells", "room"))


def _check_site(rows: list[Row], site: Site, people: Iterable[Person]) -> None:
    by_id, known = {row.person.id: row for row in rows if row.person}, set(site_faults(site))
    for fault in site_faults(replace(site, people=tuple(people))):
        row = by_id.get(fault.item or "")
        if fault.part != "people" or fault in known or row is None:
            continue
        if any(doubt.settled_by == "same" or doubt.subject == fault.field for doubt in row.doubts):
            continue  # it follows from that
        field = _FIELD_AT_FAULT.get(fault.field, fault.field.rpartition(".")[2])
        field = "consent_date" if fault.field.startswith("consents.") else field
        doubt = Doubt(f"{t(FIELDS.get(field, field))}: {translated(fault.message)}", "cells", field)
        if doubt not in row.doubts:
            row.doubts.append(doubt)


def _legends(grids: list[Grid]) -> Iterator[str]:
    """Such as "Names in red = DNACPR"."""
    for texts in (grid.texts(line) for grid in grids for line in grid.lines):
        if len(texts) == 1 and words.ABOUT_RESUSCITATION.search(texts[0]):
            yield t(
                "The list says “{text}”. No decision is read from a mark, a colour or a title.",
                text=texts[0][:200],
            )


def _absentees(rows: list[Row], site: Site, gone: Collection[str]) -> Iterator[str]:
    listed = {row.person.id for row in rows if row.person} | set(gone)
    listed |= {person for row in rows for person in row.candidates}
    missing = [name_of(p) for p in site.people if p.role == "resident" and p.id not in listed]
    if missing and any(row.person for row in rows):
        names = ", ".join(missing[:10]) + ("…" if len(missing) > 10 else "")
        yield t("Not in this list, and left as they are: {names}", names=names)
