"""Who is in arrest, and so cannot be a figure that walks, whatever their wearable feels."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from fusion_server.ward.wearers import Wearer
from identity.beliefs import Sighting
from identity.series import Motion
from wearables.posture import Direction

_CONSCIOUS_S = 10.0  # someone may walk on for so long after their heart stops
_MASKED_S = 120.0  # compressions hide the rhythm until the next check
_WALKS_M_S, _TURNS_S = 0.3, 1.5  # a walker is slower than this only to turn
_LYING = math.cos(math.radians(55))


@dataclass
class Arrest:
    since: float
    pulseless_t: float
    upright: Direction | None  # at the onset: until it is sure, compressions teach another
    lies: Direction | None = None  # which way was up when they came to lie


@dataclass
class Arrests:
    by_person: dict[str, Arrest] = field(default_factory=dict)
    walked_t: dict[int, float] = field(default_factory=dict)  # by track

    def observe(self, wearer: Wearer, now: float) -> None:
        reading, _ = wearer.heart.reading(now)
        pulseless = reading.scd == "danger" and reading.heart_rate is None
        watch = wearer.body.watch
        if pulseless:
            self.by_person.setdefault(wearer.id, Arrest(now, now, watch.upright)).pulseless_t = now
        if (arrest := self.by_person.get(wearer.id)) is None:
            return
        up = watch.up if wearer.body.is_live(now) else None
        if up and (arrest.upright is None or np.dot(up, arrest.upright) < _LYING):
            arrest.lies = arrest.lies or up
        else:
            arrest.lies = None
        recovered = reading.heart_rate is not None and arrest.lies is None
        if recovered or now - arrest.pulseless_t > _MASKED_S:
            del self.by_person[wearer.id]

    def cannot_walk(self, wearer: Wearer, now: float) -> bool:
        """An upright wearable speaks for itself: they may be wheeled, or the alarm be false."""
        arrest = self.by_person.get(wearer.id)
        return arrest is not None and (arrest.lies is not None or not wearer.body.is_live(now))

    def walking(self, sightings: Iterable[Sighting], now: float) -> set[int]:
        self.walked_t = {
            s.track: now if abs(s.velocity) > _WALKS_M_S else self.walked_t.get(s.track, -math.inf)
            for s in sightings
            if s.seen
        }
        return {track for track, t in self.walked_t.items() if now - t < _TURNS_S}

    def is_unconscious(self, person: str, now: float) -> bool:
        return now - self.by_person[person].since > _CONSCIOUS_S

    def stillness(self, person: str, felt: Motion) -> Motion | None:
        """What to weigh in place of `felt`, if it comes from the hands of those who help them.

        Chest compressions have the rhythm of steps.
        """
        arrest = self.by_person.get(person)
        if arrest is None or arrest.lies is None:
            return None
        turn_rate = math.nan if math.isnan(felt.turn_rate) else 0.0
        return Motion(0.0, 0.0, turn_rate, felt.trust, np.zeros((1, 2)), arrest.lies)
