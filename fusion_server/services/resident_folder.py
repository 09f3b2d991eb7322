"""One resident's record in a ward's data folder, for the `record` commands."""

import time
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from zoneinfo import ZoneInfo

from sqlalchemy import Engine

from domain.errors import InputError
from domain.site import Site
from fusion_server.store.database import DATABASE_NAME, open_database
from fusion_server.store.health_figures import recorded_people
from fusion_server.store.sites import load_site


@dataclass(frozen=True)
class Record:
    db: Engine
    site: Site
    person: str

    def moment(self, text: str | None) -> float:
        """A time with no zone is the home's. None is now."""
        if text is None:
            return time.time()
        try:
            when = datetime.fromisoformat(text)
            if not 1970 <= when.year <= 2200:
                raise ValueError(text)
        except ValueError:
            raise InputError(
                f"{text!r} is not a time; expected one like 2026-03-01T07:30"
            ) from None
        return when.replace(tzinfo=when.tzinfo or ZoneInfo(self.site.time_zone)).timestamp()

    def when(self, t: float) -> str:
        return f"{datetime.fromtimestamp(t, ZoneInfo(self.site.time_zone)):%Y-%m-%d %H:%M}"

    def heading(self, start: float, end: float) -> str:
        name = self.site.person(self.person).name or self.person
        return f"{name}, {self.when(start)} to {self.when(end)}"


def open_record(data: Path, who: str) -> Record:
    """`who` is an id, or a name that one person has."""
    if not (data / DATABASE_NAME).is_file():
        raise InputError(f"{data}: not a ward's data folder; it has no {DATABASE_NAME}")
    db = open_database(data)
    site = load_site(db)[1]
    ids = list(dict.fromkeys([*(person.id for person in site.people), *recorded_people(db)]))
    named = [person.id for person in site.people if person.name.casefold() == who.casefold()]
    if who not in ids and len(named) != 1:
        raise InputError(
            f"no one resident is {who!r}; the ids are {', '.join(named or ids) or 'none'}"
        )
    return Record(db, site, who if who in ids else named[0])


def write_file(path: Path, content: bytes, *, made_from: tuple[Path, ...] = ()) -> None:
    try:
        if path.exists() and any(read.exists() and path.samefile(read) for read in made_from):
            raise InputError(f"{path}: that would replace the recording; choose another name")
        path.write_bytes(content)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
