"""What the floor has learnt, as plain data that outlasts a change to its code."""

from typing import ClassVar

import numpy as np
from msgspec import Struct

from domain.arrays import Floats
from lidar.background import Background
from lidar.floor import Floor
from lidar.lookout import Lookout
from lidar.sweep import BINS
from lidar.tracker import Tracker
from lidar.tracks import Sight, Track


class BackgroundSnapshot(Struct, frozen=True, kw_only=True):
    """Each array is little-endian float32, with a value for each half degree."""

    age_s: float
    far_m: bytes
    far_s: bytes
    fixture_m: bytes
    fixture_s: bytes
    slack_m: bytes
    in_view: bytes


class RoomSnapshot(Struct, frozen=True, kw_only=True):
    """One scanner's empty room."""

    VERSION: ClassVar[int] = 1

    background: BackgroundSnapshot
    before_move: BackgroundSnapshot | None  # while the scanner is not where the plan has it
    covered_s: float
    first_torsos: list[tuple[float, float]]
    bare_floor_m: bytes | None = None  # a low scanner's, so that a body is still new on a restart


class ScannerSight(Struct, frozen=True, kw_only=True):
    scanner: str
    sight: Sight


class TrackSnapshot(Struct, frozen=True, kw_only=True):
    track: int
    x: float
    y: float
    vx: float
    vy: float
    speed_m_s: float
    born_t: float
    seen_t: float
    seen_by: str
    # What it has looked like.
    hits: int
    body_share: float
    torso_share: float
    flat_share: float
    wheeled_share: float
    part_share: float
    # Why it is unseen, which decides how long it is held.
    sights: list[ScannerSight]
    coast_s: float
    empty_s: float
    covered_s: float


class TracksSnapshot(Struct, frozen=True, kw_only=True):
    VERSION: ClassVar[int] = 1

    next_track: int
    tracks: list[TrackSnapshot]


def snapshot_room(lookout: Lookout) -> RoomSnapshot:
    bare_m = lookout.heaps.bare_m
    return RoomSnapshot(
        background=_snapshot_background(lookout.background),
        before_move=_snapshot_background(lookout.before_move) if lookout.before_move else None,
        covered_s=lookout.condition.covered_s,
        first_torsos=lookout.first_torsos,
        bare_floor_m=None if bare_m is None else _packed(bare_m),
    )


def restore_room(floor: Floor, device: str, saved: RoomSnapshot) -> None:
    background = _restore_background(saved.background)
    before_move = _restore_background(saved.before_move) if saved.before_move else None
    lookout = floor.lookout(device)
    lookout.background, lookout.before_move = background, before_move
    lookout.condition.covered_s, lookout.first_torsos = saved.covered_s, saved.first_torsos
    lookout.heaps.bare_m = _unpacked(saved.bare_floor_m) if saved.bare_floor_m else None


def snapshot_tracks(tracker: Tracker) -> TracksSnapshot:
    return TracksSnapshot(
        next_track=tracker.next_id, tracks=list(map(_snapshot_track, tracker.people))
    )


def restore_tracks(saved: TracksSnapshot) -> Tracker:
    return Tracker(people=list(map(_restore_track, saved.tracks)), next_id=saved.next_track)


def _snapshot_background(background: Background) -> BackgroundSnapshot:
    return BackgroundSnapshot(
        age_s=background.age_s,
        far_m=_packed(background.far_m),
        far_s=_packed(background.far_s),
        fixture_m=_packed(background.fixture_m),
        fixture_s=_packed(background.fixture_s),
        slack_m=_packed(background.slack_m),
        in_view=_packed(background.in_view.astype(float)),
    )


def _restore_background(saved: BackgroundSnapshot) -> Background:
    return Background(
        age_s=saved.age_s,
        far_m=_unpacked(saved.far_m),
        far_s=_unpacked(saved.far_s),
        fixture_m=_unpacked(saved.fixture_m),
        fixture_s=_unpacked(saved.fixture_s),
        slack_m=_unpacked(saved.slack_m),
        in_view=_unpacked(saved.in_view) > 0,
    )


def _packed(values: Floats) -> bytes:
    return values.astype("<f4").tobytes()


def _unpacked(data: bytes) -> Floats:
    return np.frombuffer(data, "<f4").astype(float).reshape(BINS)


def _snapshot_track(track: Track) -> TrackSnapshot:
    return TrackSnapshot(
        track=track.id or 0,
        x=track.x,
        y=track.y,
        vx=track.vx,
        vy=track.vy,
        speed_m_s=track.speed_m_s,
        born_t=track.born_t,
        seen_t=track.seen_t,
        seen_by=track.seen_by,
        hits=track.hits,
        body_share=track.body_share,
        torso_share=track.torso_share,
        flat_share=track.flat_share,
        wheeled_share=track.wheeled_share,
        part_share=track.part_share,
        sights=[ScannerSight(scanner=name, sight=sight) for name, sight in track.sights.items()],
        coast_s=track.coast_s,
        empty_s=track.empty_s,
        covered_s=track.covered_s,
    )


def _restore_track(saved: TrackSnapshot) -> Track:
    return Track(
        id=saved.track,
        x=saved.x,
        y=saved.y,
        origin=(saved.x, saved.y),
        vx=saved.vx,
        vy=saved.vy,
        speed_m_s=saved.speed_m_s,
        born_t=saved.born_t,
        seen_t=saved.seen_t,
        solid_t=saved.seen_t,
        seen_by=saved.seen_by,
        hits=saved.hits,
        body_share=saved.body_share,
        torso_share=saved.torso_share,
        flat_share=saved.flat_share,
        wheeled_share=saved.wheeled_share,
        part_share=saved.part_share,
        sights={each.scanner: each.sight for each in saved.sights},
        coast_s=saved.coast_s,
        empty_s=saved.empty_s,
        covered_s=saved.covered_s,
    )
