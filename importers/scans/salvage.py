"""Copy the whole messages of a bag that has no index, as a power cut leaves it, into a new one."""

import io
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from itertools import takewhile
from pathlib import Path
from typing import Any, BinaryIO

from domain.files import MAX_UNPACKED_BYTES
from importers.scans.unpacking import MAX_CHUNK_BYTES, unpack

_BAG_TABLES = {"schema", "topics", "message_definitions", "messages"}


def salvage(source: Path, target: Path) -> int:
    """Returns the number of messages."""
    if source.suffix == ".db3":
        return _copy_sqlite(source, target)
    with source.open("rb") as file:
        return (_copy_ros1 if source.suffix == ".bag" else _copy_mcap)(file, target)


def _until_damage(records: Iterator[Any], size: Callable[[Any], int]) -> Iterator[Any]:
    room = MAX_UNPACKED_BYTES
    with suppress(Exception):  # a torn record fails in whichever parser meets it
        for record in records:
            if (room := room - size(record)) < 0:
                return
            yield record


def _copy_sqlite(source: Path, target: Path) -> int:
    uri = f"{source.resolve().as_uri()}?immutable=1"
    with closing(sqlite3.connect(uri, uri=True)) as cut, closing(sqlite3.connect(target)) as copy:
        cut.execute("PRAGMA writable_schema = ON")  # or it refuses a file that lacks pages
        for name in _BAG_TABLES & {row[0] for row in cut.execute("SELECT name FROM sqlite_master")}:
            rows = cut.execute(f"SELECT * FROM {name}")
            columns = [column for column, *_ in rows.description if column.isidentifier()]
            copy.execute(f"CREATE TABLE {name} ({','.join(columns)})")
            whole = takewhile(lambda row: None not in row, _until_damage(rows, len))
            copy.executemany(f"INSERT INTO {name} VALUES ({','.join('?' * len(columns))})", whole)
        copy.commit()
        return int(copy.execute("SELECT count(*) FROM messages").fetchone()[0])


def _copy_mcap(file: BinaryIO, target: Path) -> int:
    from mcap.records import Channel, Message, Schema
    from mcap.writer import Writer

    records, schemas, channels, count = _mcap_records(file), {}, {}, 0
    with target.open("wb") as copy:
        writer = Writer(copy)
        writer.start("ros2")
        for r in _until_damage(records, lambda record: len(getattr(record, "data", "")) + 50):
            if isinstance(r, Schema) and r.id not in schemas:
                schemas[r.id] = writer.register_schema(r.name, r.encoding, r.data)
            elif isinstance(r, Channel) and r.id not in channels:
                schema = schemas.get(r.schema_id, 0)
                channels[r.id] = writer.register_channel(r.topic, r.message_encoding, schema)
            elif isinstance(r, Message) and r.channel_id in channels:
                writer.add_message(channels[r.channel_id], r.log_time, r.data, r.publish_time)
                count += 1
        writer.finish()  # type: ignore[no-untyped-call]
    return count


def _mcap_records(file: BinaryIO) -> Iterator[Any]:
    from mcap.records import Chunk
    from mcap.stream_reader import StreamReader, breakup_chunk

    for record in StreamReader(file, emit_chunks=True, record_size_limit=MAX_CHUNK_BYTES).records:
        if isinstance(record, Chunk) and record.compression:
            record.data, record.compression = unpack(record.compression, record.data), ""
        yield from breakup_chunk(record, True) if isinstance(record, Chunk) else [record]


def _copy_ros1(file: BinaryIO, target: Path) -> int:
    from rosbags.rosbag1 import Writer
    from rosbags.rosbag1.reader import Header
    from rosbags.typesys.msg import normalize_msgtype

    file.readline(20)
    connections: dict[bytes, Any] = {}
    count = 0
    with Writer(target) as writer:
        for header, data in _until_damage(_ros1_records(file), lambda pair: len(pair[1]) + 50):
            if header["op"] == b"\7" and header["conn"] not in connections:
                about = Header.read(io.BytesIO(len(data).to_bytes(4, "little") + data))
                connections[header["conn"]] = writer.add_connection(
                    header.get_string("topic"),
                    normalize_msgtype(about.get_string("type")),
                    msgdef=about.get_string("message_definition"),
                    md5sum=about.get_string("md5sum"),
                    callerid=str(len(connections)),  # two nodes may publish on one topic
                )
            elif header["op"] == b"\2" and header["conn"] in connections:
                writer.write(connections[header["conn"]], header.get_time("time"), data)
                count += 1
    return count


def _ros1_records(file: Any, *, in_chunk: bool = False) -> Iterator[tuple[Any, bytes]]:
    """A plain chunk's records simply follow its header, also while its length is still 0."""
    from rosbags.rosbag1.reader import Header, read_bytes, read_uint32

    while file.peek(1):
        header, length = Header.read(file), read_uint32(file)
        if header["op"] != b"\5":
            data = read_bytes(file, length)
            if file.peek(4)[:4] == bytes(4):  # a power cut left zeros, perhaps in this record too
                return
            yield header, data
        elif header["compression"] != b"none" and not in_chunk:
            chunk = unpack(header.get_string("compression"), read_bytes(file, length))
            yield from _ros1_records(io.BufferedReader(io.BytesIO(chunk)), in_chunk=True)
