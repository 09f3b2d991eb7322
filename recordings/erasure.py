"""Take one person out of a recording, and leave everyone else's data as it was.

It works on the encoded trees, not on this version's types, so it also cleans a file from another
version, and fields that are added later. Scans are shared, and stay.
"""

from typing import Any

import msgspec

from domain.pruning import prune
from domain.site import Site
from recordings import Entry
from recordings.index import RecordingIndex
from recordings.reader import read_with_sites
from recordings.writer import writing


def mentions(index: RecordingIndex, person: str) -> bool:
    sites = [site for _, site in index.sites]
    return (
        any(entry.id == person for site in sites for entry in site.people)
        or any(entry.person == person for site in sites for entry in site.assignments)
        or any(alarm.person == person for alarm in (*index.earlier, *index.alarms))
        or any(Entry(0, topic, b"").owner == person for topic in index.topics.values())
    )


def worn_by(entry: Entry, site: Site, person: str) -> bool:
    """The entry came from a wearable while this person had it."""
    device = entry.owner
    if not entry.is_input or device is None or entry.kind == "scan":
        return False
    return site.wearer(device, entry.t) == person


def erase(index: RecordingIndex, person: str, until: float) -> None:
    earlier = [alarm for alarm in index.earlier if alarm.person != person]
    names = {who: name for who, name in index.names.items() if who != person}
    with writing(index.path, earlier, names) as writer:
        for entry, site in read_with_sites(index):
            if entry.t > until:
                writer.write(entry)
            elif not worn_by(entry, site, person) and (kept := _without(entry, person)):
                writer.write(kept)


def _without(entry: Entry, person: str) -> Entry | None:
    if entry.is_input and entry.kind in ("scan", "ecg", "imu", "tick"):
        return entry
    codec: Any = msgspec.msgpack if entry.is_input else msgspec.json
    tree = codec.decode(entry.data)
    item = tree[1] if entry.is_input else tree
    if entry.kind == "people":  # the scans still show that somebody was there
        for presence in item["people"]:
            if presence.get("person") == person:
                presence.update(person=None, wearable=None, confidence=None)
    elif not prune(item, person):
        return None
    return entry._replace(data=codec.encode(tree))
