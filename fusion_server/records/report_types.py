"""The reports on a resident's health record or on a file. None is "not enough data"."""

from collections.abc import Iterator

from msgspec import UNSET, Struct, UnsetType

from domain.falls import Fall
from fusion_server.records.episodes import Episode
from fusion_server.store.notes import Note
from fusion_server.store.observations import Observation


class FigureSummary(Struct, frozen=True, kw_only=True):
    mean: float
    low: float
    high: float
    total: float | UnsetType = UNSET  # of a figure that adds up, such as metres walked


Summary = dict[str, FigureSummary]  # by figure, for those that were measured
Series = dict[str, list[float | None]]  # by figure, with a value for each step


class Trends(Struct, frozen=True, kw_only=True):
    start: float
    end: float
    step_s: int
    series: Series
    summary: Summary
    notes: list[Note]
    alarms: list[Episode]
    falls: list[Fall]  # as staff recorded them
    observations: list[Observation]

    def steps(self) -> Iterator[tuple[float, dict[str, float]]]:
        """The start of each step that has any figure, and those that it has."""
        for number, values in enumerate(zip(*self.series.values(), strict=True)):
            pairs = zip(self.series, values, strict=True)
            if figures := {name: value for name, value in pairs if value is not None}:
                yield self.start + number * self.step_s, figures


class Apnea(Struct, frozen=True, kw_only=True):
    """Minutes with apnea. The figure for each hour is not the AHI, which counts events."""

    apnea_judged_min: int
    apnea_min: int | None
    apnea_min_per_h: float | None


class SleepReport(Apnea, frozen=True, kw_only=True):
    monitored_min: int
    step_s: int
    summary: Summary
    series: Series


class NightReport(SleepReport, frozen=True, kw_only=True):
    date: str  # of the morning
    start: float
    end: float
    in_bed_min: int | None
    bed_exits: int | None
    turns: int | None
    longest_unturned_min: int | None
    posture_min: dict[str, int]
    apnea_withheld: str | None  # the reason
    postures: list[str | None]


class HrvFigures(Struct, frozen=True, kw_only=True):
    intervals: int
    sdnn_ms: float | None
    rmssd_ms: float | None
    sd1_ms: float | None
    sd2_ms: float | None
    area_ms2: float | None
    vlf_ms2: float | None
    lf_ms2: float | None
    hf_ms2: float | None
    lf_hf: float | None
    hf_total: float | None


class Variability(HrvFigures, frozen=True, kw_only=True):
    start: float
    end: float
    beats: int
    pairs_ms: list[list[float]]  # for the Poincaré plot


class SpotReport(Struct, frozen=True, kw_only=True):
    start: float
    end: float
    summary: Summary
    hrv: HrvFigures


class Marker(Struct, frozen=True, kw_only=True):
    t: float
    text: str


class FileHrvReport(Struct, frozen=True, kw_only=True):
    duration: float
    hrv: HrvFigures
    windows: list[dict[str, float]]  # each five minutes: `start`, and each figure that it has
    markers: list[Marker]
