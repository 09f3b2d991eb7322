"""Corrections to the record that were made since a backup, which restoring it must not undo."""

import math

from sqlalchemy import Engine, select

from fusion_server.store.notes import NOTE, Note, load_notes, notes, share_note
from fusion_server.store.observations import Observation, load_observations
from fusion_server.store.strikes import add_strike, strikes


class Corrections:
    """An entry is known by its id and its time, since a restored ward gives ids out again."""

    def __init__(self, db: Engine) -> None:
        with db.connect() as connection:
            corrected = set(connection.scalars(select(strikes.c.person)))
            unshared = select(notes.c.person, notes.c.id, notes.c.t).where(~notes.c.shared)
            self._unshared = {tuple(row) for row in connection.execute(unshared)}
        self._struck = {
            (person, entry.id, entry.t): entry.struck
            for person in corrected
            for entry in _entries(db, person)
            if entry.struck
        }

    def impose(self, db: Engine) -> None:
        with db.connect() as connection:
            shared = select(notes.c.person, notes.c.id, notes.c.t).where(notes.c.shared)
            taken_back = self._unshared & {tuple(row) for row in connection.execute(shared)}
        for person, number, _ in taken_back:
            share_note(db, person, f"{NOTE}{number}", shared=False)
        for person in {person for person, _, _ in self._struck}:
            for entry in _entries(db, person):
                if struck := self._struck.get((person, entry.id, entry.t)):
                    add_strike(db, person, entry.id, struck)


def _entries(db: Engine, person: str) -> list[Note | Observation]:
    return [*load_notes(db, person, 0, math.inf), *load_observations(db, person, 0, math.inf)]
