"""Who comes to a bed and who leaves it, where scanners see only legs.

There tracks change places with each other, and stay on blankets and cats, so their numbers say
nothing of who is who. But whoever leaves, when everyone who came has gone, is the sleeper.
"""

import math
from dataclasses import dataclass, field

from fusion_server.ward.zones.shapes import Shape
from fusion_server.ward.zones.trails import Trail

ATTENTIVE_S = 120.0  # a track that has not moved for longer may have stayed on a bag or a chair
NEAR_M, _CAME_M, _AWAY_M = 0.7, 0.95, 1.15
_STEP_M = 0.25
_LOST_S = 1.5


@dataclass
class Approach:
    near: bool
    seen_at: float = -math.inf
    found_m: float | None = None  # where it turned up, until it shows if it is coming or going


@dataclass
class Bedside:
    tracks: dict[int, Approach] = field(default_factory=dict)
    visitors: int = 0
    visited: bool = False  # since its sleeper lay down
    stirred_at: float = -math.inf

    def sleeper_leaves(self, trail: Trail, bed: Shape, now: float, *, occupied: bool) -> bool:
        """Note where a track is seen. True as it leaves, if it can be no visitor's."""
        if now - self.stirred_at > ATTENTIVE_S:
            self.visitors = 0
        distance_m = bed.distance_m(trail.at)
        if trail.track not in self.tracks:
            self.tracks[trail.track] = Approach(_began_beside(trail, bed))
        track = self.tracks[trail.track]
        if track.near and now - track.seen_at > _LOST_S and distance_m > NEAR_M:
            track.found_m = distance_m
        track.seen_at = now
        if track.found_m is not None:
            if abs(distance_m - track.found_m) < _STEP_M:
                return False
            track.near, track.found_m = distance_m > track.found_m, None
        was_near, track.near = track.near, distance_m < (_AWAY_M if track.near else _CAME_M)
        if track.near and not was_near and occupied:
            self.visitors, self.visited, self.stirred_at = self.visitors + 1, True, now
        elif track.near:
            self.stirred_at = max(self.stirred_at, trail.moved_at)
        elif was_near and self.visitors:
            self.visitors -= 1
        elif was_near:
            return True
        return False


def _began_beside(trail: Trail, bed: Shape) -> bool:
    stay = trail.stays.get(bed.zone.id)
    return (stay is not None and stay.arrived) or bed.distance_m(trail.origin) < _CAME_M
