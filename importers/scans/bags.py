"""ROS 1 and ROS 2 bags. Each `LaserScan` topic is a scanner."""

import math
import tarfile
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import IO, Any

import numpy as np

from domain.errors import InputError
from domain.files import open_binary
from domain.inputs import Stamped
from domain.messages import Scan
from domain.site import Scanner
from domain.source import Source
from importers.scans.transforms import FixedFrames
from importers.text import plain_name

_SCAN = "sensor_msgs/msg/LaserScan"
_STORAGE = (".bag", ".db3", ".mcap")
_ARCHIVES = (".tar", ".tar.xz", ".tar.gz", ".tgz", ".tar.bz2")
_LARGEST_UNPACKED = 4 << 30
_UNIX_S = 6e8  # a simulator's clock starts at 0
_SAME_CLOCK_S = 1.0


def is_bag(path: Path) -> bool:
    """A bag's file or folder, or an archive that holds one. Ask about our own recordings first."""
    if path.is_dir():
        return (path / "metadata.yaml").is_file() and any(map(_is_part, path.glob("*.*")))
    if path.name.lower().endswith(_ARCHIVES):
        with _reading(path), tarfile.open(path) as archive:
            return any(_is_part(Path(member.name)) for member in archive)
    return plain_name(path).suffix.lower() in _STORAGE


def open_bag(path: Path, *, named: bool = True) -> list[Source]:
    """A bag with no scans is an error if it was `named`, and is passed over in a folder."""
    bag = _Bag(path)
    with bag.open() as reader:
        if not any(c.msgtype == _SCAN and c.msgcount for c in reader.connections):
            if not named:
                return []
            topics = ", ".join(sorted(reader.topics)[:12]) or "none"
            raise InputError(f"{path}: the bag has no LaserScan messages; its topics are {topics}")
        scanners = _poses(reader)
    first = next(bag.scans()).at
    if first > _UNIX_S:
        return [Source(bag.scans, "own", scanners)]
    return [Source(lambda: bag.scans(first), "none", scanners)]


class _Bag:
    def __init__(self, path: Path) -> None:
        self._path = self._unpacked = path
        if path.is_dir() or path.suffix in _STORAGE:
            return
        self._folder = tempfile.TemporaryDirectory(prefix="wardwatch-bag-")
        self._unpacked = Path(self._folder.name)
        with _reading(path):
            if path.name.lower().endswith(_ARCHIVES):
                self._unpack_archive()
            else:
                with open_binary(path) as file:
                    self._copy(file, "bag" + plain_name(path).suffix.lower())
        files = sorted(self._unpacked.iterdir())
        if len(files) == 1:
            self._unpacked = files[0]

    @contextmanager
    def open(self) -> Iterator[Any]:
        from rosbags.highlevel import AnyReader
        from rosbags.typesys import Stores, get_typestore

        types = get_typestore(Stores.ROS2_HUMBLE)  # older ROS 2 bags do not hold their types
        with _reading(self._path), AnyReader([self._unpacked], default_typestore=types) as reader:
            yield reader

    def scans(self, start: float = 0.0) -> Iterator[Stamped]:
        clocks: dict[str, _Clock] = {}
        with self.open() as reader:
            connections = [c for c in reader.connections if c.msgtype == _SCAN]
            for connection, logged_ns, raw in reader.messages(connections):
                message = reader.deserialize(raw, _SCAN)
                stamp = message.header.stamp
                clock = clocks.setdefault(connection.topic, _Clock())
                t = clock.time(stamp.sec + stamp.nanosec / 1e9, logged_ns / 1e9) - start
                yield Stamped(t, _scan(_device(connection.topic), t, message))

    def _unpack_archive(self) -> None:
        with tarfile.open(self._path) as archive:
            for member in archive:
                name = PurePosixPath(member.name).name
                wanted = member.isfile() and (name == "metadata.yaml" or _is_part(Path(name)))
                if wanted and (file := archive.extractfile(member)):
                    self._copy(file, name)

    def _copy(self, file: IO[bytes], name: str) -> None:
        target = self._unpacked / name
        if target.exists():
            raise InputError(f"{self._path}: it holds several bags; unpack it, and name one")
        room = _LARGEST_UNPACKED - sum(p.stat().st_size for p in self._unpacked.iterdir())
        with target.open("wb") as copy:
            while block := file.read(1 << 20):
                if (room := room - copy.write(block)) < 0:
                    raise InputError(f"{self._path}: it unpacks to over 4 GiB; unpack it yourself")


class _Clock:
    """A topic's stamps are even, but may be missing or on a clock other than the bag's."""

    def __init__(self) -> None:
        self._offset_s = 0.0
        self._stamp = -math.inf

    def time(self, stamp: float, logged: float) -> float:
        stuck, self._stamp = stamp <= self._stamp, stamp
        if stuck or abs(stamp + self._offset_s - logged) > _SAME_CLOCK_S:
            self._offset_s = logged - stamp
        return stamp + self._offset_s


def _is_part(path: Path) -> bool:
    name = path.name.removesuffix(".zstd")
    return name.endswith(_STORAGE) and not name.startswith(".")


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # damage surfaces from SQLite, YAML, struct or a decompressor
        advice = " Try `rosbag reindex`." if "index" in str(error).lower() else ""
        raise InputError(f"{path}: the bag cannot be read: {str(error)[:200]}{advice}") from None


def _device(topic: str) -> str:
    return topic.strip("/").replace("/", "-")


def _scan(device: str, t: float, message: Any) -> Scan:
    with np.errstate(invalid="ignore"):
        ranges = message.ranges.astype(np.float64)
    valid = np.isfinite(ranges) & (ranges >= message.range_min)
    if message.range_max > 0:
        valid &= ranges <= message.range_max
    angles = message.angle_min + message.angle_increment * np.arange(len(ranges), dtype=np.float64)
    return Scan(device=device, t=t, angles=angles, ranges=np.where(valid, ranges, 0.0))


def _poses(reader: Any) -> tuple[Scanner, ...]:
    frames = FixedFrames(reader)
    poses = {}
    for connection in reader.connections:
        if connection.msgtype == _SCAN and connection.msgcount:
            _, _, raw = next(reader.messages([connection]))
            frame = reader.deserialize(raw, _SCAN).header.frame_id
            if scanner := frames.scanner(_device(connection.topic), frame):
                poses[scanner.device] = scanner
    return tuple(poses.values())
