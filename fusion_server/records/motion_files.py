"""A night's postures and turns, from a file of a motion sensor that was worn on the trunk."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import groupby

import numpy as np
from msgspec import Struct

from domain.arrays import Floats
from domain.errors import InputError
from domain.messages import Imu
from fusion_server.ward.rest import Rest
from wearables.posture import Direction, PostureWatch

POSTURES = ("upright", "supine", "prone", "left", "right")
_SAME_POSITION = math.cos(math.radians(45))
_LEAST_GRAVITY_M_S2 = 4.0  # of a second's mean; less is a dead sensor, or a violent movement
_STEPS_M_S2 = 0.35
_SHORTEST_WALK_S = 15  # longer than the bustle of a turn
_STILL_S = 5


class Stretch(Struct, frozen=True, kw_only=True):
    posture: str
    start: int
    end: int


class PostureReport(Struct, frozen=True, kw_only=True):
    """Times are seconds from the start of the file."""

    monitored_min: int
    turns: int | None  # None if no posture was held
    longest_unturned_min: int | None
    posture_min: dict[str, int]
    sides_known: bool  # if not, ways of lying are called "position 1" and so on
    stretches: list[Stretch]


@dataclass(frozen=True)
class _Second:
    t: int
    up: Direction
    shaking: bool


def posture_report(name: str, messages: Iterable[Imu], shown: Mapping[str, float]) -> PostureReport:
    """`shown` gives a time at which the wearer was in each of some postures.

    Turns are counted as the ward counts them.
    """
    if not (seconds := list(_seconds(name, messages))):
        raise InputError(f"{name}: it holds no ECG, RR intervals or acceleration with gravity")
    watch = PostureWatch()
    watch.recall(_upright(seconds) | {p: _up_at(name, seconds, t) for p, t in shown.items()})
    rest, changes, names = Rest(), [], dict[str, str]()
    for second, posture in zip(seconds, _postures(seconds, watch), strict=True):
        before = rest.held
        rest.observe(second.t, posture, walking=False, at_bed=None)
        if rest.held and rest.held != before:
            if rest.held not in (*POSTURES, *names):  # numbered in the order of being held
                names[rest.held] = f"position {len(names) + 1}"
            changes.append((int(rest.posture_since), names.get(rest.held, rest.held)))
    ends = [*(start for start, _ in changes[1:]), seconds[-1].t + 1]
    stretches = [
        Stretch(posture=posture, start=start, end=end)
        for (start, posture), end in zip(changes, ends, strict=False)
    ]
    watched, totals, longest_s = np.sort([second.t for second in seconds]), Counter[str](), 0
    for stretch in stretches:  # a gap in the file adds nothing
        length_s = int(np.ptp(np.searchsorted(watched, [stretch.start, stretch.end])))
        totals[stretch.posture] += length_s
        if stretch.posture != "upright":
            longest_s = max(longest_s, length_s)
    return PostureReport(
        monitored_min=round(len(seconds) / 60),
        turns=rest.turns if stretches else None,
        longest_unturned_min=round(longest_s / 60) if stretches else None,
        posture_min={posture: round(s / 60) for posture, s in totals.most_common()},
        sides_known=bool(watch.directions),
        stretches=stretches,
    )


def _seconds(name: str, messages: Iterable[Imu]) -> Iterator[_Second]:
    first: Imu | None = None

    def second_of(imu: Imu) -> int:
        nonlocal first
        first = first or imu
        if imu.device != first.device:
            raise InputError(f"{name}: it holds {first.device} and {imu.device}; give one sensor")
        return int(imu.t - first.t + 1e-3)

    for t, blocks in groupby((imu for imu in messages if imu.oriented), second_of):
        imus = list(blocks)
        accel = np.concatenate([imu.accel for imu in imus])
        count = max(round(len(accel) / imus[0].rate), 1)  # a message may span several seconds
        for later_s, part in enumerate(np.array_split(accel, count)):
            part = part[np.isfinite(part).all(axis=1)]
            if len(part) and np.linalg.norm(mean := part.mean(axis=0)) > _LEAST_GRAVITY_M_S2:
                shaking = np.std(np.linalg.norm(part, axis=1)) > _STEPS_M_S2
                yield _Second(t + later_s, _direction(mean), bool(shaking))


def _direction(vector: Floats) -> Direction:
    x, y, z = (vector / np.linalg.norm(vector)).tolist()
    return x, y, z


def _upright(seconds: list[_Second]) -> dict[str, Direction]:
    """Which way is up while the wearer walks, if they do."""
    runs = (list(run) for shaking, run in groupby(seconds, lambda s: s.shaking) if shaking)
    ups = [second.up for run in runs if len(run) >= _SHORTEST_WALK_S for second in run]
    return {"upright": _direction(np.median(ups, axis=0))} if ups else {}


def _up_at(name: str, seconds: list[_Second], t: float) -> Direction:
    if not (ups := [second.up for second in seconds if abs(second.t - t) <= 2]):
        raise InputError(f"{name}: --posture names {t:g} s, and there is no sample then")
    return _direction(np.median(ups, axis=0))


def _steady(seconds: list[_Second]) -> list[bool]:
    """Whether the direction stays for some seconds, as it does not halfway through a turn."""
    ups = np.array([second.up for second in seconds])
    later = ups[np.minimum(np.arange(len(ups)) + _STILL_S, len(ups) - 1)]
    return list(np.einsum("ij,ij->i", ups, later) > math.cos(math.radians(5)))


def _position(up: Direction, known: list[Direction], present: int) -> int:
    """The present position while it is near, or else the nearest one, or else a new one."""
    if present >= 0 and np.dot(up, known[present]) > _SAME_POSITION:
        return present
    if not known or np.max(np.dot(known, up)) <= _SAME_POSITION:
        known.append(up)
    return int(np.argmax(np.dot(known, up)))


def _postures(seconds: list[_Second], watch: PostureWatch) -> Iterator[str | None]:
    positions: list[Direction] = []
    present = -1
    for second, steady in zip(seconds, _steady(seconds), strict=True):
        watch.see(second.up)
        if watch.directions or watch.posture == "upright":
            yield watch.posture
        else:
            present = _position(second.up, positions, present) if steady else present
            yield str(present) if present >= 0 else None
