"""Exports of several files, as one zip."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from zipfile import ZIP_DEFLATED, ZipFile

from domain.errors import InputError
from domain.messages import DeviceMessage
from domain.wire import message_json
from fusion_server.review.exports.ecg import ecg_strips, write_records
from fusion_server.review.exports.tables import Tables
from fusion_server.review.progress import Progress, part, watched
from recordings.archive import Archive, Span
from recordings.erasure import worn_by
from recordings.reader import as_input


def write_ecg(archive: Archive, span: Span, person: str, path: Path, progress: Progress) -> None:
    with _zipped(path) as folder:
        if not _ecg_records(archive, span, person, folder, progress):
            raise InputError(f"no ECG of {person!r} was recorded in this stretch")


def write_person(
    archive: Archive, span: Span, names: dict[str, str], person: str, path: Path, progress: Progress
) -> None:
    """All that the recordings hold of one person, and nothing of anyone else."""
    tables = Tables(archive, span, names, person)
    with _zipped(path) as folder:
        _ecg_records(archive, span, person, folder, part(progress, 0, 5))
        tables.write_tracks(folder / "tracks.csv", part(progress, 1, 5))
        tables.write_status(folder / "status.csv", part(progress, 2, 5))
        tables.write_alarms(folder / "alarms.csv", part(progress, 3, 5))
        entries = archive.entries_with_sites(*span)
        with (folder / "messages.jsonl").open("w", encoding="utf-8") as file:
            for entry, site in watched(entries, lambda e: e[0].t, span, part(progress, 4, 5)):
                stamped = as_input(entry) if worn_by(entry, site, person) else None
                if stamped and isinstance(stamped.input, DeviceMessage):
                    print(message_json(stamped.input, stamped.at), file=file)


def _ecg_records(
    archive: Archive, span: Span, person: str, folder: Path, progress: Progress
) -> int:
    count = 0
    for count, strip in enumerate(ecg_strips(archive, person, span, progress), start=1):
        write_records(strip, person, count, folder)
    return count


@contextmanager
def _zipped(path: Path) -> Iterator[Path]:
    with TemporaryDirectory(prefix=".wardwatch-", dir=path.parent) as folder:
        yield Path(folder)
        with ZipFile(path, "w", ZIP_DEFLATED, compresslevel=3) as bundle:
            for file in sorted(Path(folder).iterdir()):
                bundle.write(file, file.name)
                file.unlink()
