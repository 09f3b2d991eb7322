"""Aliases for a clip without names.

A recording holds no names, but people choose ids such as `ann`, `anns-strap` and "Ann's room". So
every person, wearable and account gets an alias, and so does any other text with a name in it.
"""

import re
from collections.abc import Collection, Iterable, Mapping
from typing import Any, get_args

import msgspec

from domain.alarms import Alarm
from domain.site import Site, ZoneKind
from recordings import Entry, topic_of

_WORDS = {*get_args(ZoneKind), "scanner", "wearable", "resident", "staff", "default"}
_WORDS |= {"scan", "imu", "ecg", "rr", "vitals", "none", "low", "medium", "high"}
_FIXED_WORDS = ("type", "lead", "stage", "stream")  # these fields never hold an id
_ALIASED_BY_FIELD = {"by": "staff", "person": "person", "wearable": "wearable"}


class Aliases:
    """An id that is also a word of the format, such as `room`, names nobody and is left alone."""

    def __init__(self, sites: Collection[Site], names: Mapping[str, str]) -> None:
        self._alias: dict[str, str] = {}
        self._counts: dict[str, int] = {}
        people = {person.id for site in sites for person in site.people} | set(names)
        assignments = [assignment for site in sites for assignment in site.assignments]
        self._add("person", people | {assignment.person for assignment in assignments})
        self._add("wearable", {assignment.device for assignment in assignments})
        self._add("ward", {site.id for site in sites})
        self._add("Ward", {site.name for site in sites})
        words = {word for text in (*people, *names.values()) for word in _name_words(text)}
        for label, texts in (
            ("scanner", {scanner.device for site in sites for scanner in site.scanners}),
            ("Place", {zone.name for site in sites for zone in site.zones}),
            ("zone", {zone.id for site in sites for zone in site.zones}),
            ("rule", {rule.id for site in sites for rule in site.rules}),
        ):
            self._add(label, (text for text in texts if any(w in text.casefold() for w in words)))

    def learn(self, entry: Entry) -> None:
        """Show it every entry first, so that it knows the accounts and the unassigned devices."""
        if entry.kind == "scan":
            return
        if entry.owner:
            self._add("wearable" if entry.is_input else "person", [entry.owner])
        if entry.kind not in ("ecg", "imu", "tick", "people", "status", "restore"):
            self._learn_fields(_codec(entry).decode(entry.data))

    def learn_alarm(self, alarm: Alarm) -> None:
        self._learn_fields(msgspec.to_builtins(alarm))

    def alarm(self, alarm: Alarm) -> Alarm:
        return msgspec.convert(self._replaced(msgspec.to_builtins(alarm)), Alarm)

    def entry(self, entry: Entry) -> Entry | None:
        """None for a notice, whose sentence may hold an id."""
        if entry.kind == "notice":
            return None
        tree = self._replaced(_codec(entry).decode(entry.data))
        group = "inputs" if entry.is_input else "events"
        topic = topic_of(group, entry.kind, self._replaced(entry.owner))
        return Entry(entry.t, topic, _codec(entry).encode(tree))

    def _add(self, label: str, texts: Iterable[str]) -> None:
        """In sorted order, so that ties between ids fall as they did."""
        for text in sorted(texts):
            if text and text not in self._alias and text not in _WORDS:
                number = self._counts[label] = self._counts.get(label, 0) + 1
                self._alias[text] = f"{label}{' ' if label.istitle() else '-'}{number:02}"

    def _learn_fields(self, node: Any) -> None:
        if isinstance(node, dict):
            for field, label in _ALIASED_BY_FIELD.items():
                if isinstance(node.get(field), str):
                    self._add(label, [node[field]])
            node = list(node.values())
        if isinstance(node, list | tuple):
            for item in node:
                self._learn_fields(item)

    def _replaced(self, node: Any) -> Any:
        if isinstance(node, str):
            return self._alias.get(node, node)
        if isinstance(node, list | tuple):
            return [self._replaced(item) for item in node]
        if isinstance(node, dict):
            return {k: v if k in _FIXED_WORDS else self._replaced(v) for k, v in node.items()}
        return node


def _codec(entry: Entry) -> Any:
    return msgspec.msgpack if entry.is_input else msgspec.json


def _name_words(name: str) -> list[str]:
    """In Chinese each character counts, since a room may bear the family name alone."""
    words = re.findall(r"[\u3400-\u9fff]|[^\W\d_\u3400-\u9fff]{2,}", name.casefold())
    return [word for word in words if word not in _WORDS]
