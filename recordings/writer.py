"""Write one recording."""

import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path

import msgspec
from mcap.writer import IndexType, Writer

from domain.alarms import Alarm
from domain.events import Event, event_json
from domain.inputs import Stamped, encode_input, type_name
from domain.version import VERSION
from recordings import (
    ALARM_MARK,
    FORMAT_VERSION,
    INPUT_ENCODING,
    NAMES_MARK,
    PROFILE,
    SITE_MARK,
    Entry,
    topic_of,
)

NAME_FORMAT = "%Y%m%dT%H%M%S.%fZ"
_CHUNK_S = 2.0  # a seek unpacks whole chunks, and damage costs a whole one


def file_name(t: float) -> str:
    """In UTC, so that names keep their order when the clocks change."""
    return datetime.fromtimestamp(max(t, 0), UTC).strftime(NAME_FORMAT)[:-4] + "Z.mcap"


def input_entry(stamped: Stamped, encoded: bytes | None = None) -> Entry:
    item = stamped.input
    topic = topic_of("inputs", type_name(item), getattr(item, "device", None))
    return Entry(stamped.at, topic, encoded or encode_input(stamped))


def event_entry(event: Event) -> Entry:
    topic = topic_of("events", type_name(event), getattr(event, "person", None))
    return Entry(event.t, topic, event_json(event))


class RecordingWriter:
    """Each device and type has a channel of its own, and so have each person's events.

    `open_alarms` were raised before it starts. Only a clip has `names`.
    """

    def __init__(
        self,
        path: Path,
        open_alarms: Iterable[Alarm] = (),
        names: Mapping[str, str] | None = None,
    ) -> None:
        self._file = path.open("xb")
        self._mcap = Writer(self._file, index_types=IndexType.CHUNK | IndexType.METADATA)
        self._mcap.start(profile=PROFILE, library="wardwatch")
        self._mcap.add_metadata(PROFILE, {"format_version": str(FORMAT_VERSION), "build": VERSION})
        if names:
            self._mcap.add_metadata(NAMES_MARK, dict(names))
        for alarm in open_alarms:
            self._mcap.add_metadata(ALARM_MARK, {"json": event_json(alarm).decode(), "earlier": ""})
        self._channels: dict[str, int] = {}
        self._chunk_t: float | None = None
        self._latest_t = 0.0

    def write(self, entry: Entry) -> None:
        _, topic, data = entry
        t = self._latest_t = max(entry.t, self._latest_t)  # a restart states old alarms again
        if self._chunk_t is not None and t - self._chunk_t >= _CHUNK_S:
            self.flush()
        if self._chunk_t is None:
            self._chunk_t = t
        if topic not in self._channels:
            encoding = INPUT_ENCODING if entry.is_input else "json"
            self._channels[topic] = self._mcap.register_channel(topic, encoding, schema_id=0)
        t_ns = round(t * 1e9)
        self._mcap.add_message(self._channels[topic], t_ns, data, t_ns)
        if topic == "/inputs/configure":
            site = msgspec.json.encode(msgspec.msgpack.decode(data)[1]["site"]).decode()
            self._mcap.add_metadata(SITE_MARK, {"t": repr(float(t)), "json": site})
        elif topic == "/events/alarm" or topic.startswith("/events/alarm/"):
            self._mcap.add_metadata(ALARM_MARK, {"json": data.decode()})

    def flush(self) -> None:
        """Make all that was written so far survive the death of this process."""
        self._mcap.flush()  # type: ignore[no-untyped-call]
        self._chunk_t = None

    def descriptor(self) -> int:
        """A descriptor of the caller's own, with which to sync the file from another thread."""
        return os.dup(self._file.fileno())

    def close(self) -> None:
        with self._file:
            self._mcap.finish()  # type: ignore[no-untyped-call]

    def abandon(self) -> None:
        """After a failed write. An index would point at what is not there, so none is added."""
        with suppress(OSError):
            self._file.close()


@contextmanager
def writing(
    path: Path,
    open_alarms: Iterable[Alarm] = (),
    names: Mapping[str, str] | None = None,
) -> Iterator[RecordingWriter]:
    """Write a whole file, which takes the place of `path` only once it is safely on disk."""
    draft = path.with_name(f".{path.name}.draft")
    draft.unlink(missing_ok=True)
    writer = RecordingWriter(draft, open_alarms, names)
    try:
        yield writer
        writer.close()
        with draft.open("r+b") as file:
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        writer.abandon()
        draft.unlink(missing_ok=True)
