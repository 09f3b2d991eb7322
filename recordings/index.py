"""Where everything is in a recording, found without unpacking any of it.

The mcap library reads nothing from a file that has no index yet, and nothing beyond a damaged
chunk. A ward's newest file never has an index, so the records are walked here. Their layouts are
those of the MCAP specification, https://mcap.dev/spec.
"""

import io
import math
import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, NamedTuple

import msgspec
from mcap.data_stream import ReadDataStream
from mcap.exceptions import McapError
from mcap.opcode import Opcode
from mcap.records import Header, Metadata
from mcap.writer import MCAP0_MAGIC

from domain.alarms import Alarm
from domain.errors import InputError
from domain.files import open_binary
from domain.site import Site
from recordings import ALARM_MARK, FORMAT_VERSION, NAMES_MARK, PROFILE, SITE_MARK

RECORD = struct.Struct("<BQ")  # opcode, length
CHUNK = struct.Struct("<QQQII4sQ")  # start, end, size unpacked, CRC, the word zstd, size packed
_CHUNK_INDEX = struct.Struct("<QQQQ")  # start, end, offset, length
_FOOTER = struct.Struct("<BQQQI8s")  # opcode, length, summary's offset, its offsets', CRC, magic
_ZSTD = b"\x04\0\0\0zstd"
_ZSTD_AT = RECORD.size + 28
_LARGEST_MARK = 1 << 24
_UNREADABLE = (McapError, struct.error, ValueError, KeyError, msgspec.DecodeError)


class ForeignFile(InputError):
    """MCAP, but written by something else."""


class Chunk(NamedTuple):
    start: float
    end: float
    offset: int
    length: int


@dataclass
class RecordingIndex:
    path: Path
    format_version: int = FORMAT_VERSION
    finished: bool = False  # it has its index, so it is not being written and was not cut short
    damaged: bool = False
    chunks: list[Chunk] = field(default_factory=list)
    topics: dict[int, str] = field(default_factory=dict)  # in an unfinished file, filled by reading
    sites: list[tuple[float, Site]] = field(default_factory=list)
    earlier: list[Alarm] = field(default_factory=list)  # open when the file starts
    alarms: list[Alarm] = field(default_factory=list)
    names: dict[str, str] = field(default_factory=dict)

    @property
    def start(self) -> float:
        return self.chunks[0].start if self.chunks else math.inf

    @property
    def end(self) -> float:
        return self.chunks[-1].end if self.chunks else -math.inf


def read_index(path: Path) -> RecordingIndex:
    index = RecordingIndex(path)
    with open_binary(path) as file:
        _check_origin(index, file)
        first, size = file.tell(), file.seek(0, io.SEEK_END)
        if summary := _summary(file, size):
            _follow_index(index, file, summary)
        else:
            _walk(index, file, first, size)
    return index


def is_finished(path: Path) -> bool:
    """A quick look at the end of the file."""
    with path.open("rb") as file:
        file.seek(max(file.seek(0, io.SEEK_END) - len(MCAP0_MAGIC), 1))
        return file.read() == MCAP0_MAGIC


def records(data: bytes) -> Iterator[tuple[int, int, int]]:
    """The opcode of each record in `data`, and where its body starts and stops."""
    stop, size, head = 0, len(data), RECORD.unpack_from
    while stop < size:
        opcode, length = head(data, stop)
        start = stop + 9
        stop = start + length
        yield opcode, start, stop


def channel_topic(data: bytes, start: int) -> tuple[int, str]:
    channel, _, length = struct.unpack_from("<HHI", data, start)
    return channel, data[start + 8 : start + 8 + length].decode()


def _check_origin(index: RecordingIndex, file: IO[bytes]) -> None:
    path, magic = index.path, file.read(len(MCAP0_MAGIC))
    if not magic:
        raise InputError(f"{path}: not a recording: the file is empty")
    if not MCAP0_MAGIC.startswith(magic):
        raise InputError(f"{path}: not a recording: it does not start as an MCAP file does")
    try:
        if Header.read(_body(file)).profile != PROFILE:
            raise ForeignFile(f"{path}: this MCAP file was not recorded by Wardwatch")
        about = Metadata.read(_body(file)).metadata
        version = index.format_version = int(about["format_version"])
    except ForeignFile:
        raise
    except _UNREADABLE:
        raise InputError(f"{path}: the recording is cut short or damaged in its header") from None
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path}: the recording has format {version}, and this Wardwatch reads up to "
            f"{FORMAT_VERSION}. Upgrade Wardwatch to open it."
        )


def _body(file: IO[bytes]) -> ReadDataStream:
    _, length = RECORD.unpack(file.read(RECORD.size))
    if length > _LARGEST_MARK or len(body := file.read(length)) < length:
        raise ValueError("the record is not whole")
    return ReadDataStream(io.BytesIO(body))


def _summary(file: IO[bytes], size: int) -> bytes | None:
    if size < _FOOTER.size:
        return None
    file.seek(size - _FOOTER.size)
    opcode, _, start, _, crc, magic = _FOOTER.unpack(file.read(_FOOTER.size))
    if (opcode, magic) != (Opcode.FOOTER, MCAP0_MAGIC) or not 0 < start < size:
        return None
    file.seek(start)
    data = file.read()
    return data[: -_FOOTER.size] if zlib.crc32(data[:-12]) == crc else None


def _follow_index(index: RecordingIndex, file: IO[bytes], summary: bytes) -> None:
    index.finished = True
    for opcode, start, _ in records(summary):
        if opcode == 0x08:  # a chunk's index; the enum would double the time of this loop
            start_ns, end_ns, offset, length = _CHUNK_INDEX.unpack_from(summary, start)
            index.chunks.append(Chunk(start_ns / 1e9, end_ns / 1e9, offset, length))
        elif opcode == Opcode.CHANNEL:
            channel, topic = channel_topic(summary, start)
            index.topics[channel] = topic
        elif opcode == Opcode.METADATA_INDEX:
            file.seek(struct.unpack_from("<Q", summary, start)[0])
            _take_mark(index, file)


def _walk(index: RecordingIndex, file: IO[bytes], offset: int, size: int) -> None:
    while offset + RECORD.size <= size:
        file.seek(offset)
        head = file.read(RECORD.size + CHUNK.size)
        opcode, length = RECORD.unpack_from(head)
        stop = offset + RECORD.size + length
        if opcode == Opcode.DATA_END and length == 4:
            return
        if opcode == Opcode.METADATA and stop <= size and length < _LARGEST_MARK:
            file.seek(offset)
            if _take_mark(index, file):
                offset = stop
                continue
        elif opcode == Opcode.CHUNK and stop <= size and length >= CHUNK.size:
            start_ns, end_ns, *_, packed = CHUNK.unpack_from(head, RECORD.size)
            if packed + CHUNK.size == length and start_ns <= end_ns:
                index.chunks.append(Chunk(start_ns / 1e9, end_ns / 1e9, offset, stop - offset))
                offset = stop
                continue
        offset = _next_chunk(file, offset, size)
        index.damaged |= offset < size


def _next_chunk(file: IO[bytes], after: int, size: int) -> int:
    """Every chunk names its compression at the same place, which finds it again after damage."""
    for offset in range(after + _ZSTD_AT + 1, size, 1 << 20):
        file.seek(offset)
        if (found := file.read((1 << 20) + len(_ZSTD)).find(_ZSTD)) >= 0:
            return offset + found - _ZSTD_AT
    return size


def _take_mark(index: RecordingIndex, file: IO[bytes]) -> bool:
    try:
        mark = Metadata.read(_body(file))
        if mark.name == SITE_MARK:
            site = msgspec.json.decode(mark.metadata["json"], type=Site)
            index.sites.append((float(mark.metadata["t"]), site))
        elif mark.name == ALARM_MARK:
            alarm = msgspec.json.decode(mark.metadata["json"], type=Alarm)
            (index.earlier if "earlier" in mark.metadata else index.alarms).append(alarm)
        elif mark.name == NAMES_MARK:
            index.names = mark.metadata
    except _UNREADABLE:
        index.damaged = True
        return False
    return True
