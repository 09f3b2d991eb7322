"""What `wardwatch export` writes, from recordings or from other files."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import msgspec

from domain.errors import InputError
from domain.events import People, Presence
from fusion_server.review import opening, tasks
from fusion_server.review.exports.tables import write_positions
from wardwatch.opened_files import OpenedFiles
from wardwatch.stretches import progress_bar

log = logging.getLogger(__name__)


@contextmanager
def new_file(out: Path) -> Iterator[Path]:
    """Gives a draft, which becomes `out` only once it is whole."""
    if out.exists():
        raise InputError(f"{out} is already there; choose another name")
    try:
        with TemporaryDirectory(prefix=".wardwatch-", dir=out.parent) as folder:
            draft = Path(folder) / out.name
            yield draft
            draft.replace(out)
    except OSError as error:
        raise InputError(f"{out}: {error.strerror or error}") from None


def write_recorded(
    files: OpenedFiles, wanted: dict[str, object], person: str | None, out: Path
) -> None:
    """`wanted` has the type of task, and its options."""
    from fusion_server.services.review.perform import perform

    if not files.recordings:
        raise InputError(
            f"{files.paths[0]}: `export {wanted['type']}` needs recordings (.mcap). "
            "Of other files, only tracks can be exported."
        )
    for source in files.sources:
        if source.path is None:
            log.warning("left out %s, which is no recording", source.origin or "a phone's export")
    names, (start, end) = files.names(), files.span
    who = None if person is None else opening.find_person(files.archive, names, person)
    stretch = {"start": max(start, 0), "end": min(end, 1e11), "person": who}
    task = msgspec.convert(wanted | stretch, tasks.Task)
    data_dir = opening.data_folder_of(files.recordings)
    library = tasks.Library(
        paths=[str(path) for path in files.recordings],
        names=names,
        data_dir=None if data_dir is None else str(data_dir),
    )
    with progress_bar("Exporting") as progress:
        perform(tasks.Perform(library, task, str(out)), progress)


def write_new_tracks(files: OpenedFiles, person: str | None, out: Path) -> None:
    """The tracks that this version finds in scans, named if there is motion beside them."""
    names = files.names()
    ids = {*names, *(each.id for each in files.site.people)}
    # A wearable that is assigned to nobody stands for a person, whose id only the files tell.
    is_listed = person is not None and person.casefold() in map(str.casefold, names.values())
    who = opening.person_among(ids, names, person) if person and is_listed else person

    def positions() -> Iterator[tuple[float, Presence]]:
        scanned = False
        with progress_bar("Tracking") as progress:
            for event in files.displayed(progress):
                if isinstance(event, People):
                    scanned = True
                    yield from ((event.t, p) for p in event.people if who in (None, p.person))
                else:
                    ids.add(event.person)
        if not scanned:
            raise files.no_scans()
        if who is not None:
            opening.person_among(ids, names, who)

    write_positions(out, positions(), files.site.time_zone, names)
