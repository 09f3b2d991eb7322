"""An ECG or a list of RR intervals, whatever file it came from."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from domain.arrays import Floats
from domain.errors import InputError
from domain.inputs import Stamped
from domain.messages import Ecg, Rr
from domain.source import Source
from importers.hints import Hints
from importers.tables import unit_key

ECG_RATES_HZ = (50, 2000)
MAX_SAMPLES = 200_000_000
VOLTAGES = {"V": 1e3, "mV": 1.0, "uV": 1e-3, "nV": 1e-6}  # in mV
ECG_LABEL = re.compile(r"e[ck]g|^(lead ?|ml)?(i{1,3}|av[rlf]|v[1-6])$", re.I)
OTHER_LABEL = re.compile(
    r"e[eom]g|resp|acc|spo2|sao2|pleth|flow|temp|snor|marker|status|\b(abp|icp|cvp|pap)\b", re.I
)
_BLOCK_S = 0.2
_MOST_SWING_MV = 100.0


class NoEcg(InputError):
    """A sound record of other signals."""


@dataclass(frozen=True, kw_only=True)
class EcgRecord:
    name: str
    rate: float
    mv: Floats  # NaN where a sample is missing
    lead: str | None = None
    start: float | None = None  # the first sample's Unix time, if the file tells it

    def open(self) -> Source:
        return Source(self.messages, "none" if self.start is None else "own")

    def messages(self) -> Iterator[Stamped]:
        """A block with no sample at all is left out, as a link that dropped would have left it."""
        size = round(self.rate * _BLOCK_S)
        for first in range(0, len(self.mv), size):
            block, t = self.mv[first : first + size], (self.start or 0.0) + first / self.rate
            if not np.isnan(block).all():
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


def check_rate(name: str, rate: float) -> None:
    low, high = ECG_RATES_HZ
    if not 0.99 * low <= rate <= 1.03 * high:  # 2,048 Hz is common, and clocks are not exact
        raise InputError(f"{name}: the rate is {rate:g} Hz; an ECG needs {low} to {high:,} Hz")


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


def to_millivolts(where: str, values: Floats, unit: str | None, hints: Hints) -> Floats:
    """From the voltage that the file states, or else by a flag, which may be another file's."""
    stated = VOLTAGES.get(unit_key(unit or "") or "")
    if stated and (swing_mv := _swing(values) * stated) > _MOST_SWING_MV:
        if not (hints.unit or hints.gain):
            raise InputError(
                f"{where} swings by {swing_mv:,.0f} mV, which no ECG does, so its unit is wrong or "
                "missing. Give --unit, or --gain in counts per mV."
            )
        stated = None
    if not stated:
        if hints.gain:
            return (values - float(np.nanmedian(values))) / hints.gain
        unit = hints.unit or unit
    if (key := unit_key(unit or "")) not in VOLTAGES:
        raise InputError(
            f"{where} is in {unit or 'no stated unit'}; an ECG is in mV, µV or V. "
            "Choose another lead, or give --unit, or --gain in counts per mV."
        )
    return values * VOLTAGES[key]


def _swing(values: Floats) -> float:
    """The usual range within a few seconds, so that neither drift nor bursts of noise count."""
    known = values[:2_000_000][~np.isnan(values[:2_000_000])]
    pieces = known[: len(known) // 1000 * 1000].reshape(-1, 1000)
    return float(np.quantile(np.ptp(pieces, axis=1), 0.25)) if len(pieces) else 0.0
