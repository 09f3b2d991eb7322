"""How a wearer has moved lately, which hastens or holds back their heart's alarms."""

from collections import deque
from dataclasses import asdict

from msgspec import Struct

from domain.events import LastSeen
from fusion_server.ward.movement import Moment, MovementWatch
from physio.rhythm.movement import Movement
from wearables.posture import Direction


class MovementSnapshot(Struct, frozen=True, kw_only=True):
    """Handling is left out, so a silence after a restart is never excused by it."""

    moments: list[tuple[float, float, Direction | None, bool]]
    places: list[LastSeen]
    walked_at: float
    keeled_at: float
    landed: Direction | None
    turns: int
    restless_at: float | None
    observed_at: float
    shown: list[str]  # the fields of `Movement` that are true


def snapshot_movement(watch: MovementWatch) -> MovementSnapshot:
    return MovementSnapshot(
        moments=[(m.t, m.activity_m_s2, m.up, m.walking) for m in watch.moments],
        places=list(watch.places),
        walked_at=watch.walked_at,
        keeled_at=watch.keeled_at,
        landed=watch.landed,
        turns=watch.turns,
        restless_at=watch.restless_at,
        observed_at=watch.observed_at,
        shown=[name for name, holds in asdict(watch.movement).items() if holds],
    )


def restore_movement(saved: MovementSnapshot) -> MovementWatch:
    return MovementWatch(
        moments=deque(Moment(*moment) for moment in saved.moments),
        places=deque(saved.places),
        walked_at=saved.walked_at,
        keeled_at=saved.keeled_at,
        landed=saved.landed,
        turns=saved.turns,
        restless_at=saved.restless_at,
        observed_at=saved.observed_at,
        movement=Movement(**{name: name in saved.shown for name in asdict(Movement())}),
    )
