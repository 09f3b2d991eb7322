"""The result of every test of a room. None is ever changed, and a later one supersedes it."""

from msgspec import Struct
from msgspec.structs import asdict
from sqlalchemy import Boolean, Column, Engine, Float, Integer, Table, Text, func, select

from domain.alarm_kinds import AlarmKind
from domain.alarms import AlarmState
from fusion_server.store.alarms import alarm_events
from fusion_server.store.database import metadata

room_tests = Table(
    "room_tests",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("zone", Text, nullable=False),
    Column("step", Text, nullable=False),
    Column("subject", Text, nullable=False),
    Column("t", Float, nullable=False),
    Column("author", Text),
    Column("passed", Boolean, nullable=False),
    Column("finding", Text, nullable=False),
    Column("took_s", Float, nullable=False),
    Column("layout", Text, nullable=False),
)


class RoomTest(Struct, frozen=True, kw_only=True):
    zone: str
    step: str
    subject: str  # which bed or switch, if the step is for one
    t: float
    author: str | None
    passed: bool
    finding: str  # in English. It names nobody
    took_s: float
    layout: str  # a digest of the room and its sensors, as they were


def save_test(db: Engine, test: RoomTest) -> None:
    with db.begin() as connection:
        connection.execute(room_tests.insert().values(asdict(test)))


def latest_tests(db: Engine) -> dict[tuple[str, str, str], RoomTest]:
    """By zone, step and subject."""
    columns = (room_tests.c[name] for name in RoomTest.__struct_fields__)
    with db.connect() as connection:
        rows = connection.execute(select(*columns).order_by(room_tests.c.id)).mappings()
        return {(row["zone"], row["step"], row["subject"]): RoomTest(**row) for row in rows}


def scanners_knocked(db: Engine, since: float) -> dict[str, float]:
    """When each scanner was last found to have moved."""
    events = alarm_events.c
    kind, device = (func.json_extract(events.body, f"$.{field}") for field in ("kind", "device"))
    began = events.state.in_((AlarmState.RAISED, AlarmState.RECURRED)) & (events.t > since)
    query = select(device, func.max(events.t)).where(began, kind == AlarmKind.SCANNER_MOVED)
    with db.connect() as connection:
        return {row[0]: row[1] for row in connection.execute(query.group_by(device))}
