"""`wardwatch export`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from domain.errors import InputError
from importers.hints import Hints
from wardwatch.file_options import with_all_hints
from wardwatch.stretches import From, SiteFile, To

_PATHS = "A data folder, recordings or a clip. For tracks, also scan and motion files."


class What(StrEnum):
    CLIP = "clip"
    REPORT = "report"
    ECG = "ecg"
    TRACKS = "tracks"
    ALARMS = "alarms"
    PERSON = "person"


def register(cli: typer.Typer) -> None:
    cli.command()(export)


@with_all_hints
def export(
    what: Annotated[What, typer.Argument(help="What to make.")],
    paths: Annotated[list[Path], typer.Argument(help=_PATHS)],
    out: Annotated[Path, typer.Option("--out", help="The file to write.")],
    start: From = None,
    end: To = None,
    person: Annotated[str | None, typer.Option(help="Only this person: an id or a name.")] = None,
    names: Annotated[bool, typer.Option("--names", help="Put the names in a clip.")] = False,
    title: Annotated[str, typer.Option(help="A report's heading.")] = "",
    site: SiteFile = None,
    *,
    hints: Hints,
) -> None:
    """Export a stretch: a clip, a report, ECG as WFDB and EDF, or tracks and alarms as CSV."""
    from wardwatch import exporting
    from wardwatch.opened_files import OpenedFiles

    if person is None and what in (What.ECG, What.PERSON):
        raise InputError(f"exporting {what} needs --person")
    if person is not None and what is What.CLIP:
        raise InputError("a clip holds the whole ward; `export person` holds one person's data")
    if site is not None and what is not What.TRACKS:
        raise InputError(f"--site is for `export tracks`; `export {what}` gives what was recorded")
    with exporting.new_file(out) as draft:
        files = OpenedFiles(paths, hints, site, start, end)
        if what is What.TRACKS and not files.as_recorded:
            exporting.write_new_tracks(files, person, draft)
        else:
            exporting.write_recorded(
                files, {"type": what.value, "names": names, "title": title}, person, draft
            )
    print(f"Wrote {out}")
