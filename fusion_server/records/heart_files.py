"""The minutes of a health record, from one ECG or RR file."""

import math
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from msgspec.structs import asdict

from domain.arrays import Floats
from fusion_server.records.charting import HRV_TRENDS, beat_figures
from fusion_server.records.ecg_analysis import monitored
from fusion_server.records.nights import apnea_summary
from fusion_server.records.report_types import FileHrvReport, Marker, SleepReport
from fusion_server.records.trends import listed, summary
from fusion_server.records.variability import hrv_figures
from fusion_server.store.health_figures import MINUTE_S, Minute
from fusion_server.ward.health_sampling import PLAUSIBLE_MMHG
from importers.annotations import frame_rate, read_labels
from importers.channels import read_channels
from importers.detect import open_heart
from importers.heart import EcgRecord, RrRecord
from importers.hints import Hints
from importers.samples import Samples
from physio.findings import Beat
from physio.intervals import Intervals
from physio.monitor import EcgMonitor, RrMonitor
from physio.sleep.apnea import apnea_minutes

_PRESSURES = ("abp_mmhg", "icp_mmhg", "cpp_mmhg")


@dataclass(frozen=True)
class HeartFile:
    """Times are seconds from the start of the file."""

    start: float | None  # in Unix time, if the file tells it
    duration_s: float
    beats: Intervals
    pressures: dict[str, Samples]
    markers: tuple[tuple[float, str], ...]

    def minutes(self, person: str = "", start: float = 0.0) -> list[Minute]:
        """Every minute of the clock that the file touches, if it began at `start`."""
        beats = replace(self.beats, t_s=self.beats.t_s + start)
        minutes = []
        for t in range(
            int(start // MINUTE_S * MINUTE_S), math.ceil(start + self.duration_s), MINUTE_S
        ):
            minute = beats.between(t, t + MINUTE_S)
            figures = beat_figures(t, minute, beats) | self._pressures(t - start)
            rr_s = minute.rr_s[(minute.rr_s > 0.15) & (minute.rr_s < 4)]
            if rr_s.sum() >= MINUTE_S / 4:
                figures["heart_rate"] = 60 / float(rr_s.mean())
            minutes.append(Minute(person=person, t=t, figures=figures, beats=minute))
        return minutes

    def _pressures(self, from_s: float) -> dict[str, float]:
        means = {}
        for name, channel in self.pressures.items():
            first, last = (max(round(s * channel.rate), 0) for s in (from_s, from_s + MINUTE_S))
            values, (low, high) = channel.window(first, last), PLAUSIBLE_MMHG[name]
            if len(good := values[(values > low) & (values < high)]) > len(values) / 2:
                means[name] = float(good.mean())
        if len(means) == 2:
            means["cpp_mmhg"] = means["abp_mmhg"] - means["icp_mmhg"]
        return means


def read_heart_file(path: Path, lead: str, hints: Hints) -> HeartFile:
    if path.suffix in (".qrs", ".atr"):
        t_s, symbols = read_labels(path, frame_rate(path)).beats()
        labelled = Intervals.at(t_s, np.isin(symbols, list("NLRB")))
        return HeartFile(None, float(t_s.max(initial=0)), labelled, {}, ())
    record, channels = open_heart(path, lead, hints), read_channels(path)
    if isinstance(record, EcgRecord):
        steps = monitored(record, EcgMonitor(record.rate), MINUTE_S)
        beats = [beat for findings in steps for beat in findings.beats]
        duration_s = len(record.samples) / record.rate
    else:
        beats = _strap_beats(record)
        duration_s = beats[-1].t_s if beats else 0.0
    return HeartFile(
        record.start,
        duration_s,
        Intervals.of(beats),
        channels.pressures(),
        tuple(channels.markers()),
    )


def _strap_beats(record: RrRecord) -> list[Beat]:
    monitor, beats = RrMonitor(), []
    for run in record.runs:
        if run.start_s > monitor.elapsed_s:
            monitor.skip(run.start_s - monitor.elapsed_s)
        beats += monitor.feed(run.ms / 1000).beats
    return beats


def _column(minutes: list[Minute], name: str) -> Floats:
    return np.array([minute.figures.get(name) for minute in minutes], dtype=float)


def hrv_report(file: HeartFile) -> FileHrvReport:
    """HRV of the whole file, and of each five minutes beside the pressures in them."""
    minutes, windows = file.minutes(), []
    for first in range(0, len(minutes), 5):
        some = minutes[first : first + 5]
        means = summary({name: _column(some, name) for name in (*HRV_TRENDS, *_PRESSURES)})
        windows.append({"start": some[0].t} | {name: row.mean for name, row in means.items()})
    return FileHrvReport(
        duration=round(file.duration_s, 1),
        hrv=hrv_figures(file.beats),
        windows=windows,
        markers=[Marker(t=t, text=text) for t, text in file.markers],
    )


def sleep_report(file: HeartFile) -> SleepReport:
    minutes = file.minutes()
    series = {name: _column(minutes, name) for name in ("heart_rate", "breathing")}
    apnea = apnea_minutes(file.beats, 0, len(minutes)) if minutes else np.empty(0)
    return SleepReport(
        monitored_min=sum(bool(minute.beats) for minute in minutes),
        **asdict(apnea_summary(apnea)),
        summary=summary(series),
        step_s=MINUTE_S,
        series={name: listed(values) for name, values in (series | {"apnea": apnea}).items()},
    )
