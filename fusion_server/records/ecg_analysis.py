"""Run a file through the live monitor, and sum up what it found."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from itertools import chain
from typing import Any

import numpy as np

from domain.alarm_kinds import AlarmKind
from fusion_server.ward.alarms.kinds import KINDS
from importers.heart import EcgRecord, RrRecord
from physio.episodes import latest
from physio.findings import Beat, Episode, Findings, Reading
from physio.hrv import hrv
from physio.monitor import EcgMonitor, RrMonitor
from physio.published.ischemia import StBeat
from physio.published.measured import measuring_watch
from physio.published.turbulence import turbulence
from physio.settings import Settings

_TREND_S = 5.0
_LISTED = 40
_PUBLISHED_WORDS = {
    "rr_vf": "VF by the published RR rules",
    "rr_vt": "VT by the published RR rules",
}
ST_FILTER_NOTE = "The signal is high-pass filtered, which may distort the ST level."
NOT_A_DIAGNOSIS = "Wardwatch is not a medical device, and this is not a diagnosis."


@dataclass
class Analysis:
    record: EcgRecord | RrRecord
    settings: Settings
    criterion: str = "tseng"  # of heart-rate turbulence
    duration_s: float = 0.0
    beats: list[Beat] = field(default_factory=list)
    episodes: list[Episode] = field(default_factory=list)
    trend: list[tuple[float, Reading]] = field(default_factory=list)
    st_beats: list[StBeat] = field(default_factory=list)  # only if they were asked for

    @property
    def st_filtered(self) -> bool:
        return any(reading.st_filtered for _, reading in self.trend)

    def take(self, findings: Findings, monitor: EcgMonitor | RrMonitor) -> None:
        self.beats += findings.beats
        self.episodes += findings.episodes
        self.duration_s = monitor.elapsed_s
        self.trend.append((monitor.elapsed_s, monitor.reading()))

    def as_json(self) -> dict[str, Any]:
        waveform = self.record if isinstance(self.record, EcgRecord) else None
        found = turbulence(self.beats, self.criterion)
        return {
            "rate": waveform and waveform.rate,
            "lead": waveform and waveform.lead,
            "duration": _rounded(self.duration_s),
            "beats": [_rounded(beat.t_s) for beat in self.beats],
            "ventricular": [_rounded(b.t_s) for b in self.beats if b.kind == "ventricular"],
            "episodes": [
                {
                    "kind": episode.kind,
                    "priority": episode.priority,
                    "start": _rounded(episode.start_s),
                    "raised": _rounded(episode.raised_s),
                    "end": _rounded(episode.end_s),
                }
                for episode in self.episodes
            ],
            "hrv": {name: _rounded(value) for name, value in asdict(hrv(self.beats)).items()},
            "turbulence": found and {k: _rounded(v) for k, v in asdict(found).items()},
            "st_filtered": self.st_filtered,
        }

    def facts(self) -> list[tuple[str, str]]:
        """Labels and values, for the summary and the page alike."""
        record, kinds = self.record, Counter(beat.kind for beat in self.beats)
        source = "RR intervals"
        if isinstance(record, EcgRecord):
            source = f"ECG at {record.rate:g} Hz" + (f", lead {record.lead}" if record.lead else "")
        odd = "".join(f", {n:,} {kind}" for kind, n in kinds.most_common() if kind != "normal")
        facts = [("Recording", f"{clock(self.duration_s)} of {source}")]
        facts.append(("Beats", f"{len(self.beats):,}{odd}"))
        if rates := [reading.heart_rate for _, reading in self.trend if reading.heart_rate]:
            spread = f"{min(rates):.0f} to {max(rates):.0f}"
            facts.append(("Heart rate", f"{np.median(rates):.0f} bpm, from {spread}"))
        if shifts := [reading.st_mv for _, reading in self.trend if reading.st_mv is not None]:
            facts.append(("ST change", f"{min(shifts):+.2f} to {max(shifts):+.2f} mV"))
        if (varies := hrv(self.beats)).sdnn_ms is not None:
            ratio = "" if varies.lf_hf is None else f", LF/HF {varies.lf_hf:.2f}"
            facts.append(
                ("HRV", f"SDNN {varies.sdnn_ms:.0f} ms, RMSSD {varies.rmssd_ms:.0f} ms{ratio}")
            )
        if found := turbulence(self.beats, self.criterion):
            measured = f"onset {found.onset_percent:+.1f}%, slope {found.slope_ms:.1f} ms a beat"
            verdict = "abnormal" if found.abnormal else "normal"
            facts.append(("Turbulence", f"{measured}, {verdict} (PVCs used: {found.pvcs})"))
        if self.st_filtered:
            facts.append(("Note", ST_FILTER_NOTE))
        return facts

    def summary(self) -> str:
        lines = [self.record.name, *(f"  {label:<12}{value}" for label, value in self.facts()), ""]
        shown = sorted(most_urgent(self.episodes, _LISTED), key=lambda episode: episode.raised_s)
        if shown:
            lines.append(f"  {'Start':>8} {'Alarm':>8} {'End':>8}  {'Priority':<9} Finding")
        for e in shown:
            times = f"{clock(e.start_s):>8} {clock(e.raised_s):>8} {clock(e.end_s):>8}"
            lines.append(f"  {times}  {e.priority:<9} {words(e.kind)}")
        if more := len(self.episodes) - len(shown):
            lines.append(f"  and {more} more, none of higher priority; --json lists them all")
        if not shown:
            lines.append("  No episodes.")
        return "\n".join([*lines, "", NOT_A_DIAGNOSIS])


def examine(
    record: EcgRecord | RrRecord,
    settings: Settings | None = None,
    *,
    highpass_hz: float | None = None,
    criterion: str = "tseng",
    with_st_beats: bool = False,
) -> Analysis:
    analysis = Analysis(record, settings or Settings(), criterion)
    if isinstance(record, EcgRecord):
        monitor = EcgMonitor(record.rate, analysis.settings, highpass_hz=highpass_hz)
        if with_st_beats:
            monitor.st = measuring_watch(analysis.settings, analysis.st_beats)
        _read_waveform(analysis, record, monitor)
    else:
        _read_intervals(analysis, record, RrMonitor(analysis.settings))
    analysis.episodes = latest(analysis.episodes)
    return analysis


def monitored(record: EcgRecord, monitor: EcgMonitor, step_s: float) -> Iterator[Findings]:
    """Once a gap has raised its alarm, the rest of it, which may be days, needs no analysis."""
    size, fed, length = round(step_s * record.rate), 0, len(record.samples)
    for first, block in chain(record.samples.blocks(size), [(length, np.empty(0))]):
        for _ in range(2):
            if missing := min(first - fed, size):
                fed += missing
                yield monitor.feed(np.full(missing, np.nan))
        if first > fed:
            yield monitor.skip((first - fed) / record.rate)
        if len(block):
            yield monitor.feed(block)
        fed = first + len(block)


def _read_waveform(analysis: Analysis, record: EcgRecord, monitor: EcgMonitor) -> None:
    for findings in monitored(record, monitor, _TREND_S):
        analysis.take(findings, monitor)
    analysis.take(monitor.finish(), monitor)


def _read_intervals(analysis: Analysis, record: RrRecord, monitor: RrMonitor) -> None:
    for run in record.runs:
        if run is not record.runs[0] or run.start_s:
            analysis.take(monitor.skip(max(run.start_s - monitor.elapsed_s, 0.0)), monitor)
        opening = Beat(t_s=monitor.elapsed_s, rr_s=None)
        analysis.beats.append(opening)
        for first in range(0, len(run.ms), 6):
            analysis.take(monitor.feed(run.ms[first : first + 6] / 1000), monitor)


def most_urgent(episodes: list[Episode], count: int) -> list[Episode]:
    return sorted(episodes, key=lambda e: ("high", "medium", "low").index(e.priority))[:count]


def words(kind: str) -> str:
    return (
        KINDS[AlarmKind(kind)].finding
        if kind in KINDS
        else _PUBLISHED_WORDS.get(kind, kind.replace("_", " "))
    )


def clock(t_s: float | None) -> str:
    """Time from the start of the file. None is an episode that the file's end left open."""
    if t_s is None:
        return "open"
    minutes, seconds = divmod(round(t_s), 60)
    return (
        f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
        if minutes >= 60
        else f"{minutes}:{seconds:02}"
    )


def _rounded(value: float | None) -> float | None:
    if isinstance(value, float):
        return round(float(value), 3) if math.isfinite(value) else None
    return value
