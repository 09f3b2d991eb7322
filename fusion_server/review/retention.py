"""Which recordings must go: the oldest first, and never one that is held."""

from collections.abc import Collection
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from domain.site import Storage
from recordings.archive import Span, named_start

_LONGEST_FILE_S = 601.0
_RECENT_S = 300.0  # an alarm that comes now will want to hold this much


class Stored(NamedTuple):
    path: Path
    start: float
    end: float
    size: int

    def is_held(self, holds: Collection[Span]) -> bool:
        return any(start <= self.end and self.start <= end for start, end in holds)


def stored_files(folder: Path) -> list[Stored]:
    """The recorder's own files, oldest first. Whatever else is in the folder is left alone."""
    paths = folder.glob("*.mcap")
    named = sorted((t, path) for path in paths if (t := named_start(path.name)) is not None)
    files = []
    for number, (start, path) in enumerate(named):
        end = min([start + _LONGEST_FILE_S, *(t for t, _ in named[number + 1 : number + 2])])
        with suppress(FileNotFoundError):
            files.append(Stored(path, start, end, path.stat().st_size))
    return files


def expire(folder: Path, storage: Storage, holds: Collection[Span], now: float) -> bool:
    """Delete what is too old or over the budget. False if holds keep the rest over it."""
    files = stored_files(folder)
    excess = sum(file.size for file in files) - storage.budget_gb * 1e9
    for file in files:
        too_old = file.end < now - storage.retention_days * 86_400
        in_use = file.start <= now + 1 and now - _RECENT_S < file.end
        if (too_old or excess > 0) and not in_use and not file.is_held(holds):
            file.path.unlink(missing_ok=True)
            excess -= file.size
    return excess <= 0
