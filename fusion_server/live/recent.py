"""Each person's last half hour of heart rate and oxygen, for the sheet that opens on them."""

from collections import deque
from collections.abc import Collection

from msgspec import Struct

from domain.events import Status

SPAN_S, STEP_S = 1800, 10


class Range(Struct, array_like=True):
    """The extremes in the `STEP_S` from `t`."""

    t: float
    low: float
    high: float


class RecentVitals(Struct, frozen=True, kw_only=True):
    span_s: int
    step_s: int
    heart_rate: list[Range]
    spo2: list[Range]


class Recent:
    def __init__(self) -> None:
        self._ranges: dict[tuple[str, str], deque[Range]] = {}

    def add(self, status: Status) -> None:
        t = status.t // STEP_S * STEP_S
        for vital, value in (("heart_rate", status.heart_rate), ("spo2", status.spo2)):
            if value is None:
                continue
            ranges = self._ranges.setdefault((status.person, vital), deque(maxlen=SPAN_S // STEP_S))
            if not ranges or ranges[-1].t != t:
                ranges.append(Range(t, value, value))
            last = ranges[-1]
            last.low, last.high = min(last.low, value), max(last.high, value)

    def keep_only(self, people: Collection[str]) -> None:
        self._ranges = {key: ranges for key, ranges in self._ranges.items() if key[0] in people}

    def of(self, person: str) -> RecentVitals:
        return RecentVitals(
            span_s=SPAN_S,
            step_s=STEP_S,
            heart_rate=list(self._ranges.get((person, "heart_rate"), ())),
            spo2=list(self._ranges.get((person, "spo2"), ())),
        )
