"""What every reader hands to the timeline."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from domain.inputs import Stamped
from domain.site import Scanner


@dataclass(frozen=True)
class Source:
    """One file's inputs, in order of arrival.

    `clock` is "own" when the times are Unix times, "none" when they count from the start of the
    file, and "recording" when the file also brings its own ticks and settings.
    """

    read: Callable[[], Iterator[Stamped]]
    clock: Literal["own", "none", "recording"]
    scanners: tuple[Scanner, ...] = ()  # poses that the file itself states
    path: Path | None = None  # of a recording
    origin: Path | None = None  # the file, if it is just one
