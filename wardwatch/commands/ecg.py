"""`wardwatch ecg`."""

import json
import logging
from pathlib import Path
from typing import Annotated, Any

import typer

from domain.errors import InputError
from importers.hints import Hints
from physio.settings import CLASSIFIERS, METHODS, TURBULENCE_CRITERIA, Settings
from wardwatch.file_options import with_hints
from wardwatch.heart_options import PEOPLE, SUBJECTS, HeartOptions
from wardwatch.options import Json


def register(cli: typer.Typer) -> None:
    cli.command()(ecg)


def _method(names: tuple[str, ...]) -> Any:
    return typer.Option(help=", ".join(names), metavar="NAME", rich_help_panel="Methods")


def _wearer(text: str, *flags: str) -> Any:
    return typer.Option(*flags, help=text, rich_help_panel="The wearer and the device")


def _labels(text: str, *flags: str, metavar: str | None = None) -> Any:
    return typer.Option(*flags, help=text, metavar=metavar, rich_help_panel="Your own labels")


@with_hints
def ecg(
    files: Annotated[
        list[Path],
        typer.Argument(help="ECG or RR files (WFDB, EDF or tables), or folders of them."),
    ],
    lead: Annotated[
        str, typer.Option(help="The lead's name, or its index from 0. With many files, also 0,1.")
    ] = "0",
    as_json: Json = False,
    report: Annotated[
        Path | None,
        typer.Option(help="Write an HTML page of one file's trends and strips, or of scores."),
    ] = None,
    low_bpm: Annotated[float, _wearer("Alarm below this rate.")] = Settings.low_bpm,
    high_bpm: Annotated[float, _wearer("Alarm above this rate.")] = Settings.high_bpm,
    st_mv: Annotated[float, _wearer("The limit of ST change.")] = Settings.st_mv,
    known_af: Annotated[bool, _wearer("AF is known, and is no alarm.", "--known-af")] = False,
    pacemaker: Annotated[bool, _wearer("The wearer has a pacemaker.", "--pacemaker")] = False,
    highpass_hz: Annotated[float | None, _wearer("The device's own high-pass filter.")] = None,
    baseline: Annotated[str, _method(METHODS["baseline"])] = "default",
    beats: Annotated[str, _method(METHODS["beats"])] = "default",
    ischemia: Annotated[str, _method(("default", *CLASSIFIERS, "or a model's file"))] = "default",
    scd: Annotated[str, _method(METHODS["scd"])] = "default",
    turbulence: Annotated[str, _method(TURBULENCE_CRITERIA)] = "tseng",
    score: Annotated[
        bool, _labels("Score one file on its WFDB annotations, as many always are.", "--score")
    ] = False,
    labels: Annotated[
        str | None, _labels("The annotation files' endings; by default atr,sta.", metavar="ENDINGS")
    ] = None,
    labelled: Annotated[
        str | None,
        _labels(
            f"What was looked for, even if never marked: {', '.join(SUBJECTS)}.", metavar="LIST"
        ),
    ] = None,
    first_st_lead: Annotated[
        int | None, _labels("Whether marks such as (ST1- count leads from 0 or 1.", metavar="0|1")
    ] = None,
    skip: Annotated[float, _labels("Seconds left unscored at each start.", metavar="S")] = 0.0,
    export: Annotated[
        Path | None, _labels("Write each beat's five ST features and prediction as CSV.")
    ] = None,
    train: Annotated[
        Path | None, _labels("Train the seven ischemia classifiers, into this folder.")
    ] = None,
    people: Annotated[
        str | None, _labels(f"Whose each record is: {PEOPLE}.", metavar="HOW")
    ] = None,
    *,
    hints: Hints,
) -> None:
    """Report on ECG or RR files, score the methods on their labels, or train on them."""
    from wardwatch.heart_report import report_on_files

    logging.getLogger("wardwatch.labels").setLevel(logging.INFO)  # training says how far it is
    options = HeartOptions(
        lead=lead,
        report=report,
        low_bpm=low_bpm,
        high_bpm=high_bpm,
        st_mv=st_mv,
        known_af=known_af,
        pacemaker=pacemaker,
        highpass_hz=highpass_hz,
        baseline=baseline,
        beats=beats,
        ischemia=ischemia,
        scd=scd,
        turbulence=turbulence,
        score=score,
        labels=labels,
        labelled=labelled,
        first_st_lead=first_st_lead,
        skip=skip,
        export=export,
        train=train,
        people=people,
    )
    result = report_on_files(files, hints, options)
    print(json.dumps(result.as_json()) if as_json else result.summary())
    if problems := getattr(result, "problems", None):
        raise InputError("\nwardwatch: ".join(problems))
