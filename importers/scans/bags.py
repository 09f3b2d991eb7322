"""ROS 1 and ROS 2 bags. Each `LaserScan` topic is a scanner."""

import logging
import re
import shutil
import tarfile
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from domain.errors import InputError
from domain.files import MAX_UNPACKED_BYTES, too_large
from domain.inputs import Stamped
from domain.messages import Scan
from domain.source import Source
from importers.hints import UNIX_FROM_S
from importers.samples import Scratch, library_errors
from importers.scans.transforms import FixedFrames
from importers.scans.unpacking import limit_chunks, messages

log = logging.getLogger(__name__)

_SCAN = "sensor_msgs/msg/LaserScan"
_STORAGE = (".bag", ".db3", ".mcap")
_ARCHIVES = (".tar", ".tar.xz", ".tar.gz", ".tgz", ".tar.bz2")
_MOST_MEMBERS = 10_000
_SAME_CLOCK_S = 1.0


def is_bag(path: Path) -> bool:
    """A bag's file or folder, or an archive that holds one. Ask about our own recordings first."""
    if path.is_dir():
        return (path / "metadata.yaml").is_file() and any(map(_storage, path.glob("*.*")))
    if path.name.lower().endswith(_ARCHIVES):
        with _reading(path), tarfile.open(path) as archive:
            return any(_storage(Path(member.name)) for member in _members(archive, path))
    return _storage(path) is not None


def open_bag(path: Path, *, named: bool = True) -> list[Source]:
    """A bag with no scans is an error if it was `named`, and is passed over in a folder."""
    bag = _Bag(path)
    with bag.open() as reader:
        if not (connections := _of_scans(reader)):
            if not named:
                return []
            topics = ", ".join(sorted(reader.topics)[:12]) or "none"
            raise InputError(f"{path}: the bag has no LaserScan messages; its topics are {topics}")
        frames, poses = FixedFrames(reader), {}
        for connection in connections:
            topic, _, first = next(messages(reader, [connection]))
            poses[topic] = frames.scanner(_device(topic), first.header.frame_id)
    log.info("%s: scans, from %s", path, ", ".join(sorted(poses)))
    scanners = tuple(filter(None, poses.values()))
    if (start := next(bag.scans()).at) > UNIX_FROM_S:
        return [Source(bag.scans, "own", scanners)]
    return [Source(lambda: bag.scans(start), "none", scanners)]


class _Bag:
    def __init__(self, path: Path) -> None:
        self._path, self._scratch = path, Scratch()
        with _reading(path):
            place = self._extracted() if path.name.lower().endswith(_ARCHIVES) else path
            parts = sorted(filter(_storage, place.iterdir())) if place.is_dir() else [place]
            self._parts = [self._unpacked(part) for part in parts]
            try:
                with self.open():
                    return
            except InputError:
                from importers.scans.salvage import salvage

                mended = [self._scratch.path / f"{n}{p.suffix}" for n, p in enumerate(self._parts)]
                if not sum(map(salvage, self._parts, mended)):
                    raise
        log.warning("%s is cut short or was never closed; its whole messages were read", path)
        self._parts = mended

    @contextmanager
    def open(self) -> Iterator[Any]:
        from rosbags.highlevel import AnyReader
        from rosbags.typesys import Stores, get_typestore

        limit_chunks()
        types = get_typestore(Stores.ROS2_HUMBLE)  # older ROS 2 bags do not hold their types
        with _reading(self._path), AnyReader(self._parts, default_typestore=types) as reader:
            yield reader

    def scans(self, start: float = 0.0) -> Iterator[Stamped]:
        """A topic's stamps are even, but may be missing or on a clock other than the bag's."""
        latest: dict[str, tuple[float, float]] = {}  # each topic's stamp, and its clock's offset
        with self.open() as reader:
            for topic, logged_s, message in messages(reader, _of_scans(reader)):
                stamp = message.header.stamp.sec + message.header.stamp.nanosec / 1e9
                before, offset_s = latest.get(topic, (-np.inf, 0.0))
                if stamp <= before or abs(stamp + offset_s - logged_s) > _SAME_CLOCK_S:
                    offset_s = logged_s - stamp
                latest[topic], t = (stamp, offset_s), stamp + offset_s - start
                yield Stamped(t, _scan(_device(topic), t, message))

    def _extracted(self) -> Path:
        try:
            with tarfile.open(self._path) as archive:
                files = (member for member in _members(archive, self._path) if member.isfile())
                archive.extractall(self._scratch.path, files, filter="data")
        except (EOFError, tarfile.ReadError):
            log.warning("%s is cut short; it was read as far as it goes", self._path)
        parts = filter(_storage, self._scratch.path.rglob("*.*"))
        bags = {p.parent if p.with_name("metadata.yaml").exists() else p for p in parts}
        if len(bags) > 1:
            raise InputError(f"{self._path}: it holds several bags; unpack it, and name one")
        return bags.pop()

    def _unpacked(self, part: Path) -> Path:
        """The library goes by a file's ending, and unpacks without a limit."""
        import zstandard

        if part.suffix in _STORAGE:
            return part
        name = f"{part.name}{_storage(part)}"
        if part.suffix != ".zstd":
            return self._scratch.unpack(part, name, MAX_UNPACKED_BYTES)
        with zstandard.open(part) as packed:
            if packed.seek(MAX_UNPACKED_BYTES + 1) > MAX_UNPACKED_BYTES:
                raise too_large(self._path, MAX_UNPACKED_BYTES)
        with zstandard.open(part) as packed, (self._scratch.path / name).open("wb") as copy:
            shutil.copyfileobj(packed, copy)
        return self._scratch.path / name


def _storage(path: Path) -> str | None:
    """The ending of a bag's file, which may be packed, or still marked as being written."""
    ending = Path(re.sub(r"(\.active)?(\.gz|\.zstd)?$", "", path.name.lower())).suffix
    return ending if ending in _STORAGE and not path.name.startswith(".") else None


def _members(archive: tarfile.TarFile, path: Path) -> Iterator[tarfile.TarInfo]:
    size = 0
    for count, member in enumerate(archive):
        if (size := size + member.size) > MAX_UNPACKED_BYTES:
            raise too_large(path, MAX_UNPACKED_BYTES)
        if count >= _MOST_MEMBERS:
            raise InputError(f"{path}: an archive may hold {_MOST_MEMBERS:,} files at most")
        yield member


def _reading(path: Path) -> AbstractContextManager[None]:
    return library_errors(path, "the bag cannot be read")


def _of_scans(reader: Any) -> list[Any]:
    return [c for c in reader.connections if c.msgtype == _SCAN and c.msgcount]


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
