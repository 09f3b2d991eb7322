"""What a monitor reports. Times are seconds since the start of its stream."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Priority = Literal["low", "medium", "high"]
Scd = Literal["none", "warning", "danger"]
BeatKind = Literal["normal", "premature", "ventricular", "doubtful"]


@dataclass(frozen=True, kw_only=True)
class Episode:
    kind: str
    priority: Priority
    start_s: float
    raised_s: float  # when it was decided, knowing nothing that came later
    end_s: float | None = None


@dataclass(frozen=True, kw_only=True)
class Beat:
    t_s: float
    rr_s: float | None  # None for the first beat after a gap
    kind: BeatKind = "normal"
    amplitude_mv: float | None = None  # the QRS complex, peak to peak; None from a strap


@dataclass(frozen=True, kw_only=True)
class Reading:
    """The heart as it is now. None is unknown."""

    heart_rate: float | None = None
    st_mv: float | None = None
    ischemia: bool | None = None
    scd: Scd | None = None
    st_filtered: bool = False  # the device's high-pass filter may distort the ST level


@dataclass
class Findings:
    """What one block of input brought: new beats, and episodes that began, changed or ended."""

    beats: list[Beat] = field(default_factory=list)
    episodes: list[Episode] = field(default_factory=list)
