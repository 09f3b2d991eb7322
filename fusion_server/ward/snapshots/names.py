"""What is believed of one person's place, and the arrest that keeps their name off a walker."""

from msgspec import Struct
from msgspec.structs import asdict

from fusion_server.ward.naming.arrests import Arrest
from fusion_server.ward.whereabouts import Whereabouts
from identity import snapshots as beliefs
from wearables.posture import Direction


class ArrestSnapshot(Struct, frozen=True, kw_only=True):
    since: float
    pulseless_t: float
    upright: Direction | None
    lies: Direction | None


class NameSnapshot(beliefs.NameSnapshot, frozen=True, kw_only=True):
    arrest: ArrestSnapshot | None = None


def snapshot_name(whereabouts: Whereabouts, person: str) -> NameSnapshot:
    arrest = whereabouts.arrests.by_person.get(person)
    return NameSnapshot(
        **asdict(beliefs.snapshot_name(whereabouts.pairing, person)),
        arrest=ArrestSnapshot(**vars(arrest)) if arrest else None,
    )


def restore_name(whereabouts: Whereabouts, person: str, saved: NameSnapshot) -> None:
    beliefs.restore_name(whereabouts.pairing, person, saved)
    if saved.arrest:
        whereabouts.arrests.by_person[person] = Arrest(**asdict(saved.arrest))
