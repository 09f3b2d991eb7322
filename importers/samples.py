"""A signal that is read a stretch at a time, so that its length and its gaps take no memory."""

import tempfile
import weakref
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from domain.arrays import Floats
from domain.errors import InputError
from domain.files import File, blocks

MAX_SAMPLES = 200_000_000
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
        first, stop = max(first, 0), min(stop, int(places[-1]))
        if not self.gaps and first < stop:
            return self.read(first, stop)
        values = np.full(max(stop - first, 0), np.nan)
        runs = np.searchsorted(places, [first, stop - 1], side="right") - 1
        shifts = places - indexes
        begin = int(min(first - shifts[runs[0]], indexes[min(runs[0] + 1, len(indexes) - 1)]))
        if len(values) and begin < (end := int(min(stop - shifts[runs[1]], indexes[runs[1] + 1]))):
            stored = np.arange(begin, end)
            shift = shifts[np.searchsorted(indexes, stored, side="right") - 1]
            values[stored + shift - first] = self.read(begin, end)
        return values

    def blocks(self, size: int) -> Iterator[tuple[int, Floats]]:
        """Each with the place of its first sample. One with no sample at all is left out."""
        step = size * (STRETCH // size + 1)
        for start in range(0, len(self), step):
            if not np.isnan(stretch := self.window(start, start + step)).all():
                for first in range(0, len(stretch), size):
                    if not np.isnan(block := stretch[first : first + size]).all():
                        yield start + first, block

    @cached_property
    def _runs(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """Where each unbroken run starts among the stored samples and in time, then the ends."""
        indexes = np.array([0, *self.gaps, self.count], np.int64)
        return indexes, indexes + np.cumsum([0, *self.gaps.values(), 0])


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
        weakref.finalize(self, folder.cleanup)

    def unpack(self, file: File, name: str, most_bytes: int = MAX_RECORD_BYTES) -> Path:
        sum(map(len, blocks(file, most_bytes)))  # so that one past the limit never fills the disk
        with (self.path / name).open("wb") as copy:
            copy.writelines(blocks(file, most_bytes))
        return self.path / name


@contextmanager
def library_errors(path: Path, problem: str) -> Iterator[None]:
    """The libraries for records and bags raise whatever their parsers run into."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"{path}: {problem}: {str(error)[:200] or type(error).__name__}") from None
