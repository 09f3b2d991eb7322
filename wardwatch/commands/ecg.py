"""`wardwatch ecg`."""

import json
import math
from pathlib import Path
from typing import Annotated, Any

import typer

from domain.errors import InputError
from importers.hints import Hints
from physio.settings import METHODS, TURBULENCE_CRITERIA, Settings
from wardwatch.file_options import with_hints
from wardwatch.options import Json


def register(cli: typer.Typer) -> None:
    cli.command()(ecg)


def _method(names: tuple[str, ...]) -> Any:
    return typer.Option(help=", ".join(names), metavar="NAME", rich_help_panel="Methods")


def _wearer(text: str, *flags: str) -> Any:
    return typer.Option(*flags, help=text, rich_help_panel="The wearer and the device")


@with_hints
def ecg(
    file: Annotated[Path, typer.Argument(help="An ECG or RR file: WFDB, EDF or a table.")],
    lead: Annotated[str, typer.Option(help="The lead's name, or its index from 0.")] = "0",
    as_json: Json = False,
    report: Annotated[
        Path | None, typer.Option(help="Write an HTML page with trends and each episode's strip.")
    ] = None,
    low_bpm: Annotated[float, _wearer("Alarm below this rate.")] = Settings.low_bpm,
    high_bpm: Annotated[float, _wearer("Alarm above this rate.")] = Settings.high_bpm,
    st_mv: Annotated[float, _wearer("The limit of ST change.")] = Settings.st_mv,
    known_af: Annotated[bool, _wearer("AF is known, and is no alarm.", "--known-af")] = False,
    pacemaker: Annotated[bool, _wearer("The wearer has a pacemaker.", "--pacemaker")] = False,
    highpass_hz: Annotated[float | None, _wearer("The device's own high-pass filter.")] = None,
    baseline: Annotated[str, _method(METHODS["baseline"])] = "default",
    beats: Annotated[str, _method(METHODS["beats"])] = "default",
    ischemia: Annotated[str, _method(METHODS["ischemia"])] = "default",
    scd: Annotated[str, _method(METHODS["scd"])] = "default",
    turbulence: Annotated[str, _method(TURBULENCE_CRITERIA)] = "tseng",
    *,
    hints: Hints,
) -> None:
    """Report on one ECG or RR file."""
    from fusion_server.records.ecg_analysis import examine
    from importers.detect import open_heart

    _check_limits(low_bpm, high_bpm, st_mv, highpass_hz)
    if turbulence not in TURBULENCE_CRITERIA:
        raise InputError(
            f"--turbulence is {turbulence!r}; expected {', '.join(TURBULENCE_CRITERIA)}"
        )
    try:
        settings = Settings(
            low_bpm=low_bpm,
            high_bpm=high_bpm,
            st_mv=st_mv,
            known_af=known_af,
            pacemaker=pacemaker,
            baseline=baseline,
            beats=beats,
            ischemia=ischemia,
            scd=scd,
        )
    except ValueError as error:
        raise InputError(str(error)) from None
    if report and report.suffix.lower() not in (
        ".html",
        ".htm",
    ):  # so it never replaces a recording
        raise InputError(f"--report is {report}; expected a name that ends in .html")
    record = open_heart(file, lead, hints)
    analysis = examine(record, settings, highpass_hz=highpass_hz, criterion=turbulence)
    if report:
        from fusion_server.reports.heart import page

        try:
            report.write_text(page(analysis), encoding="utf-8")
        except OSError as error:
            raise InputError(f"{report}: {error.strerror}") from None
    print(json.dumps(analysis.as_json()) if as_json else analysis.summary())


def _check_limits(low_bpm: float, high_bpm: float, st_mv: float, highpass_hz: float | None) -> None:
    for flag, value, least, most in (
        ("--high-bpm", high_bpm, 60, 250),
        ("--low-bpm", low_bpm, 20, high_bpm - 10),
        ("--st-mv", st_mv, 0.02, 1),
        ("--highpass-hz", highpass_hz or 0, 0, math.inf),
    ):
        if not least <= value <= most:
            raise InputError(f"{flag} is {value:g}; expected {least:g} to {most:g}")
