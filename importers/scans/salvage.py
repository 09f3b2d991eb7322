"""Copy the whole messages of a bag that has no index, as a power cut leaves it, into a new one."""

import bz2
import io
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO

from domain.files import MAX_UNPACKED_BYTES

_LARGEST_RECORD = 256 << 20


def salvage(source: Path, target: Path) -> int:
    """Returns the number of messages. SQLite looks after a `.db3` itself."""
    copy = {".bag": _copy_ros1, ".mcap": _copy_mcap}.get(source.suffix)
    with source.open("rb") as file:
        return copy(file, target) if copy else 0


def _until_damage(records: Iterator[Any], size: Callable[[Any], int]) -> Iterator[Any]:
    room = MAX_UNPACKED_BYTES
    with suppress(Exception):  # a torn record fails in whichever parser meets it
        for record in records:
            if (room := room - size(record)) < 0:
                return
            yield record


def _copy_mcap(file: BinaryIO, target: Path) -> int:
    from mcap.records import Channel, Message, Schema
    from mcap.stream_reader import StreamReader
    from mcap.writer import Writer

    records = StreamReader(file, validate_crcs=True, record_size_limit=_LARGEST_RECORD).records
    schemas, channels, count = {}, {}, 0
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


def _ros1_records(file: BinaryIO, *, in_chunk: bool = False) -> Iterator[tuple[Any, bytes]]:
    """A plain chunk's records simply follow its header, also while its length is still 0."""
    import lz4.frame  # type: ignore[import-untyped]
    from rosbags.rosbag1.reader import Header, read_bytes, read_uint32

    while file.read(1):
        file.seek(-1, io.SEEK_CUR)
        header, length = Header.read(file), read_uint32(file)
        if header["op"] != b"\5":
            yield header, read_bytes(file, length)
        elif header["compression"] != b"none" and not in_chunk:
            bzip = header["compression"] == b"bz2"
            unpacker = bz2.BZ2Decompressor() if bzip else lz4.frame.LZ4FrameDecompressor()
            chunk = unpacker.decompress(read_bytes(file, length), _LARGEST_RECORD)
            yield from _ros1_records(io.BytesIO(chunk), in_chunk=True)
