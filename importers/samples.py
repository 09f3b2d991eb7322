"""A signal that is read a stretch at a time, so that its length and its gaps take no memory."""

import tempfile
import weakref
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import accumulate
from pathlib import Path

import numpy as np

from domain.arrays import Floats
from domain.errors import InputError
from domain.files import File, blocks
from importers.text import is_gzipped

MAX_SPAN_S = 14 * 86400
MAX_RECORD_BYTES = 1 << 30  # of a gzipped WFDB or EDF file, once unpacked
STRETCH = 1 << 17


@dataclass(frozen=True, eq=False)
class Samples:
    rate: float
    count: int  # of those that are stored
    read: Callable[[int, int], Floats]  # stored samples, from one index up to another
    gaps: Mapping[int, int] = field(default_factory=dict)  # how many are missing before an index

    @staticmethod
    def of(rate: float, values: Floats, gaps: Mapping[int, int] | None = None) -> "Samples":
        return Samples(rate, len(values), lambda first, stop: values[first:stop], gaps or {})

    def __len__(self) -> int:
        return self.count + sum(self.gaps.values())

    def scaled(self, factor: float, zero: float = 0.0) -> "Samples":
        return replace(self, read=lambda first, stop: (self.read(first, stop) - zero) * factor)

    def on_disk(self) -> "Samples":
        """A long signal is moved to a temporary file."""
        if self.count <= STRETCH:
            return self
        folder = Scratch()
        self.read(0, self.count).tofile(folder.path / "samples")

        def read(first: int, stop: int) -> Floats:
            return np.fromfile(folder.path / "samples", count=stop - first, offset=8 * first)

        return replace(self, read=read)

    def window(self, first: int, stop: int) -> Floats:
        """NaN where a sample is missing. It ends early if the signal does."""
        indexes, places = self._runs
        first, stop = max(first, 0), min(stop, places[-1])
        values = np.full(max(stop - first, 0), np.nan)
        for run in range(bisect_right(places, first) - 1, bisect_left(places, stop)):
            shift = places[run] - indexes[run]
            begin, end = max(first, places[run]), min(stop, indexes[run + 1] + shift)
            if begin < end:
                values[begin - first : end - first] = self.read(begin - shift, end - shift)
        return values

    def excerpt(self) -> Floats:
        """All that is stored, or of a long signal sixteen stretches from its start to its end."""
        firsts = range(0, self.count, max(STRETCH, self.count // 16))
        return np.concatenate([self.read(n, min(n + STRETCH, self.count)) for n in firsts])

    def blocks(self, size: int) -> Iterator[tuple[int, Floats]]:
        """Each with the place of its first sample. One with no sample at all is left out."""
        step = size * (STRETCH // size + 1)
        for start in range(0, len(self), step):
            if not np.isnan(stretch := self.window(start, start + step)).all():
                for first in range(0, len(stretch), size):
                    if not np.isnan(block := stretch[first : first + size]).all():
                        yield start + first, block

    @cached_property
    def _runs(self) -> tuple[list[int], list[int]]:
        """Where each unbroken run starts among the stored samples and in time, then the ends."""
        indexes, missing = [0, *self.gaps, self.count], accumulate([0, *self.gaps.values(), 0])
        return indexes, [index + before for index, before in zip(indexes, missing, strict=True)]


@dataclass(frozen=True)
class Channel:
    """One signal of a WFDB or EDF record."""

    name: str
    unit: str
    load: Callable[[], Samples]


class Scratch:
    """A temporary folder, which lasts as long as something refers to it."""

    def __init__(self) -> None:
        folder = tempfile.TemporaryDirectory(prefix="wardwatch-")
        self.path = Path(folder.name)
        self.remove = weakref.finalize(self, folder.cleanup)

    def unpack(self, file: File, name: str, most_bytes: int = MAX_RECORD_BYTES) -> Path:
        sum(map(len, blocks(file, most_bytes)))  # so that one past the limit never fills the disk
        with (self.path / name).open("wb") as copy:
            copy.writelines(blocks(file, most_bytes))
        return self.path / name

    def link(self, file: Path, name: str) -> Path:
        """For a library that takes no gzip."""
        if not is_gzipped(file):
            with suppress(OSError):  # Windows lets few users make links
                (self.path / name).symlink_to(file.resolve())
                return self.path / name
        return self.unpack(file, name)


@contextmanager
def library_errors(path: File, problem: str) -> Iterator[None]:
    """The libraries for records, workbooks and bags raise whatever their parsers run into."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"{path}: {problem}: {str(error)[:200] or type(error).__name__}") from None
