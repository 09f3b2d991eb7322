"""What one person's motion sensor and their track say of how they move, for the heart's sake."""

import math
from collections import deque
from dataclasses import dataclass, field
from typing import NamedTuple

from domain.events import LastSeen
from fusion_server.ward.bodies import Body
from fusion_server.ward.spells import CONSCIOUS_S, Spells, cosine
from physio.rhythm.movement import Movement
from wearables.motion import MotionFrame
from wearables.posture import Direction

_EVERY_S, _WINDOW_S = 0.25, 3.0
_ACTIVE_M_S2, _JERKED_M_S2 = 0.2, 0.6
_ROLLS_M_S2 = 0.07  # a floor's rumble in a wheelchair, above breathing and a sensor's noise
_EVEN = 0.6  # the weakest moment of a tremor, over its strongest
_STEADY_LEAN = math.cos(math.radians(30))
_KEELED_OVER = math.cos(math.radians(60))
_COLLAPSED_S = 120.0
_LANDS_S, _LIES_S, _TURNED = 1.5, 10.0, math.cos(math.radians(15))
_STANDS_M, _TRAVELS_M = 0.15, 0.6  # within the window
_TRACK_GAP_S = 0.75
_STIRS_S, _RESTS_AFTER_S = 15.0, 300.0


class Moment(NamedTuple):
    t: float
    activity_m_s2: float
    up: Direction | None
    walking: bool  # in a walk that began with a steady trunk


@dataclass
class MovementWatch:
    """Walking holds an alarm back, so it needs steps, a steady trunk, and no track that denies it.

    Chest compressions and a fit have a rhythm too. A track alone may be a wheelchair that is being
    pushed, or bear the wrong name, so it shows only that they are not at rest.
    """

    moments: deque[Moment] = field(default_factory=deque)
    places: deque[LastSeen] = field(default_factory=deque)
    walked_at: float = -math.inf
    keeled_at: float = -math.inf
    landed: Direction | None = None  # which way was up, once they had keeled over
    turns: int = 0  # since then
    spells: Spells = field(default_factory=Spells)
    restless_at: float | None = None  # when they last did more than stir, or were first felt
    observed_at: float = -math.inf
    movement: Movement = field(default_factory=Movement)

    def feel(self, frames: list[MotionFrame]) -> bool:
        """Whether they have stirred since `movement` was judged.

        Samples come late, so the first of a movement may be older than that judgement.
        """
        until = self.spells.latest.until
        for frame in frames:
            self.spells.add(frame)
        if self.spells.latest.until > until and not self.movement.active:
            self.observed_at = -math.inf
        return self.spells.latest.until > self.observed_at

    def observe(self, body: Body, seen: LastSeen | None, now: float) -> Movement:
        if now - self.observed_at >= _EVERY_S:
            self.observed_at = now
            travelled_m = self._travelled_m(seen, now)
            if body.is_live(now):
                self.movement = self._felt(body, travelled_m, now)
            else:
                self.moments.clear()
                self.movement = Movement(active=(travelled_m or 0.0) > _TRAVELS_M)
        return self.movement

    @property
    def is_carried_along(self) -> bool:
        """Their track has been crossing the floor, with a trunk that feels it and keeps steady."""
        if len(self.places) < 2 or len(self.moments) < 2 or self.places[-1].rough:
            return False
        (first, *_, last), up = self.places, self.moments[-1].up
        return math.dist((first.x, first.y), (last.x, last.y)) > _TRAVELS_M and all(
            moment.activity_m_s2 > _ROLLS_M_S2 and cosine(moment.up, up) > _TURNED
            for moment in self.moments
        )

    def explains_silence(self, last_beat_at: float) -> bool:
        """Whether the beats stopped in the midst of long handling, with no collapse after them."""
        handling = self.spells.handling
        keeled_over = self.keeled_at > last_beat_at + CONSCIOUS_S
        return handling is not None and handling.took_the_beats(last_beat_at) and not keeled_over

    def _felt(self, body: Body, travelled_m: float | None, now: float) -> Movement:
        watch = body.watch
        while self.moments and now - self.moments[0].t > _WINDOW_S:
            self.moments.popleft()
        lean = min((cosine(moment.up, watch.up) for moment in self.moments), default=1.0)
        stepping = body.meter is not None and body.meter.stepping
        stands = travelled_m is not None and travelled_m < _STANDS_M
        upright = watch.posture in (None, "upright") and lean > _STEADY_LEAN
        walking = stepping and upright and not stands and body.down_since is None
        if walking:
            self.walked_at = now
        turns = self.spells.latest.turns
        # A turn in bed can have the rhythm of steps. A stagger follows steady ones.
        tumbling = len(turns) > 1 and body.data_at - turns[-2] < _WINDOW_S
        afoot = walking and (not tumbling or any(moment.walking for moment in self.moments))
        self.moments.append(Moment(now, watch.activity, watch.up, afoot))
        self._follow_keeling(self.moments[-1], lean)
        down_at = max(self.keeled_at, body.fell_at)
        collapsed = down_at >= self.walked_at and now - down_at < _COLLAPSED_S
        activities = [moment.activity_m_s2 for moment in self.moments]
        stirred = max(activities) > _ACTIVE_M_S2 or (bool(turns) and now - turns[-1] < _WINDOW_S)
        active = walking or stirred or (travelled_m or 0.0) > _TRAVELS_M
        jerked = max(activities) > _JERKED_M_S2 or lean < _STEADY_LEAN
        steady_shake = min(activities) > max(_ACTIVE_M_S2, _EVEN * max(activities))
        unexplained = not (walking or collapsed)
        tremor = unexplained and steady_shake and not stepping and lean > _STEADY_LEAN
        if self.restless_at is None or walking or collapsed or (active and self._is_busy()):
            self.restless_at = now
        return Movement(
            walking=walking,
            active=active,
            handled=unexplained and jerked and not tremor,
            turned=lean < _STEADY_LEAN,
            tremor=tremor,
            collapsed=collapsed,
            fell=collapsed and now - body.fell_at < _COLLAPSED_S,
            still=not active and now - self.moments[0].t > _WINDOW_S - 1,
            resting=now - self.restless_at > _RESTS_AFTER_S,
        )

    def _is_busy(self) -> bool:
        return self.spells.latest.until - self.spells.latest.since > _STIRS_S

    def _follow_keeling(self, moment: Moment, lean: float) -> None:
        """Someone who has keeled over lies as they landed. A strap that is pulled off turns on."""
        since_s = moment.t - self.keeled_at if self.keeled_at > self.walked_at else math.inf
        if since_s < _LANDS_S:
            self.landed = moment.up
        elif since_s < _LIES_S:
            if cosine(self.landed, moment.up) < _TURNED:
                self.landed, self.turns = moment.up, self.turns + 1
            if self.turns > 1:  # the first may be the end of the fall
                self.keeled_at = -math.inf
                self.moments = deque(m._replace(walking=False) for m in self.moments)
        elif not moment.walking and lean < _KEELED_OVER and any(m.walking for m in self.moments):
            self.keeled_at, self.landed, self.turns = moment.t, moment.up, 0

    def _travelled_m(self, seen: LastSeen | None, now: float) -> float | None:
        """None unless a track has borne their name, and been seen, all through the window."""
        if seen is None or now - seen.t > _TRACK_GAP_S:
            self.places.clear()
            return None
        self.places.append(seen)
        while seen.t - self.places[0].t > _WINDOW_S:
            self.places.popleft()
        if seen.t - self.places[0].t < _WINDOW_S - 1:
            return None
        return max(math.dist((seen.x, seen.y), (place.x, place.y)) for place in self.places)
