"""Read a list of residents and staff from a spreadsheet, onto the people that a site has."""

import math
import re
import secrets
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from itertools import islice
from typing import Any, Literal, TypeVar, get_args

import shapely
from msgspec.structs import replace

from domain.errors import InputError
from domain.files import Upload
from domain.site import Consent, Contact, Monitoring, Person, Resuscitation, Site
from domain.site_checks import site_faults
from importers import people_words as words
from importers.hints import Hints
from importers.tables import read_table
from importers.tables.cells import name_key, parse_number, plain, typed_unit
from importers.tables.table import Table

_MOST_ROWS = 2000
_CHINESE = re.compile(r"[\u3400-\u9fff]+")
_Meaning = TypeVar("_Meaning")


@dataclass
class Row:
    line: int
    person: Person
    action: Literal["add", "update", "same"] = "add"
    problems: list[str] = field(default_factory=list)  # these stop the import
    remarks: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class PeopleList:
    rows: list[Row]
    unread: list[str]  # headings that mean nothing to us
    site: Site  # with these people in it

    def problems(self) -> list[str]:
        return [f"Line {row.line}: {problem}" for row in self.rows for problem in row.problems]


def new_person_id() -> str:
    """It goes into recordings and the audit log, so it says nothing about the person."""
    return "p" + secrets.token_hex(4)


def read_people(
    data: bytes, name: str, site: Site, *, by: str, dates: str | None = None
) -> PeopleList:
    """People are matched by id, or else by name. An empty cell changes nothing.

    `by` is recorded as the author of a decision for which the list names none.
    """
    expect = [heading for headings in words.COLUMNS.values() for heading in headings]
    table = read_table(Upload(name, data), expect=expect, hints=Hints(dates=dates))
    if len(listed := list(islice(table.rows(), _MOST_ROWS + 1))) > _MOST_ROWS:
        raise InputError(f"{name}: over {_MOST_ROWS:,} rows are more than any ward has people")
    table = table.of(listed)
    columns, rows = _columns(table), list[Row]()
    people = {person.id: person for person in site.people}
    for line, cells in _records(table, columns):
        row = _Reader(cells, site, f"the list imported by {by}").read(line, rows)
        before = people.get(row.person.id)
        row.action = "add" if before is None else "same" if before == row.person else "update"
        people[row.person.id] = row.person
        rows.append(row)
    if not rows:
        raise InputError(f"{name}: there is nobody below the headings")
    changed, known = replace(site, people=tuple(people.values())), set(site_faults(site))
    for fault in site_faults(changed):
        for row in rows:
            if (fault.part, fault.item) == ("people", row.person.id) and fault not in known:
                row.problems.append(f"{fault.field}: {fault.message}")
    unread = [h for i, h in enumerate(table.header) if h and i not in columns.values()]
    return PeopleList(rows, unread, changed)


def _columns(table: Table) -> dict[str, int]:
    columns: dict[str, int] = {}
    for key, headings in words.COLUMNS.items():
        if (column := table.find(*headings)) is not None and column not in columns.values():
            columns[key] = column
    if not columns.keys() & {"name", "given", "family"}:
        raise InputError(f"{table.name}: no column is headed Name or 姓名; {table.choices()}")
    for key, column in columns.items():
        same = [
            c for c, h in enumerate(table.header) if name_key(h) == name_key(table.header[column])
        ]
        if any(table.text(other) != table.text(column) for other in same):
            raise InputError(
                f"{table.name}: two columns are headed {table.header[column]!r}, so the "
                f"{key.replace('_', ' ')} is not clear. Rename one."
            )
    return columns


def _records(table: Table, columns: dict[str, int]) -> Iterator[tuple[int, dict[str, str]]]:
    texts = {key: table.text(column) for key, column in columns.items()}
    for key in sorted(columns.keys() & words.DATES):
        texts[key] = [_iso(day) for day in table.dates(columns[key])]
    for index, (line, _) in enumerate(table.rows()):
        cells = {key: text[index] for key, text in texts.items()}
        if said := {k: text for k, text in cells.items() if plain(text).lower() not in words.BLANK}:
            yield line, said


def _iso(day: date | None) -> str:
    """Everything here lies in the past, so a year written as 40 is 1940."""
    if day and date.today().year < day.year < date.today().year + 51:
        day = day.replace(year=day.year - 100)
    return day.isoformat() if day else ""


@dataclass
class _Reader:
    cells: dict[str, str]
    site: Site
    author: str
    problems: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)

    def read(self, line: int, earlier: list[Row]) -> Row:
        name = self._name()
        person = self._find(name, earlier)
        room = self._zone("room")
        changes: dict[str, Any] = {
            "name": name or None,
            "born": self.cells.get("born"),
            "notes": self.cells.get("notes"),
            "role": self._choice("role", words.ROLES),
            "room": room,
            "bed": self._zone("bed", room or person.room),
            "resuscitation": self._resuscitation(person.resuscitation),
            "consents": self._consents(person, has_room=bool(room or person.room)),
            "contacts": self._contacts(person),
            "limits": replace(person.limits, **self._limits()),
        } | {flag: self._choice(flag, words.YES_NO) for flag in words.FLAGS}
        person = replace(person, **{k: value for k, value in changes.items() if value is not None})
        return Row(line, person, problems=self.problems, remarks=self.remarks)

    def _name(self) -> str:
        given, family = self.cells.get("given", ""), self.cells.get("family", "")
        name = self.cells.get("name", "")
        if name and not given and not _has_surname(name, family):  # "Name" beside "Surname"
            name, given = "", name
        joined = family + given if _CHINESE.fullmatch(family + given) else f"{given} {family}"
        return " ".join((name or joined).split())

    def _find(self, name: str, earlier: list[Row]) -> Person:
        given, born = plain(self.cells.get("id", "")), self.cells.get("born")

        def same(person: Person) -> bool:
            if given:
                return person.id.casefold() == given.casefold()
            agrees = None in (born, person.born) or born == person.born
            return agrees and name_key(person.name) == name_key(name)

        if not name:
            self.problems.append("There is no name.")
        elif twin := next((row for row in earlier if same(row.person)), None):
            self.problems.append(f"Line {twin.line} is the same person. Delete one, or add ids.")
        elif len(found := [person for person in self.site.people if same(person)]) > 1:
            self.problems.append("Several people have this name. Add an id or a date of birth.")
        elif found:
            if self._may_become(found[0], name):
                return found[0]
        elif given and any(name_key(p.name) == name_key(name) for p in self.site.people):
            self.remarks.append("Someone with another id has this name already.")
        return Person(id=given if given and not self.problems else new_person_id())

    def _may_become(self, person: Person, name: str) -> bool:
        """Lists get renumbered, and nobody may inherit another's wearable or decisions."""
        if not person.name or name_key(person.name) == name_key(name):
            return True
        taken = any(name_key(other.name) == name_key(name) for other in self.site.people)
        if person.born and person.born == self.cells.get("born") and not taken:
            self.remarks.append(f"Until now, id {person.id} has been {person.name}.")
            return True
        self.problems.append(
            f"Id {person.id} belongs to {person.name}. If this is someone else, give them another "
            "id. If not, change the name in their profile first."
        )
        return False

    def _choice(self, key: str, meanings: Mapping[str, _Meaning]) -> _Meaning | None:
        if (text := self.cells.get(key)) is None:
            return None
        known = {name_key(word) or word: meaning for word, meaning in meanings.items()}
        if "?" in text or (folded := name_key(text) or text) not in known:
            examples = {meaning: word for word, meaning in reversed(list(meanings.items()))}
            expected = " or ".join(map(repr, reversed(examples.values())))
            self.problems.append(f"{words.COLUMNS[key][0]}: got {text!r}, expected {expected}.")
            return None
        return known[folded]

    def _zone(self, kind: str, room: str | None = None) -> str | None:
        """The list may say 3 where the plan says Room 3, and every room may have a Bed A."""
        if (text := self.cells.get(kind)) is None:
            return None
        zones = [zone for zone in self.site.zones if zone.kind == kind]
        found = [z for z in zones if text == z.id or name_key(z.name) == name_key(text)] or [
            z for z in zones if _bare(z.name) == _bare(text)
        ]
        for outline in (shapely.Polygon(z.corners) for z in self.site.zones if z.id == room):
            found = [z for z in found if outline.contains(shapely.Polygon(z.corners).centroid)]
        if len(found) != 1:
            count = f"{len(found)} {kind}s" if found else f"no {kind}"
            where = " in their room" if room else ""
            self.remarks.append(
                f"The plan has {count} called {text!r}{where}, so that is left out."
            )
        return found[0].id if len(found) == 1 else None

    def _resuscitation(self, present: Resuscitation) -> Resuscitation | None:
        stated = self._choice("resuscitation", words.RESUSCITATION)
        form = self._choice("dnr", words.DNR)
        if stated and form and (stated == "not_for") != (form == "not_for"):
            self.problems.append("The two columns about resuscitation disagree.")
        status = stated or form
        if status is None or (status == "not_recorded" and present.status == "for"):
            return None
        if status != present.status != "not_recorded":
            self.remarks.append("This changes their resuscitation status.")
        kept = present if status == present.status else Resuscitation()
        if status == "not_recorded":
            return kept
        return Resuscitation(
            status=status,
            date=self.cells.get("resuscitation_date") or kept.date or date.today().isoformat(),
            author=self.cells.get("resuscitation_by") or kept.author or self.author,
        )

    def _consents(self, person: Person, *, has_room: bool) -> tuple[Consent, ...] | None:
        """A list never takes a refusal back: it may be older than the refusal."""
        if (given := self._choice("consent", words.CONSENT)) is None:
            return None
        if given and not all(consent.given for consent in person.consents):
            self.remarks.append("They have refused some monitoring, and that stands.")
        kept = {c.to: c for c in person.consents if given or not c.given}
        by, day = self.cells.get("consent_by", self.author), self.cells.get("consent_date")
        monitoring = (
            kept.get(to) or Consent(to=to, given=given, by=by, date=day)
            for to in get_args(Monitoring)
            if given or has_room or to != "room"
        )
        # GPS is agreed to by itself, so a list's "yes" neither gives it nor takes it away.
        return (*monitoring, *(c for c in person.consents if c.to == "gps" and c.to in kept))

    def _contacts(self, person: Person) -> tuple[Contact, ...] | None:
        said = {k: self.cells[k] for k in ("relation", "phone", "email") if k in self.cells}
        if not (said or "contact" in self.cells):
            return None
        name = " ".join(self.cells.get("contact", "Contact").split())
        if all(contact.name != name for contact in person.contacts):
            return (*person.contacts, Contact(name=name, **said))
        return tuple(replace(c, **said) if c.name == name else c for c in person.contacts)

    def _limits(self) -> dict[str, float]:
        limits = {}
        for key in (key for key in words.LIMITS if key in self.cells):
            text = self.cells[key]
            try:
                limits[key] = parse_number(text, "," if "," in text else ".", typed_unit(text))
                if not math.isfinite(limits[key]):
                    del limits[key]
                    raise ValueError(text)
            except ValueError:
                self.problems.append(f"{words.COLUMNS[key][0]}: got {text!r}, expected a number.")
        return limits


def _has_surname(name: str, family: str) -> bool:
    """As a whole word: Martina's surname may be Martin."""
    if _CHINESE.fullmatch(family):
        return name.startswith(family)
    return not family or bool(re.search(rf"(?<!\w){re.escape(family)}(?!\w)", name, re.IGNORECASE))


def _bare(name: str) -> str:
    return re.sub(r"bedroom|room|bed|rm|[房室床號]", "", name_key(name.removesuffix(".0"))).lstrip(
        "0"
    )
