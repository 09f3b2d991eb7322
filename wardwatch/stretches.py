"""What `replay`, `compare` and `export` share: their options, times, and a progress bar."""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime, time, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Annotated
from zoneinfo import ZoneInfo

import typer

from domain.errors import InputError

if TYPE_CHECKING:
    from fusion_server.review.progress import Progress

_FORMS = "2026-01-31T02:30, 02:30 or a Unix time"
Paths = Annotated[list[Path], typer.Argument(help="Files, folders, or a ward's data folder.")]
SiteFile = Annotated[
    Path | None, typer.Option("--site", help="A site file: plan, scanners, people.")
]
From = Annotated[str | None, typer.Option("--from", help=f"In the home's time: {_FORMS}.")]
To = Annotated[str | None, typer.Option("--to", help="The end, written like --from.")]


def parse_span(
    start: str | None, end: str | None, zone: str, recorded: tuple[float, float] | None
) -> tuple[float, float]:
    span = (
        -math.inf if start is None else parse_moment(start, "--from", ZoneInfo(zone), recorded),
        math.inf if end is None else parse_moment(end, "--to", ZoneInfo(zone), recorded),
    )
    if not span[0] < span[1]:
        raise InputError("--to must be later than --from")
    if recorded and (span[0] > recorded[1] or span[1] < recorded[0]):
        first, last = (local(t, zone) for t in recorded)
        raise InputError(f"nothing was recorded then; the recordings run from {first} to {last}")
    return span


def local(t: float, zone: str) -> str:
    """A file with no clock counts from 0."""
    if t < 1e8:
        return f"{t:.1f} s"
    return datetime.fromtimestamp(t, ZoneInfo(zone)).isoformat(" ", "seconds")


def parse_moment(
    text: str, flag: str, zone: ZoneInfo, recorded: tuple[float, float] | None
) -> float:
    text = text.strip()
    if re.fullmatch(r"\d{1,11}(\.\d*)?", text):
        return float(text)
    try:
        if re.fullmatch(r"\d\d?(:\d\d){1,2}", text) and recorded:
            clock = time(*map(int, text.split(":")))  # type: ignore[arg-type]
            first, last = (datetime.fromtimestamp(t, zone).date() for t in recorded)
            days = (first + timedelta(n) for n in range((last - first).days + 1))
            written = [datetime.combine(day, clock) for day in days]
        else:
            written = [datetime.fromisoformat(text)]
    except ValueError:
        raise InputError(f"{flag} is {text!r}; expected such as {_FORMS}") from None
    if written[0].tzinfo:
        return written[0].timestamp()
    moments = sorted({t for each in written for t in _readings(each, zone)})
    if len(written) > 1 and recorded:
        moments = [t for t in moments if recorded[0] - 60 <= t <= recorded[1] + 60] or moments
    if len(moments) == 1:
        return moments[0]
    if not moments:
        raise InputError(f"{flag}: there was no {text} in {zone}, because the clocks went forward")
    choices = " or ".join(datetime.fromtimestamp(t, zone).isoformat() for t in moments[:2])
    raise InputError(f"{flag}: {text} came more than once; write it in full, such as {choices}")


def _readings(written: datetime, zone: ZoneInfo) -> Iterator[float]:
    """Two when the clocks went back over this time, and none when they skipped it."""
    for fold in (0, 1):
        moment = written.replace(tzinfo=zone, fold=fold).astimezone(UTC)
        if moment.astimezone(zone).replace(tzinfo=None) == written:
            yield moment.timestamp()


@contextmanager
def progress_bar(doing: str) -> Iterator["Progress"]:
    """On standard error, and only if that is a terminal."""
    from rich.console import Console
    from rich.progress import Progress as Bar

    console = Console(stderr=True)
    with Bar(console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task(f"{doing} (Ctrl+C cancels)", total=1.0)
        yield lambda share: bar.update(task, completed=share)
