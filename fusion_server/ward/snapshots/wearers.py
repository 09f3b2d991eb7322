"""One wearer, apart from their heart: readings and place, body, and turns in bed."""

from typing import ClassVar

from msgspec import Struct

from domain.events import LastSeen
from fusion_server.ward.bodies import Body, FoundFall
from fusion_server.ward.rest import Rest
from fusion_server.ward.snapshots.movement import (
    MovementSnapshot,
    restore_movement,
    snapshot_movement,
)
from fusion_server.ward.vitals import Measurement, Vital, VitalSigns
from fusion_server.ward.wearers import Wearer
from wearables.snapshots import (
    ImpactSnapshot,
    PostureSnapshot,
    RecoverySnapshot,
    StepsSnapshot,
    restore_impacts,
    restore_posture,
    restore_recovery,
    restore_steps,
    snapshot_impacts,
    snapshot_posture,
    snapshot_recovery,
    snapshot_steps,
)


class WearerSnapshot(Struct, frozen=True, kw_only=True):
    VERSION: ClassVar[int] = 1

    vitals: dict[Vital, Measurement]
    loose: list[tuple[str, float]]  # each device with no contact, and when it last said so
    last_seen: LastSeen | None
    heard_in: str | None
    movement: MovementSnapshot | None = None


class UntoldFall(Struct, frozen=True, kw_only=True):
    """Found since the last tick."""

    t: float
    device: str
    impact_g: float
    probability: float
    late: bool
    unfelt: bool = False


class BodySnapshot(Struct, frozen=True, kw_only=True):
    VERSION: ClassVar[int] = 1

    device: str | None
    data_at: float
    posture: PostureSnapshot
    fell_at: float
    recovery: RecoverySnapshot | None
    impacts: list[ImpactSnapshot]
    falls: list[UntoldFall]
    steps: StepsSnapshot | None = None
    fell_unfelt: bool = False


class RestSnapshot(Struct, frozen=True, kw_only=True):
    VERSION: ClassVar[int] = 1

    turned_at: float | None
    held: str | None
    posture: str | None
    posture_since: float
    posture_at: float
    in_bed: bool | None


def snapshot_wearer(wearer: Wearer) -> WearerSnapshot:
    return WearerSnapshot(
        vitals=wearer.vitals.latest,
        loose=list(wearer.loose.items()),
        last_seen=wearer.last_seen,
        heard_in=wearer.heard_in,
        movement=snapshot_movement(wearer.movement),
    )


def restore_wearer(wearer: Wearer, saved: WearerSnapshot) -> None:
    wearer.vitals, wearer.loose = VitalSigns(saved.vitals), dict(saved.loose)
    wearer.last_seen, wearer.heard_in = saved.last_seen, saved.heard_in
    if saved.movement:
        wearer.movement = wearer.heart.moves = restore_movement(saved.movement)
        wearer.heart.movement = wearer.movement.movement


def snapshot_body(body: Body) -> BodySnapshot:
    return BodySnapshot(
        device=body.device,
        data_at=body.data_at,
        posture=snapshot_posture(body.watch),
        steps=snapshot_steps(body.meter) if body.meter else None,
        fell_at=body.fell_at,
        fell_unfelt=body.fell_unfelt,
        recovery=snapshot_recovery(body.recovery) if body.recovery else None,
        impacts=[
            snapshot_impacts(device, finder)
            for (device, backlog), finder in body.finders.items()
            if not backlog
        ],
        falls=[
            UntoldFall(
                t=f.t,
                device=f.device,
                impact_g=f.impact_g,
                probability=f.probability,
                late=f.late,
                unfelt=f.unfelt,
            )
            for f in body.falls
        ],
    )


def restore_body(saved: BodySnapshot) -> Body:
    return Body(
        device=saved.device,
        data_at=saved.data_at,
        watch=restore_posture(saved.posture),
        meter=restore_steps(saved.steps) if saved.steps else None,
        fell_at=saved.fell_at,
        fell_unfelt=saved.fell_unfelt,
        recovery=restore_recovery(saved.recovery) if saved.recovery else None,
        finders={(each.device, False): restore_impacts(each) for each in saved.impacts},
        falls=[
            FoundFall(
                t=f.t,
                device=f.device,
                impact_g=f.impact_g,
                probability=f.probability,
                late=f.late,
                unfelt=f.unfelt,
            )
            for f in saved.falls
        ],
    )


def snapshot_rest(rest: Rest) -> RestSnapshot:
    return RestSnapshot(
        turned_at=rest.turned_at,
        held=rest.held,
        posture=rest.posture,
        posture_since=rest.posture_since,
        posture_at=rest.posture_at,
        in_bed=rest.in_bed,
    )


def restore_rest(saved: RestSnapshot) -> Rest:
    return Rest(
        turned_at=saved.turned_at,
        held=saved.held,
        posture=saved.posture,
        posture_since=saved.posture_since,
        posture_at=saved.posture_at,
        in_bed=saved.in_bed,
    )
