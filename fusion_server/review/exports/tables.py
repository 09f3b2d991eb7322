"""Tracks and alarms as CSV that a spreadsheet opens safely."""

import csv
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from pathlib import Path
from zoneinfo import ZoneInfo

from domain.events import People, Presence, Status
from domain.spreadsheets import inert
from fusion_server.review.exports.alarm_stories import alarm_stories
from fusion_server.review.progress import Progress, watched
from importers.hints import UNIX_FROM_S
from recordings.archive import Archive, Span
from recordings.reader import as_event

_TRACK = ("track", "x", "y", "seen", "wearable", "confidence", "presumed")
_STATUS = ("wearable", "heart_rate", "ischemia", "st_mv", "scd", "posture", "temperature_c", "spo2")
_ALARM = ("id", "revision", "state", "kind", "priority", "wearable", "device", "zone", "x", "y")
_ALARM_MORE = ("late", "outcome", "presumed")

_Row = tuple[float, object]


class Tables:
    """With a `person`, only their rows. A time bears its offset, so no hour can be read twice."""

    def __init__(
        self, archive: Archive, span: Span, names: dict[str, str], person: str | None
    ) -> None:
        self._archive, self._span, self._names, self._person = archive, span, names, person
        self._zone = ZoneInfo(archive.site(span[1]).time_zone)

    def write_tracks(self, path: Path, progress: Progress) -> None:
        frames = (e for e in self._events("people", progress) if isinstance(e, People))
        self._write(path, _TRACK, ((e.t, presence) for e in frames for presence in e.people))

    def write_status(self, path: Path, progress: Progress) -> None:
        events = self._events("status", progress)
        self._write(path, _STATUS, ((e.t, e) for e in events if isinstance(e, Status)))

    def write_alarms(self, path: Path, progress: Progress) -> None:
        """An alarm that bore a person's name for a while, and then lost it, is not theirs."""
        alarms = watched(self._archive.alarms(*self._span), lambda a: a.t, self._span, progress)
        if self._person is not None:
            stories = alarm_stories(self._archive, self._span)
            own = {story.last.id for story in stories if story.last.person == self._person}
            alarms = (alarm for alarm in alarms if alarm.id in own)
        self._write(path, _ALARM + _ALARM_MORE, ((alarm.t, alarm) for alarm in alarms))

    def _events(self, kind: str, progress: Progress) -> Iterator[object]:
        entries = watched(self._archive.entries(*self._span), lambda e: e.t, self._span, progress)
        return (as_event(entry) for entry in entries if entry.kind == kind)

    def _write(self, path: Path, fields: Sequence[str], rows: Iterable[_Row]) -> None:
        own = (row for row in rows if self._person in (None, getattr(row[1], "person", None)))
        _write_rows(path, fields, own, self._zone, self._names)


def write_positions(
    path: Path, positions: Iterable[tuple[float, Presence]], zone: str, names: dict[str, str]
) -> None:
    """The table of tracks, from positions that are in no recording."""
    _write_rows(path, _TRACK, positions, ZoneInfo(zone), names)


def _write_rows(
    path: Path, fields: Sequence[str], rows: Iterable[_Row], zone: ZoneInfo, names: dict[str, str]
) -> None:
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["time", "t", "person", "name", *fields])
        for t, item in rows:
            time = None  # of a file with no clock
            if t > UNIX_FROM_S:
                time = datetime.fromtimestamp(t, zone).isoformat(timespec="milliseconds")
            person = getattr(item, "person", None)
            cells = (person, names.get(person or ""), *(getattr(item, field) for field in fields))
            writer.writerow([time, f"{t:.3f}", *map(inert, cells)])
