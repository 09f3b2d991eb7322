"""Who each row is. Nobody may inherit another's wearable or decisions, or lose their own."""

from collections import defaultdict
from collections.abc import Collection, Mapping

from domain.errors import InputError
from domain.language import t
from domain.site import Person, Site
from domain.site_lists import NEW, Doubt, Row
from importers.people import words
from importers.people.names import (
    are_mr_and_mrs,
    clues_to,
    is_same_name,
    is_written_alike,
    name_in,
    parts_of,
    resembles,
)
from importers.tables.cells import name_key, plain


def number_key(number: str) -> str:
    """Excel drops the zeros of 007."""
    return plain(number).casefold().lstrip("0") or number


def match_rows(
    rows: list[Row], site: Site, told: Mapping[str, str], gone: Collection[str]
) -> dict[str, Person]:
    """By row, for those who are surely there already. A row that may be gets a doubt."""
    roll, found = _Roll(site, rows), dict[str, Person]()
    for row in rows:
        if (said := told.get(row.key)) and said != NEW:
            if not site.lists(person := site.id_of(said)):
                raise InputError(t("There is nobody with the id or number {id}.", id=said))
            found[row.key] = site.person(person)
        elif said is None and (sure := roll.surely(row)):
            found[row.key] = sure
    claimed = {person.id for person in found.values()}
    for row in rows:
        if row.key not in found and row.key not in told and name_in(row.cells):
            _ask_who(row, roll, claimed, gone)
    _refuse_twins(rows, found, told)
    return found


class _Roll:
    """The site's people, found without comparing each of them with each row."""

    def __init__(self, site: Site, rows: list[Row]) -> None:
        self._listed_names = {parts_of(name_in(row.cells)) for row in rows}
        self._by_number = {number_key(p.id): p for p in site.people}
        self._by_number |= {number_key(p.number): p for p in site.people if p.number}
        self._by_name = defaultdict[object, list[Person]](list)
        self._by_clue = defaultdict[str | None, list[Person]](list)
        for person in (person for person in site.people if person.name):
            for key in (name_key(person.name), parts_of(person.name)):
                self._by_name[key].append(person)
            for clue in filter(None, (*clues_to(person.name), person.born)):
                self._by_clue[clue].append(person)

    def holder(self, row: Row) -> Person | None:
        return self._by_number.get(number_key(row.cells.get("number", "")))

    def namesakes(self, name: str) -> list[Person]:
        found = (p for key in (name_key(name), parts_of(name)) for p in self._by_name[key])
        return list({p.id: p for p in found if is_same_name(p.name, name)}.values())

    def near(self, row: Row) -> list[Person]:
        name = name_in(row.cells)
        found = (
            p for clue in (*clues_to(name), row.cells.get("born")) for p in self._by_clue[clue]
        )
        return list({p.id: p for p in (*self.namesakes(name), *found)}.values())

    def surely(self, row: Row) -> Person | None:
        name, born = name_in(row.cells), row.cells.get("born")
        namesakes = self.namesakes(name)
        if holder := self.holder(row):
            if holder in namesakes:  # unless two of one name have swapped numbers
                another = born != holder.born and any(born and p.born == born for p in namesakes)
                return None if another else holder
            alike = resembles(holder.name, name, same_birthday=True)
            has_own_row = parts_of(holder.name) in self._listed_names  # so this may be their twin
            renamed = born and born == holder.born and alike and not (namesakes or has_own_row)
            return holder if name and (renamed or not holder.name) else None
        agreeing = [
            person
            for person in namesakes
            if (born and born == person.born)
            or (
                is_written_alike(person.name, name)
                and None in (born, person.born)
                and _role_shown(row) in (None, person.role)
            )
        ]
        if len(agreeing) != 1 or (agreeing[0].number and "number" in row.cells):
            return None
        return agreeing[0]


def _role_shown(row: Row) -> str | None:
    """A carer may have a resident's name."""
    if "role" in row.cells:
        return words.role_in(row.cells["role"])
    return "resident" if row.cells.keys() & {"room", "bed", *words.DECISIONS} else None


def _ask_who(row: Row, roll: _Roll, claimed: Collection[str], gone: Collection[str]) -> None:
    name, born = name_in(row.cells), row.cells.get("born")

    def may_be(person: Person) -> bool:
        if is_same_name(person.name, name):
            return True
        differs = born and person.born and born != person.born
        same_birthday = born is not None and born == person.born
        return not differs and resembles(person.name, name, same_birthday=same_birthday)

    candidates = [
        person for person in roll.near(row) if person.id not in claimed and may_be(person)
    ]
    holder = roll.holder(row)
    if holder and holder.id not in gone:
        said = t(
            "Number {number} belongs to {name}. Say who this is.",
            number=row.cells["number"],
            name=holder.name or holder.id,
        )
        candidates += [] if holder in candidates or holder.id in claimed else [holder]
    elif candidates:
        names = "; ".join(f"{p.name} ({p.born})" if p.born else p.name for p in candidates[:3])
        said = t("This may be {names}, who is here already. Say who it is.", names=names)
    else:
        return
    row.candidates = [person.id for person in candidates]
    row.doubts.append(Doubt(said, "same"))


def _refuse_twins(rows: list[Row], found: Mapping[str, Person], told: Mapping[str, str]) -> None:
    """Two rows for one person may disagree, so neither is taken over the other."""
    earlier = defaultdict[object, list[Row]](list)
    for row in rows:
        name, number = name_in(row.cells), number_key(row.cells.get("number", ""))
        person = found.get(row.key)
        keys = [person and ("id", person.id), number and ("number", number)]
        if twin := next((other for key in keys if key for other in earlier[key]), None):
            said = t("{place} is the same person, or has the same number.", place=twin.place)
            row.doubts.append(Doubt(said, "cells", "number" if number else "name"))
        elif name and row.key not in told:
            alike = (
                other for other in earlier[parts_of(name)] if not _told_apart(row, other, found)
            )
            if twin := next(alike, None):
                said = t(
                    "{place} may be the same person. Leave one out, or say who this is.",
                    place=twin.place,
                )
                row.doubts.append(Doubt(said, "same"))
        for key in (*keys, parts_of(name)):
            earlier[key].append(row)


def _told_apart(row: Row, other: Row, found: Mapping[str, Person]) -> bool:
    """By titles or birthdays; and failing those, by numbers."""
    if row.key in found and other.key in found:
        return True
    if are_mr_and_mrs(name_in(row.cells), name_in(other.cells)):
        return True
    for field in ("born", "number"):
        if field in row.cells and field in other.cells:
            return row.cells[field] != other.cells[field]
    return False
