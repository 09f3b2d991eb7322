"""The room and the bed that a row means. The list may say 3 where the plan says Room 3."""

import re
from collections import defaultdict
from functools import lru_cache
from typing import NamedTuple

from msgspec.structs import replace

from domain.language import t
from domain.site import Person, Site, Zone
from domain.site_lists import Doubt, Row
from domain.site_places import rooms_around
from importers.tables.cells import name_key, plain

_FILLERS = ("bedroom", "room", "rm", "bed", "no")


class _Place(NamedTuple):
    room: str | None
    bed: str | None = None


class Plan:
    def __init__(self, site: Site) -> None:
        self._zones = {zone.id: zone for zone in site.zones}
        self._rooms_of = {
            zone.id: [room.id for room in rooms_around(site, zone.id)]
            for zone in site.zones
            if zone.kind in ("bed", "seat")
        }
        self._full_names = defaultdict[tuple[str, ...], list[_Place]](list)  # as in "3A" or "101-2"
        for bed in (zone for zone in site.zones if zone.kind == "bed"):
            for room in self._rooms_of[bed.id][:1]:
                name = _parts(self._zones[room].name) + _parts(bed.name)
                self._full_names[name].append(_Place(room, bed.id))

    def housed(self, person: Person, row: Row) -> Person:
        """Someone who changes rooms keeps no bed or seat in the old one."""
        room, bed = self._named(person, row)
        if room and room != person.room:
            keeps_bed = person.bed and room in self._rooms_of.get(person.bed, ())
            leaves_seat = person.seat and person.room in self._rooms_of.get(person.seat, ())
            if person.bed and not (bed or keeps_bed):
                row.remarks.append(t("They change rooms, and have no bed until one is chosen."))
            person = replace(
                person,
                room=room,
                bed=person.bed if keeps_bed else None,
                seat=None if leaves_seat else person.seat,
            )
        return replace(person, bed=bed) if bed else person

    def _named(self, person: Person, row: Row) -> _Place:
        place = _Place(None)
        if text := row.cells.get("room"):
            found = [_Place(zone.id) for zone in self._called("room", text)]
            found = found or self._full_names.get(_parts(text), [])
            if len(found) != 1:
                said = (
                    t("The plan has {n} rooms called “{text}”.", n=len(found), text=text)
                    if found
                    else t("The plan has no room called “{text}”.", text=text)
                )
                _not_found(row, "room", said, stale=person.room is not None)
                return place
            place = found[0]
        if text := row.cells.get("bed"):
            found = self._beds(text, place.room or person.room)
            if not (found or place.room):
                found = self._beds(text, None)
            if len(found) == 1:
                return found[0]
            said = (
                t("The plan has {n} beds called “{text}”.", n=len(found), text=text)
                if found
                else t("The plan has no bed called “{text}” where they live.", text=text)
            )
            stays = place.room in (None, person.room)
            _not_found(row, "bed", said, stale=stays and person.bed is not None)
        return place

    def _beds(self, text: str, room: str | None) -> list[_Place]:
        found = [
            _Place(room or next(iter(self._rooms_of[zone.id]), None), zone.id)
            for zone in self._called("bed", text)
            if room is None or room in self._rooms_of[zone.id]
        ]
        return found or [
            p for p in self._full_names.get(_parts(text), []) if room in (None, p.room)
        ]

    def _called(self, kind: str, text: str) -> list[Zone]:
        zones, parts = [zone for zone in self._zones.values() if zone.kind == kind], _parts(text)
        named = [zone for zone in zones if parts and _parts(zone.name) == parts]
        exact = [zone for zone in zones if zone.name.casefold() == text.casefold()]
        return exact or named or [zone for zone in zones if zone.id == text]


def _not_found(row: Row, field: str, said: str, *, stale: bool) -> None:
    """If they have one already, the list says that it is theirs no longer."""
    if stale:
        row.doubts.append(Doubt(said, "cells", field))
    else:
        row.remarks.append(t("{reason} It is left empty.", reason=said))


@lru_cache(maxsize=4096)
def _parts(name: str) -> tuple[str, ...]:
    """Its numbers and words: "1-1" is not "11", and "1.1", which may be 1.10, is not "1.01"."""
    text = re.sub("[房室床號]", " ", plain(name).casefold().removesuffix(".0"))
    found = re.findall(r"(?<=\d)\.0\d+|\d+|[^\W\d_]+", text)
    return tuple(name_key(part.lstrip("0")) or "0" for part in found if part not in _FILLERS)
