"""Who comes to a bed and who leaves it, where scanners see only legs.

There tracks change places with each other, and stay on blankets and cats, so their numbers say
nothing of who is who. But whoever leaves, when everyone who came has gone, is the sleeper.
"""

import math
from dataclasses import dataclass, field

from fusion_server.ward.zones.shapes import Shape
from fusion_server.ward.zones.trails import Trail

ATTENTIVE_S = 120.0  # a track that has not moved for longer may have stayed on a bag or a chair
NEAR_M, _AWAY_M = 0.7, 1.0


@dataclass
class Bedside:
    near: dict[int, bool] = field(default_factory=dict)  # by track
    visitors: int = 0
    visited: bool = False  # since its sleeper lay down
    stirred_at: float = -math.inf

    def sleeper_leaves(self, trail: Trail, bed: Shape, now: float, *, occupied: bool) -> bool:
        """Note where a track is seen. True as it leaves, if it can be no visitor's."""
        if now - self.stirred_at > ATTENTIVE_S:
            self.visitors = 0
        distance_m = bed.distance_m(trail.at)
        was_near = self.near.get(trail.track, _began_beside(trail, bed))
        near = self.near[trail.track] = distance_m < (_AWAY_M if was_near else NEAR_M)
        if near and not was_near and occupied:
            self.visitors, self.visited, self.stirred_at = self.visitors + 1, True, now
        elif near:
            self.stirred_at = max(self.stirred_at, trail.moved_at)
        elif was_near and self.visitors:
            self.visitors -= 1
        elif was_near:
            return True
        return False


def _began_beside(trail: Trail, bed: Shape) -> bool:
    stay = trail.stays.get(bed.zone.id)
    return (stay is not None and stay.arrived) or bed.distance_m(trail.origin) < _AWAY_M
