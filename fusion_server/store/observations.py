"""What staff measured at the bedside."""

from typing import Literal

from msgspec import Struct
from msgspec.structs import asdict, force_setattr
from sqlalchemy import Boolean, Column, Engine, Float, Integer, Table, Text, select

from domain.corrections import Struck
from fusion_server.store.database import metadata
from fusion_server.store.strikes import load_strikes

OBSERVATION = "observation-"  # how the id of one starts


class Readings(Struct, frozen=True, kw_only=True, omit_defaults=True, forbid_unknown_fields=True):
    """None was not measured."""

    systolic_mmhg: int | None = None
    diastolic_mmhg: int | None = None
    pulse: int | None = None
    breathing: int | None = None
    temperature_c: float | None = None
    spo2: int | None = None
    weight_kg: float | None = None
    pain: int | None = None  # from 0 to 10
    gcs: int | None = None  # the Glasgow Coma Scale: given as it is, or by its three parts
    gcs_eyes: int | None = None
    gcs_voice: int | None = None
    gcs_motor: int | None = None
    pupils: Literal["equal", "unequal", "unreactive"] | None = None
    limbs: Literal["normal", "weak_left", "weak_right", "weak_both"] | None = None

    def __post_init__(self) -> None:
        if self.gcs is None and self.gcs_eyes and self.gcs_voice and self.gcs_motor:
            force_setattr(self, "gcs", self.gcs_eyes + self.gcs_voice + self.gcs_motor)


class Observation(Struct, frozen=True, kw_only=True):
    id: str
    person: str
    t: float
    entered_at: float
    readings: Readings
    author: str | None
    fall: str | None = None  # the fall whose timed observations it belongs to
    agreed: bool = False  # they refuse monitoring of vital signs, but agreed to these readings
    struck: Struck | None = None


_READING_TYPES = {"temperature_c": Float, "weight_kg": Float, "pupils": Text, "limbs": Text}
observations = Table(
    "observations",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("person", Text, nullable=False, index=True),
    Column("t", Float, nullable=False),
    Column("entered_at", Float, nullable=False),
    Column("author", Text),
    Column("fall", Text),
    Column("agreed", Boolean, nullable=False),
    *(Column(name, _READING_TYPES.get(name, Integer)) for name in Readings.__struct_fields__),
    sqlite_autoincrement=True,
)


def add_observation(
    db: Engine,
    person: str,
    t: float,
    readings: Readings,
    author: str | None,
    *,
    fall: str | None = None,
    entered_at: float | None = None,
    agreed: bool = False,
) -> Observation:
    entered_at = t if entered_at is None else entered_at
    row = observations.insert().values(
        person=person,
        t=t,
        entered_at=entered_at,
        author=author,
        fall=fall,
        agreed=agreed,
        **asdict(readings),
    )
    with db.begin() as connection:
        number = connection.scalar(row.returning(observations.c.id))
    return Observation(
        id=f"{OBSERVATION}{number}",
        person=person,
        t=t,
        entered_at=entered_at,
        readings=readings,
        author=author,
        fall=fall,
        agreed=agreed,
    )


def load_observations(db: Engine, person: str, start: float, end: float) -> list[Observation]:
    """Oldest first, with those struck out."""
    struck, columns = load_strikes(db, person), observations.c
    query = select(observations).where(columns.person == person, columns.t.between(start, end))
    found = []
    with db.connect() as connection:
        for row in connection.execute(query.order_by(columns.t, columns.id)).mappings():
            fields = {str(name): value for name, value in row.items()}
            entry = f"{OBSERVATION}{fields.pop('id')}"
            readings = Readings(**{name: fields.pop(name) for name in Readings.__struct_fields__})
            found.append(
                Observation(id=entry, readings=readings, struck=struck.get(entry), **fields)
            )
    return found
