"""An ECG or a list of RR intervals, whatever file it came from."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from domain.arrays import Floats
from domain.errors import InputError
from domain.inputs import Stamped
from domain.messages import Ecg, Rr
from domain.source import Source
from importers.samples import MAX_SPAN_S, Samples

ECG_RATES_HZ = (50, 2000)
VOLTAGES = {"V": 1e3, "mV": 1.0, "uV": 1e-3, "nV": 1e-6}  # in mV
_BLOCK_S = 0.2


class NoHeart(InputError):
    """A file or folder of some other kind, which `replay` may take."""


@dataclass(frozen=True, kw_only=True)
class EcgRecord:
    name: str
    samples: Samples  # in mV
    lead: str | None = None
    start: float | None = None  # the first sample's Unix time, if the file tells it

    @property
    def rate(self) -> float:
        return self.samples.rate

    @cached_property
    def mv(self) -> Floats:
        """All of it at once, with NaN for every missing sample. `samples` takes less memory."""
        return self.samples.window(0, len(self.samples))

    def between(self, start_s: float, end_s: float) -> Floats:
        return self.samples.window(round(start_s * self.rate), round(end_s * self.rate))

    def open(self) -> Source:
        return Source(self.messages, "none" if self.start is None else "own")

    def messages(self) -> Iterator[Stamped]:
        for first, block in self.samples.blocks(round(self.rate * _BLOCK_S)):
            t = (self.start or 0.0) + first / self.rate
            ecg = Ecg(device=self.name, t=t, rate=self.rate, mv=block, lead=self.lead)
            yield Stamped(ecg.last_t, ecg)


@dataclass(frozen=True, kw_only=True)
class RrRun:
    """Intervals that follow one another with no beat missing."""

    start_s: float  # of the beat that opens the first, from the start of the file
    ms: Floats


@dataclass(frozen=True, kw_only=True)
class RrRecord:
    name: str
    runs: tuple[RrRun, ...]  # in order, with a gap between each and the next
    start: float | None = None

    def open(self) -> Source:
        return Source(self.messages, "none" if self.start is None else "own")

    def messages(self) -> Iterator[Stamped]:
        for run in self.runs:
            t = (self.start or 0.0) + run.start_s
            for index in range(len(run.ms)):
                rr = Rr(device=self.name, t=t, ms=run.ms[index : index + 1])
                t = rr.last_t
                yield Stamped(t, rr)


def check_rate(name: str, samples: Samples) -> None:
    rate, (low, high) = samples.rate, ECG_RATES_HZ
    if not 0.99 * low <= rate <= 1.03 * high:  # 2,048 Hz is common, and clocks are not exact
        raise InputError(f"{name}: the rate is {rate:g} Hz; an ECG needs {low} to {high:,} Hz")
    if len(samples) > MAX_SPAN_S * rate:
        raise InputError(f"{name}: an ECG may span {MAX_SPAN_S // 86400} days at most")


def choose_lead(name: str, leads: Sequence[str | None], lead: str) -> int:
    """`lead` is a name or an index."""
    if not leads:
        raise InputError(f"{name}: the record holds no signal")
    if lead.isdecimal() and int(lead) < len(leads):
        return int(lead)
    folded = [(each or "").casefold() for each in leads]
    if lead.casefold() in folded:
        return folded.index(lead.casefold())
    choices = ", ".join(f"{index} ({each})" for index, each in enumerate(leads))
    raise InputError(f"{name}: there is no lead {lead!r}; it has {choices}")


def usual_swing(values: Floats, size: int, quantile: float) -> float:
    """From trough to peak, among the stretches of `size` samples that are not flat."""
    size = max(min(size, len(values)), 1)
    stretches = values[: len(values) // size * size].reshape(-1, size)
    swings = np.fmax.reduce(stretches, axis=1) - np.fmin.reduce(stretches, axis=1)
    return float(np.quantile(swings[swings > 0], quantile)) if np.any(swings > 0) else 0.0
