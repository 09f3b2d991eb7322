"""`wardwatch export`."""

import math
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from domain.errors import InputError
from wardwatch.stretches import From, To, parse_span, progress_bar


class What(StrEnum):
    CLIP = "clip"
    REPORT = "report"
    ECG = "ecg"
    TRACKS = "tracks"
    ALARMS = "alarms"
    PERSON = "person"


def register(cli: typer.Typer) -> None:
    cli.command()(export)


def export(
    what: Annotated[What, typer.Argument(help="What to make.")],
    paths: Annotated[list[Path], typer.Argument(help="A data folder, recordings or a clip.")],
    out: Annotated[Path, typer.Option("--out", help="The file to write.")],
    start: From = None,
    end: To = None,
    person: Annotated[str | None, typer.Option(help="Only this person: an id or a name.")] = None,
    names: Annotated[bool, typer.Option("--names", help="Put the names in a clip.")] = False,
    title: Annotated[str, typer.Option(help="A report's heading.")] = "",
) -> None:
    """Export a stretch: a clip, a report, ECG as WFDB and EDF, or tracks and alarms as CSV."""
    from tempfile import TemporaryDirectory

    import msgspec

    from fusion_server.review import opening, tasks
    from fusion_server.services.review.perform import perform

    if person is None and what in (What.ECG, What.PERSON):
        raise InputError(f"exporting {what} needs --person")
    if person is not None and what is What.CLIP:
        raise InputError("a clip holds the whole ward; `export person` holds one person's data")
    if out.exists():
        raise InputError(f"{out} is already there; choose another --out")
    recordings = opening.recordings_among(opening.open_paths(paths))
    if not recordings:
        raise InputError(f"{paths[0]}: only recordings (.mcap) can be exported from")
    archive = opening.open_archive(recordings)
    known = opening.names_for(archive)
    first, last = parse_span(start, end, archive.site(math.inf).time_zone, archive.span())
    who = None if person is None else opening.find_person(archive, known, person)
    stretch = {"type": what.value, "start": max(first, 0), "end": min(last, 1e11)}
    task = msgspec.convert(stretch | {"person": who, "names": names, "title": title}, tasks.Task)
    data_dir = opening.data_folder_of(recordings)
    library = tasks.Library(
        paths=[str(path) for path in recordings],
        names=known,
        data_dir=None if data_dir is None else str(data_dir),
    )
    try:
        with TemporaryDirectory(prefix=".wardwatch-", dir=out.parent) as folder:
            draft = Path(folder) / out.name
            with progress_bar("Exporting") as progress:
                perform(tasks.Perform(library, task, str(draft)), progress)
            draft.replace(out)
    except OSError as error:
        raise InputError(f"{out}: {error.strerror or error}") from None
    print(f"Wrote {out}")
