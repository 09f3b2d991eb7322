"""A list of people as it was read, and what its importer can say about how to read it.

A row is named by its line, as in "7", or "First floor!7" in a workbook of several sheets. A column
is named by its heading's cell, as in "C3" or "First floor!C3", or else by its letter or heading.
"""

from hashlib import sha256
from typing import Literal

import msgspec
from msgspec import Struct
from msgspec.structs import replace

from domain.language import t, translatable
from domain.site import Person

Action = Literal["add", "update", "same", "skip"]
DateOrder = Literal["dmy", "mdy", "ymd", "roc"]
IGNORE = "ignore"  # in place of a column's field
NEW = "new"  # in place of the id of someone who is already there

FIELDS = {
    "name": translatable("Full name"),
    "given": translatable("First name"),
    "family": translatable("Surname"),
    "number": translatable("The home's number"),
    "role": translatable("Role"),
    "status": translatable("Still here, or left"),
    "born": translatable("Date of birth"),
    "room": translatable("Room"),
    "bed": translatable("Bed"),
    "known_af": translatable("Known atrial fibrillation"),
    "pacemaker": translatable("Pacemaker"),
    "at_risk": translatable("At risk of wandering"),
    "fall_risk": translatable("At risk of falling"),
    "resuscitation": translatable("For resuscitation?"),
    "dnr": translatable("DNR signed?"),
    "resuscitation_date": translatable("Resuscitation: decided on"),
    "resuscitation_by": translatable("Resuscitation: decided by"),
    "consent": translatable("Consent"),
    "consent_date": translatable("Consent: when"),
    "consent_by": translatable("Consent: by whom"),
    "contact": translatable("Contact's name"),
    "relation": translatable("Relation"),
    "phone": translatable("Phone number"),
    "email": translatable("Email"),
    "contact_2": translatable("Second contact's name"),
    "relation_2": translatable("Second contact's relation"),
    "phone_2": translatable("Second contact's phone"),
    "email_2": translatable("Second contact's email"),
    "low_bpm": translatable("Lowest heart rate"),
    "high_bpm": translatable("Highest heart rate"),
    "low_spo2": translatable("Lowest SpO2, %"),
    "turn_every_h": translatable("Turn every, hours"),
    "notes": translatable("Key facts"),
}


class Choices(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    sheets: tuple[str, ...] | None = None  # None is every one that is surely a list of people
    headings: dict[str, int] = {}  # their line, by sheet or under "" for all. 0 says there are none
    columns: dict[str, str] = {}  # each one's field
    dates: DateOrder | None = None
    cells: dict[str, dict[str, str]] = {}  # corrections, by row and field
    take: dict[str, bool] = {}  # rows to import, or to leave out, whatever they look like
    same: dict[str, str] = {}  # who a row is
    overrule: tuple[str, ...] = ()  # rows that may replace a resuscitation decision


class Doubt(Struct, frozen=True):
    """It stops the import until it is settled."""

    text: str
    settled_by: Literal["columns", "dates", "cells", "take", "same", "overrule"] = "cells"
    subject: str = ""  # the column, or the field


class Column(Struct, kw_only=True):
    key: str
    index: int
    heading: str
    examples: list[str]
    field: str | None = None  # None is not read


class Sheet(Struct, kw_only=True):
    name: str
    chosen: bool
    heading_line: int
    columns: list[Column]
    remark: str | None = None  # why it is not chosen


class Change(Struct, frozen=True):
    subject: str
    before: str
    after: str


class Row(Struct, kw_only=True):
    key: str
    sheet: str
    line: int
    text: str  # all that it says
    cells: dict[str, str]  # by field, with corrections
    floor: str = ""  # the title of the floor or the wing that it stands under
    action: Action = "add"
    person: Person | None = None  # as they would be; None if the row is left out
    changes: list[Change] = []  # to someone who is already there
    candidates: list[str] = []  # the ids of those whom it may be
    doubts: list[Doubt] = []  # a row that is left out has none
    remarks: list[str] = []

    @property
    def place(self) -> str:
        if self.key == str(self.line):
            return t("Line {line}", line=self.line)
        return t("{sheet}, line {line}", sheet=self.sheet, line=self.line)

    def leave_out(self, why: str) -> None:
        self.action, self.person, self.doubts, self.remarks = "skip", None, [], [why]


class PeopleList(Struct, frozen=True, kw_only=True):
    sheets: list[Sheet]
    rows: list[Row]
    doubts: list[Doubt]  # about the whole list
    remarks: list[str]
    people: tuple[Person, ...]  # all of the site's, once it is imported

    def taken(self) -> list[tuple[Row, Person]]:
        return [(row, row.person) for row in self.rows if row.person]

    def unread(self) -> list[str]:
        columns = (column for sheet in self.sheets if sheet.chosen for column in sheet.columns)
        return list(dict.fromkeys(c.heading or c.key for c in columns if c.field is None))

    def problems(self) -> list[str]:
        of_rows = [f"{row.place}: {doubt.text}" for row in self.rows for doubt in row.doubts]
        return [*(doubt.text for doubt in self.doubts), *of_rows]

    def digest(self) -> str:
        """The same for two readings that would do the same, though newcomers' ids differ."""
        done = [
            (row.key, row.action, replace(person, id="") if row.action == "add" else person)
            for row, person in self.taken()
        ]
        return sha256(msgspec.json.encode(done)).hexdigest()
