"""The compressed chunks and messages inside a bag, which rosbags would unpack without a limit."""

import bz2
import io
from collections.abc import Iterator
from functools import partial
from typing import Any

MAX_CHUNK_BYTES = 256 << 20
_ZSTD = b"\x28\xb5\x2f\xfd"  # no message in ROS 2's own encoding starts so


def unpack(compression: str, data: bytes, _stated_size: int = 0) -> bytes:
    import lz4.frame  # type: ignore[import-untyped]
    import zstandard

    openers: dict[str, Any] = {"bz2": bz2.open, "lz4": lz4.frame.open, "zstd": zstandard.open}
    with openers[compression](io.BytesIO(data), "rb") as packed, io.BytesIO() as plain:
        while block := packed.read(1 << 20):
            if plain.tell() >= MAX_CHUNK_BYTES:
                raise ValueError(f"a chunk may hold {MAX_CHUNK_BYTES >> 20} MiB at most, unpacked")
            plain.write(block)
        return plain.getvalue()


def limit_chunks() -> None:
    from rosbags.rosbag1.reader import decompressors
    from rosbags.rosbag2.storage_mcap import DECOMPRESSORS

    decompressors.update({name: partial(unpack, name) for name in ("bz2", "lz4")})
    DECOMPRESSORS.update({name: partial(unpack, name) for name in ("lz4", "zstd")})


def messages(reader: Any, connections: list[Any]) -> Iterator[tuple[str, float, Any]]:
    """Each with its topic, and the time in seconds when it was logged."""
    if connections:  # asking for none would give every message
        for connection, logged_ns, raw in reader.messages(connections):
            plain = unpack("zstd", raw) if reader.is2 and raw[:4] == _ZSTD else raw
            yield connection.topic, logged_ns / 1e9, reader.deserialize(plain, connection.msgtype)
