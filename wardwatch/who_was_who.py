"""Read what a user says of who was who in a walk: `--who` flags, and a `--truth` table."""

import math
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from zoneinfo import ZoneInfo

from domain.errors import InputError
from domain.spreadsheets import inert
from fusion_server.review.opening import person_among
from fusion_server.review.walks.truth import NOBODY, Absent, AtPlace, OnTrack, Statement
from fusion_server.review.walks.walk import Walk
from importers.hints import UNIX_FROM_S, Hints
from importers.tables import Table, read_table
from wardwatch.opened_files import OpenedFiles
from wardwatch.stretches import parse_moment

FORMS = "NAME=TRACK, NAME=TRACK@TIME, NAME=X,Y@TIME or NAME=absent"

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)"
_WHO = re.compile(
    rf"(?P<person>.+)=\s*(?:(?P<absent>absent)|(?P<track>\d{{1,18}})"
    rf"|(?P<x>{_NUMBER})\s*,\s*(?P<y>{_NUMBER}))\s*(?:@(?P<time>.+))?"
)
_PERSON, _TRACK, _TIME = ("person", "wearer", "who", "name"), ("track",), ("t", "time", "seconds")
_METRES = {None: 1.0, "m": 1.0, "cm": 0.01, "mm": 0.001}


def check_flag(text: str) -> re.Match[str]:
    if not (found := _WHO.fullmatch(text.strip())) or (found["absent"] and found["time"]):
        raise InputError(f"--who is {text!r}; expected {FORMS}")
    if found["x"] and not found["time"]:
        raise InputError(
            f"--who {text}: a place needs its time, as in {text}@12. For two tracks, repeat --who."
        )
    return found


def open_truth(path: Path, hints: Hints) -> Table:
    own = Hints(decimal=hints.decimal, dates=hints.dates, zone=hints.zone)
    table = read_table(path, expect=(*_PERSON, *_TRACK, *_TIME, "x", "y"), hints=own)
    table.require(*_PERSON)
    if table.find(*_TRACK) is None and None in (*map(table.find, "xy"), table.find(*_TIME)):
        raise InputError(
            f"{path}: expected a column 'track', or 't', 'x' and 'y'; {table.choices()}"
        )
    return table


class WhoWasWho:
    def __init__(self, files: OpenedFiles, walk: Walk) -> None:
        self._span, self._zone, self._names = walk.span, files.site.time_zone, files.names()
        self._ids = {NOBODY, *walk.wearers, *(person.id for person in files.site.people)}
        self._by_spelling: dict[str, set[str]] = {}
        for person in self._ids:
            for spelling in (person, self._names.get(person, person)):
                for form in (spelling, str(inert(spelling))):  # as an export writes it
                    self._by_spelling.setdefault(_folded(form), set()).add(person)

    def from_flag(self, text: str) -> Statement:
        found, said_in = check_flag(text), f"--who {text}"
        person = self._person(found["person"], said_in)
        if found["absent"]:
            return Absent(said_in, person)
        t = self._moment(found["time"], f"the time in {said_in}") if found["time"] else -math.inf
        if found["track"]:
            return OnTrack(said_in, person, int(found["track"]), t)
        return AtPlace(said_in, person, t, float(found["x"]), float(found["y"]))

    def from_table(self, table: Table) -> Iterator[Statement]:
        """A row's track counts before its place. A row with no person says nothing itself.

        A track's first name reaches back over its rows with none. An export leaves those blank
        until the ward has named someone, and to leave them out would hide that wait.
        """
        lines, people = [line for line, _ in table.rows()], table.text(table.require(*_PERSON))
        if not any(people):
            raise InputError(f"{table.name}: no row names a person")
        unknown = [math.nan] * len(lines)
        column = table.find(*_TRACK)
        tracks = unknown if column is None else table.numbers(column).tolist()
        times, xs, ys = self._times(table) or unknown, unknown, unknown
        if any(map(math.isnan, tracks)) and None not in map(table.find, "xy"):
            xs, ys = (_metres(table, table.require(axis)) for axis in "xy")
        unnamed_since: dict[float, float] = {}
        named_tracks: set[float] = set()
        for line, written, track, t, x, y in zip(lines, people, tracks, times, xs, ys, strict=True):
            if not written:
                if track.is_integer() and track not in named_tracks and not math.isnan(t):
                    unnamed_since.setdefault(track, t)
                continue
            said_in = f"{table.name}, line {line}"
            person = self._person(written, said_in)
            if track.is_integer():
                named_tracks.add(track)
                since = -math.inf if math.isnan(t) else min(t, unnamed_since.pop(track, t))
                yield OnTrack(said_in, person, int(track), since)
            elif math.isnan(track) and xs is not unknown and not math.isnan(t):
                yield AtPlace(said_in, person, t, x, y, may_be_hidden=True)
            else:
                raise InputError(f"{said_in}: expected a track's number, or a time and a place")

    def _person(self, written: str, said_in: str) -> str:
        written = written.strip()
        alike = self._by_spelling.get(_folded(written), set())
        try:
            if len(alike) == 1:
                return min(alike)
            return person_among(self._ids, self._names, written)
        except InputError as error:
            raise InputError(f"{said_in}: {error}") from None

    def _times(self, table: Table) -> list[float] | None:
        if (column := table.find(*_TIME)) is None or not table.first_cells(column):
            return None
        if table.holds_numbers(column):
            if table.unit(column) is None:
                table = replace(table, hints=replace(table.hints, time_unit="s"))
            return [self._on_the_clock(t) for t in table.seconds(column).tolist()]
        return [  # a time of day is on the day of the walk
            self._moment(text, f"a time in {table.name}") if t < UNIX_FROM_S else t
            for text, t in zip(table.text(column), table.seconds(column).tolist(), strict=True)
        ]

    def _moment(self, text: str, what: str) -> float:
        return self._on_the_clock(parse_moment(text, what, ZoneInfo(self._zone), self._span))

    def _on_the_clock(self, t: float) -> float:
        """A few seconds count from the start of the walk, unless the files have no other clock."""
        start = self._span[0]
        return t + start if t < UNIX_FROM_S < start else t


def _folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def _metres(table: Table, column: int) -> list[float]:
    if (unit := table.unit(column)) not in _METRES:
        raise InputError(f"{table.name}: {table.label(column)} is in {unit}; expected m, cm or mm")
    return list((table.numbers(column) * _METRES[unit]).tolist())
