"""Health reports as lines of text."""

import json
from collections.abc import Collection, Iterable, Iterator
from typing import TYPE_CHECKING

import msgspec

if TYPE_CHECKING:  # every command loads this module, for its help
    from fusion_server.records.report_types import FileHrvReport, NightReport, SleepReport, Summary

NOT_ENOUGH = "not enough data"
_FIGURES = {  # words, unit and decimals
    "heart_rate": ("Heart rate", "/min", 0),
    "breathing": ("Breathing", "/min", 0),
    "spo2": ("SpO2", "%", 0),
    "temperature_c": ("Temperature", "°C", 1),
    "st_mv": ("ST level", "mV", 2),
    "walked_m": ("Distance walked", "m", 0),
    "speed_m_s": ("Walking speed", "m/s", 2),
    "abp_mmhg": ("Mean arterial pressure", "mmHg", 0),
    "icp_mmhg": ("Intracranial pressure", "mmHg", 0),
    "cpp_mmhg": ("Perfusion pressure", "mmHg", 0),
    "sdnn_ms": ("SDNN", "ms", 1),
    "rmssd_ms": ("RMSSD", "ms", 1),
    "sd1_ms": ("SD1", "ms", 1),
    "sd2_ms": ("SD2", "ms", 1),
    "area_ms2": ("Poincaré area", "ms²", 0),
    "vlf_ms2": ("VLF", "ms²", 1),
    "lf_ms2": ("LF", "ms²", 1),
    "hf_ms2": ("HF", "ms²", 1),
    "lf_hf": ("LF/HF", "", 2),
    "hf_total": ("HF/total", "", 2),
    "monitored_min": ("Monitored", "min", 0),
    "in_bed_min": ("In bed", "min", 0),
    "bed_exits": ("Bed exits", "", 0),
    "turns": ("Turns", "", 0),
    "longest_unturned_min": ("Longest without a turn", "min", 0),
    "apnea_min": ("Minutes with apnea", "", 0),
    "apnea_min_per_h": ("  in each hour", "", 1),
}
VITALS = tuple(_FIGURES)[:5]
PRESSURES = tuple(_FIGURES)[7:10]


def show(report: object, lines: Iterable[str], *, as_json: bool) -> None:
    print(json.dumps(msgspec.to_builtins(report, enc_hook=float)) if as_json else "\n".join(lines))


def _amount(name: str, value: float | None) -> str:
    _, unit, decimals = _FIGURES[name]
    return NOT_ENOUGH if value is None else f"{value:z.{decimals}f} {unit}".rstrip()


def figure_lines(report: msgspec.Struct, *, only: Collection[str] = _FIGURES) -> Iterator[str]:
    """A line for each figure that this kind of report has."""
    values = msgspec.structs.asdict(report)
    for name, (words, _, _) in _FIGURES.items():
        if name in values and name in only:
            yield f"{words:<24}{_amount(name, values[name])}"


def summary_lines(summary: "Summary", names: Iterable[str]) -> Iterator[str]:
    for name in names:
        (words, _, decimals), row = _FIGURES[name], summary.get(name)
        if row is None:
            yield f"{words:<24}{NOT_ENOUGH}"
        elif row.total is not msgspec.UNSET:
            yield f"{words:<24}{_amount(name, row.total)}"
        else:
            span = f"{row.low:z.{decimals}f} to {row.high:z.{decimals}f}"
            yield f"{words:<24}{_amount(name, row.mean)} ({span})"


def note_line(*cells: str) -> str:
    printable = ("".join(c if c.isprintable() else " " for c in cell) for cell in cells)
    return "  ".join(filter(None, printable))


def sleep_lines(report: "SleepReport", apnea_withheld: str | None = None) -> Iterator[str]:
    yield from figure_lines(report)
    if apnea_withheld:
        yield f"Apnea is not judged, because of their {apnea_withheld}."
    yield from summary_lines(report.summary, ("heart_rate", "breathing"))


def night_lines(report: "NightReport") -> Iterator[str]:
    yield from sleep_lines(report, report.apnea_withheld)
    for posture, minutes in report.posture_min.items():
        yield f"{posture.capitalize():<24}{minutes} min"


def hrv_lines(report: "FileHrvReport") -> Iterator[str]:
    yield from figure_lines(report.hrv)
    windows = report.windows
    heads = {"sdnn_ms": "SDNN", "rmssd_ms": "RMSSD", "area_ms2": "Area", "lf_hf": "LF/HF"}
    heads |= dict(zip(PRESSURES, ("MAP", "ICP", "CPP"), strict=True))
    if names := [name for name in heads if any(name in window for window in windows)]:
        yield "\nFrom    " + "".join(f"{heads[name]:>12}" for name in names)
        for window in windows:
            cells = (_amount(name, window[name]) if name in window else "-" for name in names)
            yield _elapsed(window["start"]) + "".join(f"{cell:>12}" for cell in cells)
    yield from (note_line(_elapsed(marker.t), marker.text) for marker in report.markers)


def _elapsed(seconds: float) -> str:
    return f"{seconds // 3600:02.0f}:{seconds // 60 % 60:02.0f}:{int(seconds % 60):02}"
