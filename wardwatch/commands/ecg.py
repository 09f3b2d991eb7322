"""`wardwatch ecg`."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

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
    from importers.detect import open_heart
    from wardwatch.heart_report import report_on

    analysis = report_on(
        lambda: open_heart(file, lead, hints),
        report=report,
        highpass_hz=highpass_hz,
        turbulence=turbulence,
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
    print(json.dumps(analysis.as_json()) if as_json else analysis.summary())
