"""Many recordings as one stretch of time, which may still be growing."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from functools import lru_cache
from pathlib import Path

from domain.alarms import Alarm
from domain.errors import InputError
from domain.site import Site
from recordings import Entry
from recordings.index import RecordingIndex, read_index
from recordings.reader import read_entries, read_with_sites
from recordings.writer import NAME_FORMAT

Span = tuple[float, float]
JOINED_S = 2.0  # files closer than this have no gap between them


@lru_cache(maxsize=20_000)
def named_start(name: str) -> float | None:
    """When a file that the recorder named starts, to the millisecond below."""
    try:
        return datetime.strptime(name, NAME_FORMAT + ".mcap").replace(tzinfo=UTC).timestamp()
    except ValueError:
        return None


class Archive:
    """`paths` are files, or folders of them. Only the files that a question touches are opened."""

    def __init__(self, paths: Iterable[Path]) -> None:
        self._paths = list(paths)
        self.problems: dict[Path, str] = {}
        self.files: list[tuple[float, Path]] = []
        self.refresh()

    def refresh(self) -> None:
        found = (f for p in self._paths for f in (p.glob("*.mcap") if p.is_dir() else [p]))
        starts = ((self._start(path), path) for path in found)
        self.files = sorted((start, path) for start, path in starts if start < math.inf)

    def index(self, path: Path) -> RecordingIndex:
        """A file that cannot be read counts as empty, and `problems` says why."""
        try:
            status = path.stat()
            index = _cached_index(path, status.st_size, status.st_mtime_ns)
        except FileNotFoundError:  # it has just expired
            return RecordingIndex(path)
        except (InputError, OSError) as error:
            self.problems[path] = str(error)
            return RecordingIndex(path)
        self.problems.pop(path, None)
        if index.damaged:
            self.problems[path] = f"{path} is damaged; only what is whole in it is used"
        return index

    def indexes(self, start: float = -math.inf, end: float = math.inf) -> Iterator[RecordingIndex]:
        """The files that hold anything from `start` to `end`."""
        first = bisect_right(self.files, start, key=lambda file: file[0])
        for named, path in self.files[max(first - 2, 0) :]:
            if named > end:
                return
            index = self.index(path)
            if index.chunks and index.end >= start and index.start <= end:
                yield index

    def span(self) -> Span | None:
        first = next(self.indexes(), None)
        last = self.before(math.inf)
        return (first.start, last.end) if first and last else None

    def before(self, t: float) -> RecordingIndex | None:
        """The last file that starts at or before `t`."""
        count = bisect_right(self.files, t, key=lambda file: file[0])
        indexes = (self.index(path) for _, path in reversed(self.files[:count]))
        return next((o for o in indexes if o.chunks and o.start <= t), None)

    def coverage(self, start: float, end: float) -> list[Span]:
        spans: list[Span] = []
        for index in self.indexes(start, end):
            if spans and index.start - spans[-1][1] < JOINED_S:
                spans[-1] = (spans[-1][0], max(index.end, spans[-1][1]))
            else:
                spans.append((index.start, index.end))
        return [(max(a, start), min(b, end)) for a, b in spans]

    def damaged(self, start: float, end: float) -> list[Span]:
        """The files with holes. Ask after reading, which is when a chunk's checksum is tried."""
        indexes = (index for index in self.indexes(start, end) if index.damaged)
        return [(max(index.start, start), min(index.end, end)) for index in indexes]

    def entries(self, start: float = -math.inf, end: float = math.inf) -> Iterator[Entry]:
        for index in self.indexes(start, end):
            yield from read_entries(index, start, end)

    def entries_with_sites(self, start: float, end: float) -> Iterator[tuple[Entry, Site]]:
        for index in self.indexes(start, end):
            yield from read_with_sites(index, start, end)

    def alarms(self, start: float = -math.inf, end: float = math.inf) -> Iterator[Alarm]:
        """Each revision that was decided from `start` to `end`."""
        for index in self.indexes(start, end):
            known = {(alarm.id, alarm.revision) for alarm in index.earlier}
            for alarm in index.alarms:  # a restart states the open ones again
                key = (alarm.id, alarm.revision)
                if key not in known and max(start, index.start - 0.001) <= alarm.t <= end:
                    known.add(key)
                    yield alarm

    def open_alarms(self, t: float) -> list[Alarm]:
        if (index := self.before(t)) is None:
            return []
        revisions = [*index.earlier, *(alarm for alarm in index.alarms if alarm.t <= t)]
        return [a for a in {alarm.id: alarm for alarm in revisions}.values() if a.is_open]

    def site(self, t: float) -> Site:
        """The settings in force at `t`, or the first that there are."""
        index = self.before(t) or next(self.indexes(), None)
        if index is None or not index.sites:
            return Site()
        t = max(t, index.start) + 0.001
        return next((s for at, s in reversed(index.sites) if at <= t), index.sites[0][1])

    def _start(self, path: Path) -> float:
        named = named_start(path.name)
        return self.index(path).start if named is None else named


@lru_cache(maxsize=200)
def _cached_index(path: Path, size: int, changed_ns: int) -> RecordingIndex:
    return read_index(path)
