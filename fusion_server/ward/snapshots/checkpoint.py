"""Gather every stage's snapshot into a checkpoint, and hand each back to its stage."""

import logging
from collections.abc import Iterator
from typing import TYPE_CHECKING, ClassVar, Protocol, TypeVar

import msgspec
import numpy as np
from msgspec.structs import replace

from domain.alarm_kinds import AlarmKind
from domain.checkpoints import Checkpoint, Snapshot, Stage
from fusion_server.ward.alarms.causes import Cause
from fusion_server.ward.care.losses import StateLoss
from fusion_server.ward.devices import Device
from fusion_server.ward.health_sampling import Chart
from fusion_server.ward.snapshots import care, devices, floor_rules, hearts, names, wearers
from fusion_server.ward.switches.state import SwitchState
from lidar import snapshots as lidar

if TYPE_CHECKING:
    from fusion_server.ward.ward import Ward

log = logging.getLogger(__name__)

# What staff are told when a stage's snapshot cannot be read.
_LOSSES = {
    Stage.HEART: AlarmKind.HEART_STATE_LOST,
    Stage.VISITS: AlarmKind.PLACE_STATE_LOST,
    **dict.fromkeys((Stage.BODY, Stage.FALL), AlarmKind.MOTION_STATE_LOST),
    **dict.fromkeys(
        (Stage.ROOM, Stage.TRACKS, Stage.NAME, Stage.VANISHED, Stage.TRAIL, Stage.BEDS),
        AlarmKind.PLACE_STATE_LOST,
    ),
    **dict.fromkeys(
        (
            Stage.WARD,
            Stage.DEVICE,
            Stage.WEARER,
            Stage.ALARMS,
            Stage.RESIDENT,
            Stage.CARE,
            Stage.REST,
            Stage.SWITCH,
        ),
        AlarmKind.TIMER_STATE_LOST,
    ),
}
_encoder = msgspec.msgpack.Encoder(enc_hook=np.generic.item)  # a stage may hold NumPy's scalars


class _Versioned(Protocol):
    VERSION: ClassVar[int]


_Saved = TypeVar("_Saved", bound=_Versioned)


class EdgeFault(msgspec.Struct, frozen=True, kw_only=True):
    kind: AlarmKind
    device: str | None


class WardSnapshot(msgspec.Struct, frozen=True, kw_only=True):
    VERSION: ClassVar[int] = 1

    troubles: list[EdgeFault]
    status_due: float
    sample_due: float
    people_at: float


def take_checkpoint(ward: "Ward") -> Checkpoint:
    snapshots = (*_of_the_ward(ward), *_of_the_wearers(ward), *_of_the_floor(ward))
    model = ward.site.ischemia_model
    site = replace(ward.site, ischemia_model=model and model.without_arrays())
    return Checkpoint(t=ward.now, site=site, snapshots=snapshots)


def restore_snapshots(ward: "Ward", checkpoint: Checkpoint) -> list[StateLoss]:
    """`ward` is new, and has the checkpoint's site. Returns what could not be read."""
    losses = []
    for snapshot in checkpoint.snapshots:
        try:
            _restore(ward, snapshot)
        except (msgspec.DecodeError, ValueError, ArithmeticError, LookupError):
            log.warning("a snapshot of the stage %r cannot be read, and is dropped", snapshot.stage)
            kind = (
                _LOSSES[Stage(snapshot.stage)]
                if snapshot.stage in _LOSSES
                else AlarmKind.STATE_LOST
            )
            losses.append(StateLoss(kind, snapshot.person))
    ward.wearers = {person: wearer for person, wearer in ward.wearers.items() if wearer.devices}
    return list(dict.fromkeys(losses))


def _of_the_ward(ward: "Ward") -> Iterator[Snapshot]:
    troubles = [EdgeFault(kind=cause.kind, device=cause.device) for cause in ward.troubles]
    saved = WardSnapshot(
        troubles=troubles,
        status_due=ward.status_due,
        sample_due=ward.health.sample_due,
        people_at=ward.people_at,
    )
    yield _pack(Stage.WARD, saved)
    holders = {name: wearer.id for wearer in ward.wearers.values() for name in wearer.devices}
    for name, device in ward.devices.items():
        yield _pack(Stage.DEVICE, devices.snapshot_device(device), holders.get(name), name)
    for name, state in ward.switches.states.items():
        yield _pack(Stage.SWITCH, state, state.subject, name)
    yield _pack(Stage.CARE, care.snapshot_care(ward.care))
    for person, resident in ward.care.residents.by_id.items():
        yield _pack(Stage.RESIDENT, care.snapshot_resident(ward.care, resident), person)
    yield _pack(Stage.ALARMS, care.snapshot_alarms(ward.care.book.ward_page))
    for person, page in ward.care.book.pages.items():
        yield _pack(Stage.ALARMS, care.snapshot_alarms(page), person)


def _of_the_wearers(ward: "Ward") -> Iterator[Snapshot]:
    for person, wearer in ward.wearers.items():
        yield _pack(Stage.WEARER, wearers.snapshot_wearer(wearer), person)
        if wearer.heart.sources:
            yield _pack(Stage.HEART, hearts.snapshot_heart(wearer.heart), person)
        if wearer.body.device:
            yield _pack(Stage.BODY, wearers.snapshot_body(wearer.body), person)
        if chart := ward.health.charts.get(person):
            yield _pack(Stage.REST, wearers.snapshot_rest(chart.rest), person)


def _of_the_floor(ward: "Ward") -> Iterator[Snapshot]:
    floor, pairing, rules = ward.whereabouts.floor, ward.whereabouts.pairing, ward.care.floor
    for name, lookout in floor.lookouts.items():
        yield _pack(Stage.ROOM, lidar.snapshot_room(lookout), device=name)
    yield _pack(Stage.TRACKS, lidar.snapshot_tracks(floor.tracker))
    for person in pairing.beliefs:
        yield _pack(Stage.NAME, names.snapshot_name(ward.whereabouts, person), person)
    for person, fall in rules.falls.down.items():
        yield _pack(Stage.FALL, floor_rules.snapshot_fall(fall), person)
    yield _pack(Stage.VANISHED, floor_rules.snapshot_vanished(rules.falls))
    for among, trails in floor_rules.trails_of(rules.zones).items():
        for trail in trails.values():
            yield _pack(Stage.TRAIL, floor_rules.snapshot_trail(trail, among), trail.person)
    yield _pack(Stage.BEDS, floor_rules.snapshot_beds(rules.zones.beds))
    for person, visits in rules.zones.visits.items():
        yield _pack(Stage.VISITS, floor_rules.snapshot_visits(visits), person)


def _restore(ward: "Ward", snapshot: Snapshot) -> None:
    person, device = snapshot.person or "", snapshot.device or ""
    floor, rules = ward.whereabouts.floor, ward.care.floor
    match Stage(snapshot.stage):
        case Stage.WARD:
            saved = _unpack(snapshot, WardSnapshot)
            ward.troubles = [Cause(kind=each.kind, device=each.device) for each in saved.troubles]
            ward.status_due, ward.health.sample_due = saved.status_due, saved.sample_due
            ward.people_at = saved.people_at
        case Stage.DEVICE:
            if person:  # so that it is missed, even if the rest cannot be read
                ward.wearer(person).devices.append(device)
                ward.devices[device] = Device(device, "wearable", ward.now)
            link = _unpack(snapshot, devices.DeviceSnapshot)
            ward.devices[device] = devices.restore_device(device, link)
        case Stage.SWITCH:
            ward.switches.states[device] = _unpack(snapshot, SwitchState)
        case Stage.CARE:
            care.restore_care(ward.care, _unpack(snapshot, care.CareSnapshot))
        case Stage.RESIDENT:
            care.restore_resident(ward.care, person, _unpack(snapshot, care.ResidentSnapshot))
        case Stage.ALARMS:
            page = care.restore_alarms(_unpack(snapshot, care.AlarmsSnapshot))
            if person:
                ward.care.book.pages[person] = page
            else:
                ward.care.book.ward_page = page
        case Stage.WEARER:
            wearers.restore_wearer(ward.wearer(person), _unpack(snapshot, wearers.WearerSnapshot))
        case Stage.HEART:
            hearts.restore_heart(ward.wearer(person).heart, _unpack(snapshot, hearts.HeartSnapshot))
        case Stage.BODY:
            ward.wearer(person).body = wearers.restore_body(_unpack(snapshot, wearers.BodySnapshot))
        case Stage.REST:
            rest = wearers.restore_rest(_unpack(snapshot, wearers.RestSnapshot))
            ward.health.charts[person] = Chart(rest)
        case Stage.ROOM:
            lidar.restore_room(floor, device, _unpack(snapshot, lidar.RoomSnapshot))
        case Stage.TRACKS:
            floor.tracker = lidar.restore_tracks(_unpack(snapshot, lidar.TracksSnapshot))
        case Stage.NAME:
            belief = _unpack(snapshot, names.NameSnapshot)
            names.restore_name(ward.whereabouts, person, belief)
        case Stage.FALL:
            fall = _unpack(snapshot, floor_rules.FallSnapshot)
            rules.falls.down[person] = floor_rules.restore_fall(fall)
        case Stage.VANISHED:
            vanished = _unpack(snapshot, floor_rules.VanishedSnapshot)
            floor_rules.restore_vanished(rules.falls, vanished)
        case Stage.TRAIL:
            trail = _unpack(snapshot, floor_rules.TrailSnapshot)
            trails = floor_rules.trails_of(rules.zones)[trail.among]
            trails[trail.track] = floor_rules.restore_trail(trail, snapshot.person)
        case Stage.VISITS:
            visits = _unpack(snapshot, floor_rules.VisitsSnapshot)
            rules.zones.visits[person] = floor_rules.restore_visits(visits)
        case Stage.BEDS:
            rules.zones.beds = floor_rules.restore_beds(_unpack(snapshot, floor_rules.BedsSnapshot))


def _pack(
    stage: Stage, saved: _Versioned, person: str | None = None, device: str | None = None
) -> Snapshot:
    data = msgspec.Raw(_encoder.encode(saved))
    return Snapshot(stage=stage, version=saved.VERSION, person=person, device=device, data=data)


def _unpack(snapshot: Snapshot, shape: type[_Saved]) -> _Saved:
    if snapshot.version != shape.VERSION:
        raise ValueError(f"it has version {snapshot.version}; expected {shape.VERSION}")
    return msgspec.msgpack.decode(snapshot.data, type=shape)
