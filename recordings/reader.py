"""Read a recording, or any stretch of it. What is whole in a damaged file is kept."""

import logging
import math
import struct
import zlib
from collections import deque
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import IO

import msgspec
import zstandard
from mcap.opcode import Opcode

from domain.controls import Restore
from domain.errors import InputError
from domain.events import Event
from domain.files import open_binary
from domain.inputs import Stamped, decode_input, encode_input
from domain.migrations.checkpoint_1 import migrate
from domain.site import Site
from domain.source import Source
from recordings import Entry, topic_of
from recordings.index import (
    CHUNK,
    RECORD,
    Chunk,
    ForeignFile,
    RecordingIndex,
    channel_topic,
    read_index,
    records,
)
from recordings.writer import writing

log = logging.getLogger(__name__)

_MESSAGE = struct.Struct("<HIQQ")  # channel, sequence, log time, publish time
_LARGEST_CHUNK = 1 << 29
_events = msgspec.json.Decoder(Event)


def open_if_ours(path: Path) -> Source | None:
    """None only for an MCAP file of another program's. Damage is reported when it is read."""
    try:
        read_index(path)
    except ForeignFile:
        return None
    except InputError:
        pass
    return open_recording(path)


def open_recording(path: Path) -> Source:
    return Source(partial(read_inputs, path), "recording", path=path)


def read_inputs(path: Path) -> Iterator[Stamped]:
    return (s for entry in _whole(path) if entry.is_input and (s := as_input(entry)))


def read_events(path: Path) -> Iterator[Event]:
    return (e for entry in _whole(path) if not entry.is_input and (e := as_event(entry)))


def as_input(entry: Entry) -> Stamped | None:
    """None for a type that only another version knows."""
    try:
        return decode_input(entry.data)
    except (msgspec.DecodeError, ValueError, struct.error):
        return None


def as_event(entry: Entry) -> Event | None:
    """None for a type that only another version knows."""
    try:
        event: Event = _events.decode(entry.data)
    except msgspec.DecodeError:
        return None
    return event


def read_entries(
    index: RecordingIndex, start: float = -math.inf, end: float = math.inf
) -> Iterator[Entry]:
    """The entries from `start` to `end`, both included, in the order that they were written."""
    with open_binary(index.path) as file:
        for chunk in index.chunks:
            if chunk.end >= start and chunk.start <= end:
                entries = (e for e in _read_chunk(index, file, chunk) if start <= e.t <= end)
                yield from map(_from_format_1, entries) if index.format_version == 1 else entries


def read_with_sites(
    index: RecordingIndex, start: float = -math.inf, end: float = math.inf
) -> Iterator[tuple[Entry, Site]]:
    """Each entry, and the settings that were in force for it."""
    upcoming = deque(index.sites)
    site = upcoming[0][1] if upcoming else Site()
    for entry in read_entries(index, start, end):
        while upcoming and upcoming[0][0] <= entry.t + 1e-6:
            _, site = upcoming.popleft()
        yield entry, site


def _from_format_1(entry: Entry) -> Entry:
    """Only the checkpoint differs. Format 1 does not say whether its ward had stopped."""
    if entry.topic != "/inputs/restore":
        return entry
    at, restore = msgspec.msgpack.decode(entry.data)
    migrated = Restore(migrate(restore["checkpoint"]), carried_on=True)
    return entry._replace(data=encode_input(Stamped(at, migrated)))


def _read_chunk(index: RecordingIndex, file: IO[bytes], chunk: Chunk) -> list[Entry]:
    file.seek(chunk.offset + RECORD.size)
    try:
        return _entries(_unpack(file.read(chunk.length - RECORD.size)), index.topics)
    except (zstandard.ZstdError, struct.error, ValueError, LookupError, msgspec.DecodeError):
        index.damaged = True
        return []


def mend(path: Path) -> None:
    """Give a file that was cut short its index, so that any MCAP tool opens it."""
    index = read_index(path)
    with writing(path, index.earlier, index.names) as writer:
        for entry in read_entries(index):
            writer.write(entry)


def _whole(path: Path) -> Iterator[Entry]:
    index = read_index(path)
    if not index.chunks:
        raise InputError(f"{path}: the recording ends before its first message")
    yield from read_entries(index)
    if index.damaged:
        log.warning("%s is damaged; everything that is whole in it was read", path)
    elif not index.finished:
        log.warning("%s is cut short or still being written; it was read as far as it goes", path)


def _unpack(body: bytes) -> bytes:
    _, _, size, crc, _, _, _ = CHUNK.unpack_from(body)
    packed = body[CHUNK.size :]
    if not zstandard.frame_content_size(packed) == size <= _LARGEST_CHUNK:
        raise ValueError("the chunk's size is wrong")
    data = zstandard.decompress(packed)
    if zlib.crc32(data) != crc:
        raise ValueError("the chunk's checksum is wrong")
    return data


def _entries(data: bytes, topics: dict[int, str]) -> list[Entry]:
    entries, message = [], int(Opcode.MESSAGE)
    for opcode, start, stop in records(data):
        if opcode == message:
            channel, _, t_ns, _ = _MESSAGE.unpack_from(data, start)
            payload = data[start + _MESSAGE.size : stop]
            if channel not in topics:
                topics[channel] = _topic_from(payload)
            entries.append(Entry(t_ns / 1e9, topics[channel], payload))
        elif opcode == Opcode.CHANNEL:
            channel, topic = channel_topic(data, start)
            topics[channel] = topic
    return entries


def _topic_from(payload: bytes) -> str:
    """For a channel that was declared in a chunk that is damaged, or that a seek passed over."""
    if payload.startswith(b"{"):
        event = msgspec.json.decode(payload)
        return topic_of("events", event["type"], event.get("person"))
    _, item = msgspec.msgpack.decode(payload)
    return topic_of("inputs", item["type"], item.get("device"))
