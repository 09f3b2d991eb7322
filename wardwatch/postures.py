"""`wardwatch sleep`, on a motion sensor's file."""

import re
from collections.abc import Iterator
from pathlib import Path

from domain.errors import InputError
from domain.messages import Imu
from fusion_server.records.ecg_analysis import clock
from fusion_server.records.motion_files import POSTURES, PostureReport, posture_report
from fusion_server.records.motion_seconds import seconds_of_columns, seconds_of_messages
from fusion_server.reports import health_text
from fusion_server.review.opening import open_paths
from importers.hints import Hints
from importers.signals.columns import named_kind, value_columns
from importers.signals.opening import read_signals


def read_postures(
    file: Path, hints: Hints, written: list[str], axes: str | None, hold_s: float
) -> PostureReport:
    shown = {}
    for text in written:
        if not (found := re.fullmatch(rf"({'|'.join(POSTURES)})=(\d+(?:\.\d*)?)", text)):
            raise InputError(f"--posture is {text!r}; expected NAME=SECONDS: {', '.join(POSTURES)}")
        if found[1] in shown:
            raise InputError(f"--posture gives {found[1]} twice; give each posture once")
        shown[found[1]] = float(found[2])
    if axes is None:
        inputs = (item for source in open_paths([file], hints) for _, item in source.read())
        seconds = seconds_of_messages(str(file), (i for i in inputs if isinstance(i, Imu)))
    else:
        columns = [axis.strip() for axis in axes.split(",")]
        seconds = seconds_of_columns(read_signals(file, hints), columns)
    return posture_report(str(file), seconds, shown, hold_s)


def may_have_axes(file: Path, hints: Hints) -> bool:
    """Whether it is a table with three columns that could be acceleration."""
    try:
        table = read_signals(file, hints)
        return named_kind(table) in (None, "motion") and len(value_columns(table)) >= 3
    except InputError:
        return False


def posture_lines(report: PostureReport, hold_s: float) -> Iterator[str]:
    yield from health_text.figure_lines(report)
    yield from (f"{name.capitalize():<24}{n} min" for name, n in report.posture_min.items())
    yield ""
    ended = None
    for stretch in report.stretches:
        if ended is not None and ended < stretch.start:
            yield f"{clock(ended):>8} {clock(stretch.start):>8}  not monitored"
        yield f"{clock(stretch.start):>8} {clock(stretch.end):>8}  {stretch.posture}"
        ended = stretch.end
    if not report.stretches:
        yield f"No posture was held for {hold_s:g} s. For a short trial, give such as --hold 2."
    elif not report.upright_known:
        yield (
            "\nNo walk was found, so sitting up counts as a turn. To name the postures, give "
            "two at right angles, such as --posture supine=SECONDS --posture upright=SECONDS."
        )
    elif any(posture not in POSTURES for posture in report.posture_min):
        yield "\nTo name the sides, give one, such as --posture supine=SECONDS."
