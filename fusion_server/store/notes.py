"""Complaints, care markers and other notes in a resident's record."""

from dataclasses import asdict, dataclass

from sqlalchemy import Column, Engine, Float, Integer, Table, Text, select

from domain.health_samples import NoteKind
from fusion_server.store.care_log import Entry, entries
from fusion_server.store.database import metadata

notes = Table(
    "health_notes",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("person", Text, nullable=False, index=True),
    Column("t", Float, nullable=False),
    Column("kind", Text, nullable=False),
    Column("text", Text, nullable=False),
    Column("author", Text),
)


@dataclass(frozen=True, kw_only=True)
class Note:
    t: float
    kind: NoteKind
    text: str = ""
    author: str | None = None


def add_note(db: Engine, person: str, note: Note) -> None:
    with db.begin() as connection:
        connection.execute(notes.insert().values(person=person, **asdict(note)))


def written_notes(db: Engine, start: float, end: float) -> list[Entry]:
    """Everyone's, of those that have words, in the form of the care log."""
    query = select(notes).where(notes.c.t.between(start, end), notes.c.text != "")
    with db.connect() as connection:
        return [
            Entry(t=t, action=f"record:{kind}", person=person, author=by, note=text)
            for _, person, t, kind, text, by in connection.execute(query)
        ]


def load_notes(db: Engine, person: str, start: float, end: float) -> list[Note]:
    query = select(notes).where(notes.c.person == person, notes.c.t >= start, notes.c.t <= end)
    with db.connect() as connection:
        rows = connection.execute(query.order_by(notes.c.t, notes.c.id))
        found = [Note(t=t, kind=kind, text=text, author=by) for _, _, t, kind, text, by in rows]
    for entry in entries(db, start, end, person):
        if entry.action == "turned":  # from the live display
            found.append(Note(t=entry.t, kind="turning", author=entry.author))
    return sorted(found, key=lambda note: note.t)
