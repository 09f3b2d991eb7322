"""When each door stands open. A shut one swings open for whoever passes, and shuts behind them."""

import cmath
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from domain.site import Segment
from simulator.home.floor import Layout
from simulator.home.life import Life
from simulator.home.places import Door, segment

_SWING_S = 1.2
_IN_THE_DOORWAY_M = 0.55
_HELD_S = 2.0


class Shut(NamedTuple):
    """A room's door is kept shut for a time."""

    room: str
    since_s: float = -math.inf
    until_s: float = math.inf


@dataclass(frozen=True)
class Swing:
    """A door that stands at one angle, or moves between two. 0 is shut and 1 is open."""

    door: Door
    start_s: float
    end_s: float
    opened: tuple[float, float]

    @property
    def still(self) -> bool:
        return self.opened[0] == self.opened[1]

    def leaf(self, t: float) -> Segment:
        door, (before, after) = self.door, self.opened
        share = 0 if self.still else (t - self.start_s) / (self.end_s - self.start_s)
        leaf = door.latch - door.hinge
        angle = cmath.phase(door.inward / leaf) * (before + share * (after - before))
        return segment(door.hinge, door.hinge + leaf * cmath.rect(1, angle))


def swings(layout: Layout, lives: Sequence[Life], shut: Iterable[Shut]) -> list[Swing]:
    """The exit is always kept shut."""
    kept_shut = [*shut, Shut(layout.outside.id)]
    found = []
    for room in layout.rooms:
        if room.door is None:
            continue
        spans = sorted((s.since_s, s.until_s) for s in kept_shut if s.room == room.id)
        passages = sorted(_passages(room.door, lives)) if spans else []
        t = -math.inf
        for since_s, until_s in _without(spans, passages):
            found += [
                Swing(room.door, t, since_s, (1, 1)),
                Swing(room.door, since_s, since_s + _SWING_S, (1, 0)),
                Swing(room.door, since_s + _SWING_S, until_s - _SWING_S, (0, 0)),
                Swing(room.door, until_s - _SWING_S, until_s, (0, 1)),
            ]
            t = until_s
        found.append(Swing(room.door, t, math.inf, (1, 1)))
    return [swing for swing in found if swing.start_s < swing.end_s]


def _passages(door: Door, lives: Sequence[Life]) -> Iterable[tuple[float, float]]:
    for act in (act for life in lives for act in life.acts if len(act.path) > 2):
        near = np.abs(act.path - door.middle) < _IN_THE_DOORWAY_M
        if near.any():
            times = act.times()[near]
            yield times[0] - _HELD_S, times[-1] + _HELD_S


def _without(
    spans: list[tuple[float, float]], gaps: list[tuple[float, float]]
) -> list[tuple[float, float]]:
    kept = []
    for start_s, end_s in spans:
        for gap_start_s, gap_end_s in gaps:
            if gap_end_s > start_s and gap_start_s < end_s:
                kept.append((start_s, gap_start_s))
                start_s = gap_end_s
        kept.append((start_s, end_s))
    return [(start_s, end_s) for start_s, end_s in kept if end_s - start_s > 2 * _SWING_S]
