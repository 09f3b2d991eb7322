"""What a user hands to `replay` or `export`: files, clips, or a ward's whole data folder."""

import logging
from collections import deque
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

import msgspec
from msgspec.structs import replace

from domain.errors import InputError
from domain.site import Person, Site
from domain.source import Source
from importers.detect import open_sources
from importers.hints import NO_HINTS, Hints
from recordings import FOLDER, Entry
from recordings.archive import Archive
from recordings.reader import open_if_ours, read_entries

if TYPE_CHECKING:
    from sqlalchemy import Engine

log = logging.getLogger(__name__)

_DATABASE = "ward.sqlite"  # importing `store.database` for this would slow every `replay --json`


def open_paths(paths: Iterable[Path], hints: Hints = NO_HINTS) -> list[Source]:
    """Of a data folder only the recordings are replayed, and not its uploads and exports."""
    return open_sources(
        (p / FOLDER if _is_data_folder(p) else p for p in paths), hints, open_if_ours
    )


def recordings_among(sources: Iterable[Source]) -> list[Path]:
    return list(dict.fromkeys(source.path.resolve() for source in sources if source.path))


def open_archive(paths: list[Path]) -> Archive:
    """Files that cannot be read are an error only if none can."""
    archive = Archive(paths)
    if archive.span() is None:
        empty = f"{paths[0]}: the recording ends before its first message"
        raise InputError(next(iter(archive.problems.values()), empty))
    return archive


def data_folder_of(recordings: Iterable[Path]) -> Path | None:
    folders = (path.parent.parent for path in recordings if path.parent.name == FOLDER)
    return next(filter(_is_data_folder, folders), None)


def read_only_database(data_dir: Path) -> "Engine":
    """Looking at a backup, or at a running ward's folder, must change nothing in it."""
    import sqlite3

    from sqlalchemy import NullPool, create_engine

    path = (data_dir / _DATABASE).resolve()
    in_use = path.with_name(f"{_DATABASE}-wal").exists()
    uri = f"{path.as_uri()}?{'mode=ro' if in_use else 'immutable=1'}"
    return create_engine(
        "sqlite://", creator=lambda: sqlite3.connect(uri, uri=True), poolclass=NullPool
    )


def names_for(archive: Archive) -> dict[str, str]:
    """The names that clips carry, and those in the database beside the recordings."""
    paths = [path for _, path in archive.files]
    if data_dir := data_folder_of(paths):
        return _stored_names(data_dir)
    return {who: name for path in paths for who, name in archive.index(path).names.items()}


def with_names(site: Site, names: dict[str, str]) -> Site:
    people = (replace(person, name=names.get(person.id, person.name)) for person in site.people)
    return replace(site, people=tuple(people))


def listing(site: Site, people: set[str]) -> Site:
    """The site, with a default profile for each of `people` whom it does not list."""
    unlisted = sorted(people - {person.id for person in site.people})
    return replace(site, people=(*site.people, *(Person(id=person) for person in unlisted)))


def find_person(archive: Archive, names: dict[str, str], written: str) -> str:
    """The id of the one person who has this id or name."""
    ids = set(names)
    for index in archive.indexes():
        ids.update(person.id for _, site in index.sites for person in site.people)
        if not index.finished:  # reading it learns its topics
            deque(read_entries(index), maxlen=0)
        topics = (Entry(0, topic, b"") for topic in index.topics.values())
        ids.update(topic.owner for topic in topics if topic.kind == "status" and topic.owner)
        if written in ids:
            break
    return person_among(ids, names, written)


def person_among(ids: set[str], names: dict[str, str], written: str) -> str:
    if written in ids:
        return written
    named = [who for who, name in names.items() if name.casefold() == written.casefold()]
    if len(named) == 1:
        return named[0]
    problem = "several people have the name" if named else "nobody has the id or name"
    raise InputError(f"{problem} {written!r}; expected one of {', '.join(named or sorted(ids))}")


def names_in(site: Site) -> dict[str, str]:
    return {person.id: person.name for person in site.people if person.name}


def _is_data_folder(path: Path) -> bool:
    return (path / _DATABASE).is_file() and (path / FOLDER).is_dir()


class _People(msgspec.Struct):
    people: tuple[Person, ...] = ()


def _stored_names(data_dir: Path) -> dict[str, str]:
    from sqlalchemy import select
    from sqlalchemy.exc import SQLAlchemyError

    from fusion_server.store.sites import sites

    newest = select(sites.c.body).order_by(sites.c.revision.desc()).limit(1)
    try:
        with read_only_database(data_dir).connect() as connection:
            people = msgspec.json.decode(connection.scalar(newest) or "{}", type=_People).people
    except (SQLAlchemyError, msgspec.DecodeError) as error:
        reason = getattr(error, "orig", error)
        log.warning("%s cannot be read, so ids stand for names: %s", data_dir / _DATABASE, reason)
        return {}
    return names_in(Site(people=people))
