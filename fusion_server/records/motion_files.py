"""A night's postures and turns, from a file of a motion sensor that was worn on the trunk."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import combinations, groupby, pairwise

import numpy as np
from msgspec import Struct
from numpy.typing import NDArray

from domain.errors import InputError
from fusion_server.records.motion_seconds import Second, direction
from wearables.posture import Direction, PostureWatch

POSTURES = ("upright", "supine", "prone", "left", "right")
_SAME_POSITION = math.cos(math.radians(45))
_SAME_DIRECTION = math.cos(math.radians(15))
_SHORTEST_WALK_S = 4  # of steps in rhythm, which the bustle of a turn has not
_STILL_S = 5
_LONGEST_GAP_S = 30  # between the readings of a slow sensor; a longer one was not monitored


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
    upright_known: bool  # if not, sitting and standing pass for a way of lying
    sides_known: bool  # if not, ways of lying are called "position 1" and so on
    stretches: list[Stretch]  # none spans a time that was not monitored


def posture_report(
    name: str, seconds: list[Second], shown: Mapping[str, float], hold_s: float
) -> PostureReport:
    """`shown` gives a time at which the wearer was in each of some postures.

    A turn is a change between two ways of lying, of which the new one lasts for `hold_s`.
    """
    watch = PostureWatch()
    watch.recall(_upright(seconds) | _shown_directions(name, seconds, shown))
    postures = _postures(seconds, watch, still_s=min(_STILL_S, math.ceil(hold_s / 2)))
    times = np.array([second.t for second in seconds])
    steps_s = np.diff(times, append=times[-1] + 1)
    watched_s = np.cumsum([0, *np.where((steps_s < 0) | (steps_s > _LONGEST_GAP_S), 1, steps_s)])
    stretches = _stretches(times.tolist(), watched_s.tolist(), list(postures), hold_s)
    totals, longest_s = Counter[str](), 0
    for stretch in stretches:
        length_s = int(np.ptp(watched_s[np.searchsorted(times, [stretch.start, stretch.end])]))
        totals[stretch.posture] += length_s
        if stretch.posture != "upright":
            longest_s = max(longest_s, length_s)
    turns = sum("upright" not in (a.posture, b.posture) for a, b in pairwise(stretches))
    return PostureReport(
        monitored_min=round(int(watched_s[-1]) / 60),
        turns=turns if stretches else None,
        longest_unturned_min=round(longest_s / 60) if stretches else None,
        posture_min={posture: round(s / 60) for posture, s in totals.most_common()},
        upright_known=watch.upright is not None or bool(watch.directions),
        sides_known=bool(watch.directions),
        stretches=[part for stretch in stretches for part in _monitored_parts(stretch, times)],
    )


def _stretches(
    times: list[int], watched_s: list[int], postures: list[str | None], hold_s: float
) -> list[Stretch]:
    """A posture that is not seen to be held belongs to the stretch before it."""
    changes: list[tuple[int, str]] = []
    names: dict[str, str] = {}
    for posture, run in groupby(range(len(times)), postures.__getitem__):
        rows = list(run)
        if posture is None or watched_s[rows[-1]] - watched_s[rows[0]] < hold_s:
            continue
        if posture not in POSTURES:  # numbered in the order of being held
            posture = names.setdefault(posture, f"position {len(names) + 1}")
        if not changes or changes[-1][1] != posture:
            changes.append((times[rows[0]], posture))
    ends = [*(start for start, _ in changes[1:]), times[-1] + 1]
    return [
        Stretch(posture=posture, start=start, end=end)
        for (start, posture), end in zip(changes, ends, strict=False)
    ]


def _monitored_parts(stretch: Stretch, times: NDArray[np.int64]) -> Iterator[Stretch]:
    first, last = np.searchsorted(times, [stretch.start, stretch.end])
    start = stretch.start
    for t, later in pairwise(times[first : last + 1].tolist()):
        if later - t > _LONGEST_GAP_S:
            yield Stretch(posture=stretch.posture, start=start, end=t + 1)
            start = later
    if start < stretch.end:
        yield Stretch(posture=stretch.posture, start=start, end=stretch.end)


def _upright(seconds: list[Second]) -> dict[str, Direction]:
    """Which way is up while the wearer walks, if they do."""
    runs = (list(run) for stepping, run in groupby(seconds, lambda s: s.stepping) if stepping)
    ups = [second.up for run in runs if len(run) >= _SHORTEST_WALK_S for second in run]
    return {"upright": direction(np.median(ups, axis=0))} if ups else {}


def _shown_directions(
    name: str, seconds: list[Second], shown: Mapping[str, float]
) -> dict[str, Direction]:
    found = {}
    for posture, t in shown.items():
        if not (ups := [second.up for second in seconds if abs(second.t - t) <= 2]):
            raise InputError(f"{name}: --posture names {t:g} s, and there is no sample then")
        found[posture] = direction(np.median(ups, axis=0))
    for one, other in combinations(found, 2):
        if np.dot(found[one], found[other]) > _SAME_DIRECTION:
            raise InputError(
                f"{name}: --posture gives {one} and {other}, but the sensor lies alike at "
                f"{shown[one]:g} and {shown[other]:g} s"
            )
    return found


def _steady(seconds: list[Second], still_s: int) -> list[bool]:
    """Whether the direction stays for some seconds, as it does not halfway through a turn."""
    ups, times = np.array([s.up for s in seconds]), np.array([s.t for s in seconds])
    later = ups[np.minimum(np.searchsorted(times, times + still_s), len(ups) - 1)]
    return list(np.einsum("ij,ij->i", ups, later) > math.cos(math.radians(5)))


def _position(up: Direction, known: dict[str, Direction], present: str | None) -> str:
    """The present position while it is near, or else the nearest one, or else a new one."""
    near = {name: np.dot(up, other) for name, other in known.items()}
    if present is not None and near[present] > _SAME_POSITION:
        return present
    if max(near.values(), default=-1) > _SAME_POSITION:
        return max(near, key=near.__getitem__)
    known[name := str(len(known))] = up
    return name


def _postures(seconds: list[Second], watch: PostureWatch, still_s: int) -> Iterator[str | None]:
    positions = {posture: up for posture, up in watch.shown.items() if posture != "upright"}
    present = None
    for second, steady in zip(seconds, _steady(seconds, still_s), strict=True):
        watch.see(second.up)
        if watch.directions or watch.posture == "upright":
            present = None
            yield watch.posture
        else:
            present = _position(second.up, positions, present) if steady else present
            yield present
