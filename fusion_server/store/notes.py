"""Complaints, care markers and other notes in a resident's record."""

from dataclasses import dataclass, field

from sqlalchemy import (
    Boolean,
    Column,
    CompoundSelect,
    Engine,
    Float,
    Integer,
    Table,
    Text,
    select,
    union_all,
)

from domain.corrections import Struck
from domain.health_samples import NoteKind
from fusion_server.store.care_log import care_log
from fusion_server.store.database import metadata
from fusion_server.store.strikes import is_struck, load_strikes

notes = Table(
    "health_notes",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("person", Text, nullable=False, index=True),
    Column("t", Float, nullable=False),
    Column("kind", Text, nullable=False),
    Column("text", Text, nullable=False),
    Column("author", Text),
    Column("shared", Boolean, nullable=False, server_default="0"),
    Column("from_family", Boolean, nullable=False, server_default="0"),
    Column("entered_at", Float),
)
_WRITTEN = [column.name for column in notes.c if column.name not in ("id", "person")]
NOTE, TURN = "note-", "turn-"  # how the id of a note starts, and that of a turn in the care log


@dataclass(frozen=True, kw_only=True)
class Note:
    t: float
    kind: NoteKind
    text: str = ""
    author: str | None = None
    shared: bool = False  # with the resident and their relatives
    from_family: bool = False  # its author was one of those, who may always read it
    entered_at: float | None = None
    id: str = field(default="", compare=False)
    struck: Struck | None = field(default=None, compare=False)


def add_note(db: Engine, person: str, note: Note) -> str:
    """Returns its id."""
    row = notes.insert().values(person=person, **{name: getattr(note, name) for name in _WRITTEN})
    with db.begin() as connection:
        return f"{NOTE}{connection.scalar(row.returning(notes.c.id))}"


def share_note(db: Engine, person: str, note_id: str, *, shared: bool) -> None:
    this = (notes.c.person == person) & (notes.c.id == int(note_id.removeprefix(NOTE)))
    with db.begin() as connection:
        connection.execute(notes.update().where(this).values(shared=shared))


def load_notes(db: Engine, person: str, start: float, end: float) -> list[Note]:
    """Oldest first, with those struck out, and with the turns entered on the live display."""
    struck, log = load_strikes(db, person), care_log.c
    written = select(notes).where(notes.c.person == person, notes.c.t.between(start, end))
    turns = select(log.id, log.t, log.author).where(
        log.person == person, log.action == "turned", log.t.between(start, end)
    )
    found = []
    with db.connect() as connection:
        for row in connection.execute(written.order_by(notes.c.id)).mappings():
            entry = f"{NOTE}{row['id']}"
            found.append(Note(id=entry, struck=struck.get(entry), **{n: row[n] for n in _WRITTEN}))
        for number, t, author in connection.execute(turns):
            entry = f"{TURN}{number}"
            found.append(
                Note(id=entry, struck=struck.get(entry), t=t, kind="turning", author=author)
            )
    return sorted(found, key=lambda note: note.t)


def people_with_notes(db: Engine, start: float, end: float) -> list[str]:
    query = select(notes.c.person).where(notes.c.t.between(start, end)).distinct()
    with db.connect() as connection:
        return list(connection.scalars(query))


def standing_turns() -> CompoundSelect[str, float]:
    """The `person` and `t` of each turn that staff entered, and have not struck out."""
    log = care_log.c
    return union_all(
        select(log.person, log.t).where(log.action == "turned", ~is_struck(care_log, TURN)),
        select(notes.c.person, notes.c.t).where(notes.c.kind == "turning", ~is_struck(notes, NOTE)),
    )
