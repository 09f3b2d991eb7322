"""Tracks that drop from plain view, which is all that a high scanner sees of a fall.

A drop in mid-room is suspected after 20 s. One beside a bed or a seat waits 40 s, and counts only
under a plane that would still cut someone who sat there. A wearable that says upright lengthens
the wait to 50 s under such a plane, and else excuses the drop. Someone who may be a kneeling carer
gets 3 minutes. No suspicion begins by a door post or a corner, or for a passer-by who is seen
through a bedroom's door. One ends when help comes, or their strap walks on.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

from domain.alarm_kinds import AlarmKind
from domain.alarms import Priority
from fusion_server.ward.alarms.causes import Cause
from fusion_server.ward.devices import Device
from fusion_server.ward.falls.causes import seen_fall, with_long_lie
from fusion_server.ward.falls.paths import PATH_POINTS
from fusion_server.ward.falls.postures import Postures
from fusion_server.ward.falls.slides import SlideWatch
from fusion_server.ward.falls.surroundings import (
    COMPACT_M,
    HELPER_WAIT_S,
    SAME_FALL_M,
    SAME_FALL_S,
    Surroundings,
)
from fusion_server.ward.wearers import Wearer
from lidar.fall_cover import SEES_LIMBS_M, SEES_SEATED_M, SEES_SITTING_UP_M
from lidar.heaps import REACH_M
from lidar.stances import Stance
from lidar.tracks import TrackView

SUSPECTED_AFTER_S = 20.0  # longer than it takes to pick something up or tie a lace
_BY_FURNITURE_WAIT_S = 40.0  # or to find a slipper
_UPRIGHT_WAIT_S = 50.0
_NOTED_WITHIN_S = 300.0
_OFF_FURNITURE_M = 0.1
_FEET_UP_M = 0.7
_STAYS_POINTS, _GLIMPSE_POINTS = 8, 4
_RESTING_M = 0.5  # in the last second that they were seen
_BESIDE_M = 1.2
_SAME_MOMENT_S = 5.0
_LEGS_ONLY_S = 2.0
_LANDS_S = 6.0
_BLIND_S = 5.0  # nobody gets up and out of sight in less
_WALK_M_S = 1.0
_STEPS_ON_S = 2.5


@dataclass
class Disappearance:
    """Where and when a track dropped out of plain view."""

    t: float
    x: float
    y: float
    suspected: bool = False
    vouched: bool = False  # their wearable said upright, which its falling silent does not undo
    visited: bool = False
    wait_s: float = SUSPECTED_AFTER_S
    by_room: bool = False  # with no name on the track, they are taken for the bedroom's resident
    paged: bool = False
    bare: bool = False  # a low scanner found nothing there
    may_sit: bool = False  # in a chair that is not on the plan
    legs_only: bool = False  # no high scanner saw them go


@dataclass
class DropWatch:
    vanished: dict[int, Disappearance] = field(default_factory=dict)  # by track
    dismissed: set[int] = field(default_factory=set)  # still flagged by the floor, but explained
    outages: dict[str, tuple[float, float]] = field(default_factory=dict)  # each scanner's latest

    def note(
        self, around: Surroundings, slides: SlideWatch, devices: Mapping[str, Device], now: float
    ) -> None:
        unseen = [track for track in around.tracks if not track.seen]
        self.dismissed &= {track.id for track in unseen}
        for track in unseen:
            if track.id in self.vanished or track.id in self.dismissed:
                continue
            if wait_s := _suspect_after_s(track, around, slides, now):
                at = (track.x, track.y)
                glimpsed = len(around.paths[track.id]) <= _GLIMPSE_POINTS
                passer_by = glimpsed or not around.is_resident(track.id)
                if around.could_hide(at) or (passer_by and around.is_through_a_door(at)):
                    self.dismissed.add(track.id)
                    continue
                self.vanished[track.id] = Disappearance(
                    track.last_seen_t,
                    *at,
                    wait_s=HELPER_WAIT_S if around.is_helper(track.id, at) else wait_s,
                    by_room=around.is_bedroom_residents(track.id, at),
                    may_sit=_may_have_sat(track, around),
                    legs_only=_showed_only_legs(track, around),
                )
        # Someone who left during an outage is only missed once it is over.
        self.outages |= {
            name: (device.live_at, now)
            for name, device in devices.items()
            if device.kind == "scanner" and now - device.live_at > _BLIND_S
        }
        for number, spot in list(self.vanished.items()):
            if not spot.suspected and _went_unwatched(spot, self.outages, around):
                self.dismiss(number)  # the scanner has an alarm of its own

    def causes(
        self,
        number: int,
        wearer: Wearer | None,
        postures: Postures,
        around: Surroundings,
        now: float,
        has_alarm: Callable[[Disappearance, str | None], bool],
    ) -> list[Cause]:
        """`has_alarm` says whether another sign has told of this fall, or of this person's."""
        spot = self.vanished[number]
        tracks, at = around.tracks, (spot.x, spot.y)
        posture = postures.get(wearer.id) if wearer else None
        back = any(track.id == number and track.seen for track in tracks)
        held = any(track.id == number for track in tracks)
        company = any(_has_come_to(track, spot, around) for track in tracks)
        walking = wearer is not None and wearer.body.is_live(now) and wearer.body.watch.walking
        stepped_on = wearer is not None and posture == "upright" and _steps_after(spot, wearer)
        waited = now - spot.t >= spot.wait_s
        unfelt = posture is None and (company or _walked_on(spot, around))
        nobody = waited and not spot.suspected and posture is None and _left_no_body(spot, around)
        if back or spot.visited or unfelt or nobody or (walking and waited) or stepped_on:
            self.dismiss(number)
            return []
        if waited and posture is not None:
            spot.vouched = posture == "upright"
        # Someone who has slid down a wall sits upright too, below any chair.
        plane_m = stance.plane_m if (stance := around.stances.get(number)) else None
        below_seats = plane_m is not None and plane_m <= SEES_SEATED_M
        sits_on = posture is not None and below_seats and now - spot.t >= _UPRIGHT_WAIT_S
        cause = seen_fall(AlarmKind.POSSIBLE_FALL, number, at, spot.by_room, around)
        told = has_alarm(spot, cause.person)
        if not spot.paged and (not waited or (spot.vouched and not sits_on) or told):
            if waited and not held:
                self.dismiss(number)
            return []
        spot.suspected = True
        doubtful = _is_floor_bare(number, spot, around) or (spot.may_sit and posture is None)
        spot.paged = spot.paged or not doubtful
        # It latches: a passer-by or a restart ends the suspicion, and helps nobody up.
        priority: Priority = "high" if spot.paged else "medium"
        cause = replace(cause, priority=priority, latches=True, began_at=spot.t)
        return with_long_lie(cause, now - spot.t)

    def dismiss(self, number: int) -> None:
        del self.vanished[number]
        self.dismissed.add(number)


def _suspect_after_s(
    track: TrackView, around: Surroundings, slides: SlideWatch, now: float
) -> float | None:
    """How long an unseen track must stay so to be a fall. None if it has a better reason."""
    if now - track.last_seen_t > _NOTED_WITHIN_S:
        return None
    stance = around.stances.get(track.id) or Stance(upright_t=track.last_seen_t)
    if not (track.vanished or stance.dropped):
        return None
    at, furniture = (track.x, track.y), around.zones.bedrooms
    bed_m, seat_m = furniture.nearest("bed", at)[1], furniture.nearest("seat", at)[1]
    if _showed_only_legs(track, around):
        # Only legs were in view, and those leave the floor for a bed or a footstool.
        lifted = min(bed_m, seat_m) < _FEET_UP_M
        return SUSPECTED_AFTER_S if track.vanished and not lifted else None
    if track.vanished:
        return SUSPECTED_AFTER_S
    if stance.floor_bare:
        return None
    # Whoever gets into bed is last seen over the mattress, unless the plane is above them.
    beside_bed = _OFF_FURNITURE_M < bed_m < _FEET_UP_M and seat_m > _OFF_FURNITURE_M
    if beside_bed and (stance.plane_m or 0) <= SEES_SITTING_UP_M:
        return _BY_FURNITURE_WAIT_S
    beside_seat = _OFF_FURNITURE_M < seat_m < _FEET_UP_M and bed_m > _OFF_FURNITURE_M
    if beside_seat and (stance.plane_m or math.inf) <= SEES_SEATED_M:
        return _BY_FURNITURE_WAIT_S
    return _BY_FURNITURE_WAIT_S if slides.slid_from_view(track, stance.plane_m) else None


def _showed_only_legs(track: TrackView, around: Surroundings) -> bool:
    stance = around.stances.get(track.id)
    return stance is not None and track.last_seen_t - stance.upright_t > _LEGS_ONLY_S


def _left_no_body(spot: Disappearance, around: Surroundings) -> bool:
    """Legs are easily lost among things on the floor, and a track may stay where feet were lifted
    into bed. A scanner that is low enough to cut any body finds a new heap after a fall."""
    place = complex(spot.x, spot.y)
    watched = any(
        (view.scanner.height_m or math.inf) <= SEES_LIMBS_M
        and abs(place - view.origin) < REACH_M
        and view.has_plain_view(place)
        for view in around.lookouts
    )
    new = (h for h in around.heaps if -SAME_FALL_S < h.since - spot.t < _LANDS_S and not h.crept_in)
    fell = any(h.length_m >= COMPACT_M and h.outline.distance_m(place) < _BESIDE_M for h in new)
    by_bed = around.zones.bedrooms.nearest("bed", (spot.x, spot.y))[1] < _FEET_UP_M
    return (spot.legs_only or by_bed) and watched and not fell


def _went_unwatched(
    spot: Disappearance, outages: Mapping[str, tuple[float, float]], around: Surroundings
) -> bool:
    """Every scanner that sees the place stopped, so they may have got up and gone unseen."""
    views = (view for view in around.lookouts if view.has_plain_view(complex(spot.x, spot.y)))
    cut_off_t = {name: began for name, (began, until) in outages.items() if until >= spot.t}
    stops_s = [cut_off_t.get(view.scanner.device, math.inf) - spot.t for view in views]
    return bool(stops_s) and -1 <= max(stops_s) < SUSPECTED_AFTER_S


def _has_come_to(track: TrackView, spot: Disappearance, around: Surroundings) -> bool:
    """They are up again under a new number, or someone not a resident has come and stayed."""
    at = (spot.x, spot.y)
    if not (track.seen and around.are_together((track.x, track.y), at, _BESIDE_M)):
        return False
    path = around.paths[track.id]
    if path[0].t > spot.t and around.are_together(path[0].at, at, _BESIDE_M):
        return True
    near = [math.dist(step.at, at) < _BESIDE_M for step in path]
    came_and_stayed = not all(near) and all(near[-_STAYS_POINTS:])
    return came_and_stayed and not around.is_resident(track.id)


def _walked_on(spot: Disappearance, around: Surroundings) -> bool:
    """A walker whom the floor lost, as when scans were dropped, starts a new track nearby."""
    firsts = (path[0] for path in around.paths.values() if 0 < len(path) <= PATH_POINTS)
    return any(
        0 < t - spot.t < _SAME_MOMENT_S
        and around.are_together(at, (spot.x, spot.y), _BESIDE_M + (t - spot.t) * _WALK_M_S)
        for t, at in firsts
    )


def _steps_after(spot: Disappearance, wearer: Wearer) -> bool:
    """They are walking some seconds after the drop, as behind a door that has swung."""
    return wearer.body.watch.steps_steadily and wearer.body.data_at - spot.t >= _STEPS_ON_S


def _may_have_sat(track: TrackView, around: Surroundings) -> bool:
    """They came to rest, under a plane that may pass over someone in an undrawn chair."""
    plane_m = stance.plane_m if (stance := around.stances.get(track.id)) else None
    if plane_m is not None and plane_m <= SEES_SITTING_UP_M:
        return False
    path = around.paths[track.id]
    return len(path) < 2 or math.dist(path[-2].at, path[-1].at) < _RESTING_M


def _is_floor_bare(track: int, spot: Disappearance, around: Surroundings) -> bool:
    """A low scanner sees the place, and nothing on the floor near it."""
    near = (abs(h.outline.centre - complex(spot.x, spot.y)) < SAME_FALL_M for h in around.heaps)
    if stance := around.stances.get(track):
        spot.bare = stance.floor_bare and not any(near)
    return spot.bare
