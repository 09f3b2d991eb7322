"""One person's ECG, laid out on ward time, and written as WFDB and EDF+."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

import numpy as np

from domain.arrays import Floats
from domain.messages import Ecg
from fusion_server.review.progress import Progress, unwatched, watched
from fusion_server.ward.clocks import DeviceClock
from recordings.archive import Archive, Span
from recordings.erasure import worn_by
from recordings.reader import as_input

_LONGEST_S = 3600.0  # of one record, which bounds the memory
_CONTEXT_S = 300.0  # read either side of a stretch, to tell a delay from a device's wrong clock
_NOTED_DELAY_S = 2.0
_LONGEST_LAG_S = 120.0  # a device that stays further behind has had its clock stopped
_SETTLED_S = 30.0  # the clock's offset is as good as it gets by then
_JITTER_S = 0.02
_INT16_MV = 32  # in steps of 1 µV


class LateBlock(NamedTuple):
    start: float
    end: float
    arrived: float


@dataclass(frozen=True)
class Strip:
    """One lead of one device. Samples that never arrived are NaN."""

    device: str
    lead: str | None
    rate: float
    start: float
    mv: Floats
    late: tuple[LateBlock, ...] = ()

    @property
    def has_signal(self) -> bool:
        return bool(np.isfinite(self.mv).any())

    @property
    def delay_s(self) -> float:
        """The longest that any of it took to arrive, or 0 if none of it was late."""
        return max((block.arrived - block.end for block in self.late), default=0.0)

    def delay_on_arrival_s(self, t: float) -> float:
        """How old the samples were that the ward had just been given at `t`."""
        just_in = (block for block in self.late if t - _NOTED_DELAY_S < block.arrived <= t)
        return max((block.arrived - block.end for block in just_in), default=0.0)

    def within(self, span: Span) -> "Strip":
        duration_s = len(self.mv) / self.rate
        first, stop = (
            math.ceil(min(max(t - self.start, 0), duration_s) * self.rate - 1e-3) for t in span
        )
        start = self.start + first / self.rate
        late = tuple(block for block in self.late if block.end > span[0] and block.start < span[1])
        return Strip(self.device, self.lead, self.rate, start, self.mv[first:stop].copy(), late)


@dataclass
class _Run:
    """Blocks placed by the device's own clock, so that a backlog falls into the hole it left."""

    first: Ecg
    jumps: int
    next_t: float
    offset_s: float = math.inf
    size: int = 0
    blocks: list[tuple[int, Floats, float]] = field(default_factory=list)  # index, mV and arrival

    def index(self, ecg: Ecg) -> int:
        ahead_s = ecg.t - self.next_t
        slack_s = min(_JITTER_S, len(ecg.mv) / ecg.rate / 2)
        return self.size + (round(ahead_s * ecg.rate) if abs(ahead_s) > slack_s else 0)

    def carries_on(self, ecg: Ecg, offset_s: float) -> bool:
        """Then a change in when it arrives is the link's doing, and not the clock's."""
        return self.index(ecg) == self.size and offset_s - self.offset_s < _LONGEST_LAG_S

    def add(self, ecg: Ecg, arrived: float, offset_s: float, jumps: int) -> None:
        if jumps != self.jumps or self.size < _SETTLED_S * ecg.rate:
            self.offset_s, self.jumps = min(offset_s, self.offset_s), jumps
        index = self.index(ecg)
        self.blocks.append((index, ecg.mv * np.nan if ecg.contact is False else ecg.mv, arrived))
        if index + len(ecg.mv) > self.size:
            self.size, self.next_t = index + len(ecg.mv), ecg.t + len(ecg.mv) / ecg.rate

    def strip(self) -> Strip:
        mv, first = np.full(self.size, np.nan), self.first
        start, late = first.t + self.offset_s, []
        for index, block, arrived in self.blocks:
            since, until = (start + n / first.rate for n in (index, index + len(block)))
            is_new = np.isnan(mv[index : index + len(block)]).all()
            if is_new and arrived - until > _NOTED_DELAY_S:
                late.append(LateBlock(since, until, arrived))
            mv[index : index + len(block)] = block
        return Strip(first.device, first.lead, first.rate, start, mv, tuple(late))


def ecg_strips(
    archive: Archive, person: str, span: Span, progress: Progress = unwatched
) -> Iterator[Strip]:
    strips = (run.strip().within(span) for run in _runs(archive, person, span, progress))
    return (strip for strip in strips if strip.has_signal)


def _runs(archive: Archive, person: str, span: Span, progress: Progress) -> Iterator[_Run]:
    clocks: dict[str, DeviceClock] = {}
    runs: dict[tuple[object, ...], _Run] = {}
    entries = archive.entries_with_sites(span[0] - _CONTEXT_S, span[1] + _CONTEXT_S)
    for entry, site in watched(entries, lambda pair: pair[0].t, span, progress):
        if entry.kind != "ecg" or not worn_by(entry, site, person):
            continue
        if (stamped := as_input(entry)) is None or not isinstance(ecg := stamped.input, Ecg):
            continue
        clock = clocks.setdefault(ecg.device, DeviceClock())
        offset_s = clock.observe(ecg, stamped.at)
        key: tuple[object, ...] = (ecg.device, ecg.lead, ecg.rate)
        if (run := runs.get(key)) and run.jumps == clock.jumps and run.index(ecg) < 0:
            run = runs.get(key := (*key, "from before this run"))
        if run:
            jumped = run.jumps != clock.jumps and not run.carries_on(ecg, offset_s)
            if jumped or not 0 <= run.index(ecg) < (_LONGEST_S + _CONTEXT_S) * ecg.rate:
                yield runs.pop(key)
        run = runs.setdefault(key, _Run(ecg, clock.jumps, ecg.t))
        run.add(ecg, stamped.at, offset_s, clock.jumps)
    yield from runs.values()


def write_records(strip: Strip, person: str, number: int, folder: Path) -> None:
    """Times are UTC. Both formats hold only ASCII, and the person's id but not their name."""
    start = datetime.fromtimestamp(max(strip.start, 0), UTC)
    name = f"{_plain(person) or 'ecg'}_{start:%Y%m%dT%H%M%S}Z_{number}"
    _write_wfdb(strip, name, start, folder)
    _write_edf(strip, _plain(person) or "X", start, folder / f"{name}.edf")


def _plain(text: str | None) -> str:
    return re.sub(r"[^A-Za-z0-9-]+", "_", text or "").strip("_")[:24]


def _write_wfdb(strip: Strip, name: str, start: datetime, folder: Path) -> None:
    import wfdb

    comments = [f"Recorded by Wardwatch from device {_plain(strip.device)}. Times are UTC."]
    if strip.late:
        comments.append(f"It arrived up to {strip.delay_s:.0f} s late. Times are as measured.")
    wfdb.wrsamp(
        name,
        fs=strip.rate,
        units=["mV"],
        sig_name=[_plain(strip.lead) or "ECG"],
        p_signal=strip.mv[:, None],
        fmt=["16" if np.nanmax(np.abs(strip.mv)) <= _INT16_MV else "32"],
        adc_gain=[1000.0],
        baseline=[0],
        comments=comments,
        base_datetime=start.replace(tzinfo=None),
        write_dir=str(folder),
    )


def _write_edf(strip: Strip, code: str, start: datetime, path: Path) -> None:
    """EDF needs whole seconds of whole samples, and has no missing value: gaps are annotated."""
    import edfio

    rate, mv = round(strip.rate), strip.mv
    if rate != strip.rate:
        mv = np.interp(np.arange(0, len(mv), strip.rate / rate), np.arange(len(mv)), mv)
    mv = np.append(mv, np.full(-len(mv) % rate, np.nan))
    edges = np.flatnonzero(np.diff(np.isnan(mv), prepend=False, append=False)).reshape(-1, 2)
    largest = float(np.nanmax(np.abs(strip.mv)))
    reach = _INT16_MV if largest <= _INT16_MV else math.ceil(largest)
    signal = edfio.EdfSignal(
        np.nan_to_num(mv),
        rate,
        label=f"ECG {_plain(strip.lead)}".strip()[:16],
        physical_dimension="mV",
        physical_range=(-reach, reach),
        digital_range=(-32_000, 32_000),
    )
    edfio.Edf(
        [signal],
        patient=edfio.Patient(code=code),
        recording=edfio.Recording(
            startdate=start.date() if 1985 <= start.year <= 2084 else None,
            equipment_code=_plain(strip.device) or "X",
            additional=["UTC"],
        ),
        starttime=start.time(),
        annotations=[edfio.EdfAnnotation(a / rate, (b - a) / rate, "No signal") for a, b in edges],
    ).write(path)
