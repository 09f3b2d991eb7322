"""An ECG or a list of RR intervals, whatever file it came from."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from domain.arrays import Floats
from domain.errors import InputError
from domain.inputs import Stamped
from domain.messages import Ecg, Rr
from domain.source import Source
from importers.hints import Hints
from importers.samples import MAX_SPAN_S, Samples
from importers.tables.cells import unit_key

log = logging.getLogger(__name__)

ECG_RATES_HZ = (50, 2000)
VOLTAGES = {"V": 1e3, "mV": 1.0, "uV": 1e-3, "nV": 1e-6}  # in mV
SWING_MV = (0.03, 30.0)  # of a living heart's trace; narrower than the step between two units
FLAT_MV = 0.01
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


def in_millivolts(
    where: str, samples: Samples, stated: str | None, hints: Hints
) -> tuple[Samples, str]:
    """A unit counts only if it makes the trace the size of an ECG, whoever states it."""
    values, given = samples.excerpt(), unit_key(hints.unit or "")
    # The livelier stretches, since an arrest may fill the others.
    swing, widest = swings(values, round(2 * samples.rate), (0.75, 0.95))
    small_enough = [unit for unit, mv in VOLTAGES.items() if swing * mv < SWING_MV[1]]
    if stated in small_enough and (widest * VOLTAGES[stated] >= FLAT_MV or not swing):
        return samples.scaled(VOLTAGES[stated]), stated
    if hints.gain:
        return samples.scaled(1 / hints.gain, float(np.nanmedian(values))), "counts"
    if given in small_enough:  # a flat trace is the one thing that a flag must vouch for
        return samples.scaled(VOLTAGES[given]), given
    likely = [unit for unit in small_enough if swing * VOLTAGES[unit] >= SWING_MV[0]]
    if given in VOLTAGES or stated in VOLTAGES:
        claim = f"is given as {given}" if given in VOLTAGES else f"says {stated}"
        problem = f"{claim}, but swings by {swing:.3g}, which no ECG does"
    elif stated != "counts" and likely in (["mV"], ["V"]) and np.any(values % 1 > 0):
        log.warning("%s names no unit. Only %s fits its size; --unit overrides.", where, likely[0])
        return samples.scaled(VOLTAGES[likely[0]]), likely[0]
    else:
        problem = f"names no voltage, and swings by {swing:.3g}, which may be µV or counts"
    raise InputError(f"{where} {problem}. Give --unit (mV, uV or V), or --gain in counts per mV.")


def swings(values: Floats, size: int, quantiles: tuple[float, float]) -> Floats:
    """From trough to peak, among the stretches of `size` samples that are not flat."""
    size = max(min(size, len(values)), 1)
    stretches = values[: len(values) // size * size].reshape(-1, size)
    each = np.fmax.reduce(stretches, axis=1) - np.fmin.reduce(stretches, axis=1)
    return np.quantile(each[each > 0], quantiles) if np.any(each > 0) else np.zeros(2)
