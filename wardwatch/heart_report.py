"""What `wardwatch ecg` and `analyse_ecg` share: their options, checked, and the analysis."""

import math
from collections.abc import Callable
from os import PathLike
from pathlib import Path
from typing import Any

from domain.errors import InputError
from fusion_server.records.ecg_analysis import Analysis, examine
from importers.heart import EcgRecord, RrRecord
from physio.settings import TURBULENCE_CRITERIA, Settings


def report_on(
    read: Callable[[], EcgRecord | RrRecord],
    *,
    report: str | PathLike[str] | None = None,
    highpass_hz: float | None = None,
    turbulence: str = "tseng",
    **chosen: Any,
) -> Analysis:
    """`chosen` are fields of `Settings`. A wrong option is refused before anything is read."""
    try:
        settings = Settings(**chosen)
    except ValueError as error:
        raise InputError(str(error)) from None
    _check_limits(settings, highpass_hz)
    if turbulence not in TURBULENCE_CRITERIA:
        expected = ", ".join(TURBULENCE_CRITERIA)
        raise InputError(f"--turbulence is {turbulence!r}; expected {expected}")
    if report and Path(report).suffix.lower() not in (".html", ".htm"):  # never over a recording
        raise InputError(f"--report is {report}; expected a name that ends in .html")
    analysis = examine(read(), settings, highpass_hz=highpass_hz, criterion=turbulence)
    if report:
        from fusion_server.reports.heart import page

        try:
            Path(report).write_text(page(analysis), encoding="utf-8")
        except OSError as error:
            raise InputError(f"{report}: {error.strerror}") from None
    return analysis


def _check_limits(settings: Settings, highpass_hz: float | None) -> None:
    for flag, value, least, most in (
        ("--high-bpm", settings.high_bpm, 60, 250),
        ("--low-bpm", settings.low_bpm, 20, settings.high_bpm - 10),
        ("--st-mv", settings.st_mv, 0.02, 1),
        ("--highpass-hz", highpass_hz or 0, 0, math.inf),
    ):
        if not least <= value <= most:
            raise InputError(f"{flag} is {value:g}; expected {least:g} to {most:g}")
