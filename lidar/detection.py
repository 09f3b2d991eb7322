"""Gather pieces into people: a torso and its arms, two legs, or legs and a walking frame."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy
from msgspec import Struct
from msgspec.structs import replace

from lidar import wheelchairs
from lidar.pieces import TORSO_M, WIDEST_M, Piece

_STRIDE_M = 0.7
_LIMB_M = 0.3  # anything narrower may be a leg
_REACH_M = 0.42  # from the centre of a body to an arm, or to a part that something has cut off
_TRUNK_M, _ARM_M, _SWING_M = 0.33, 0.17, 0.52
_SECOND_LEG = 0.04  # m²: the extra cost that leaves each track one piece before any gets two
_TWO_WIDE_M = 0.62


class Expected(NamedTuple):
    """Where a track should be now."""

    place: complex
    gate_m: float
    confirmed: bool
    wheeled: bool = False


class Detection(Struct, frozen=True, kw_only=True):
    place: complex
    error_m: float = 0.05
    points: int = 10  # on pieces that are more than specks
    body: bool = True  # it could be a person: not a speck, not flat, not part of a wall
    torso: bool = False  # it plainly has the shape of one
    flat: bool = False
    cut: bool = False  # one piece, of which something nearer may hide a part
    wheeled: bool = False
    depth_m: float = 0.0


def find_people(pieces: Sequence[Piece], expected: Sequence[Expected] = ()) -> list[Detection]:
    """Who owns which leg cannot be told from one scan, so the tracks have the first say."""
    pieces = [piece for piece in pieces if piece.width_m < 2 * WIDEST_M]
    if not pieces:
        return []
    chairs = wheelchairs.gather(
        pieces, [k.place for k in expected if k.confirmed], [k.place for k in expected if k.wheeled]
    )
    seated = [_seated(parts) for parts in chairs]
    if chairs:
        pieces = [piece for piece in pieces if not any(piece in parts for parts in chairs)]
        expected = [k for k in expected if all(abs(k.place - s.place) > _REACH_M for s in seated)]
    return seated + [_detection(group) for group in _groups(pieces, expected)]


def _groups(pieces: list[Piece], expected: Sequence[Expected]) -> list[list[Piece]]:
    # A swinging arm is no one's leg, and says little of where its body is.
    trunks = [piece.centre for piece in pieces if piece.width_m > _TRUNK_M]
    pieces = [
        piece
        for piece in pieces
        if piece.width_m > _ARM_M or all(abs(piece.centre - c) > _SWING_M for c in trunks)
    ]
    groups, loose = _claim(pieces, expected)
    _share_merged(groups, expected)
    found = [group for group in groups if group]
    claimed = len(found)
    for piece in sorted(loose, key=lambda piece: -piece.width_m):
        fits = [
            (abs(piece.centre - _centre(group)), number)
            for number, group in enumerate(found)
            if _is_attached(piece, group) or (number >= claimed and _are_legs(piece, group))
        ]
        if fits:
            found[min(fits)[1]].append(piece)
        else:
            found.append([piece])
    return found


def _claim(
    pieces: list[Piece], expected: Sequence[Expected]
) -> tuple[list[list[Piece]], list[Piece]]:
    """Give each track up to two pieces. Returns each track's, and those left over."""
    groups: list[list[Piece]] = [[] for _ in expected]
    solid = [piece for piece in pieces if not piece.slight]
    if not solid or not expected:
        return groups, pieces
    cost = [[_claim_cost(track, piece) for piece in solid] for track in expected]
    cost += [[min(first + _SECOND_LEG, 0.0) for first in row] for row in cost]
    taken: set[Piece] = set()
    rows, columns = scipy.optimize.linear_sum_assignment(cost)
    for row, column in zip(rows.tolist(), columns.tolist(), strict=True):
        group, piece = groups[row % len(groups)], solid[column]
        if cost[row][column] == 0:
            continue
        if not group or _is_attached(piece, group) or _are_legs(piece, group):
            group.append(piece)
        elif cost[row % len(groups)][column] < cost[row % len(groups)][solid.index(group[0])]:
            taken.discard(group[0])
            group[0] = piece
        else:
            continue
        taken.add(piece)
    return groups, [piece for piece in pieces if piece not in taken]


def _claim_cost(track: Expected, piece: Piece) -> float:
    """Below zero for a piece that the track may take."""
    distance_m = abs(track.place - piece.centre)
    if distance_m >= track.gate_m:
        return 0.0
    return min(distance_m**2 + (0.0 if track.confirmed else 0.03) - _STRIDE_M**2, 0.0)


def _share_merged(groups: list[list[Piece]], expected: Sequence[Expected]) -> None:
    """A track with no piece takes half of a neighbour's that is too wide for one person."""
    if not any(len(group) == 1 and group[0].width_m >= _TWO_WIDE_M for group in groups):
        return
    for group, (place, _, confirmed, _) in zip(groups, expected, strict=True):
        if group or not confirmed:
            continue
        for other, owner in zip(groups, expected, strict=True):
            if len(other) != 1 or other[0].width_m < _TWO_WIDE_M:
                continue
            if abs(other[0].centre - place) > 0.5:
                continue
            halves = sorted(
                _halves(other[0]), key=lambda h: abs(h.centre - place) - abs(h.centre - owner.place)
            )
            if halves:
                group[:], other[:] = halves[:1], halves[1:]
                break


def _halves(piece: Piece) -> list[Piece]:
    if len(piece.points) < 4:
        return []
    depth = piece.centre - complex(piece.points.mean())
    return [
        replace(
            piece,
            points=points,
            centre=complex(points.mean()) + depth,
            width_m=piece.width_m / 2,
            free_ends=1,
            hidden_ends=1,
        )
        for points in np.array_split(piece.points, 2)
    ]


def _is_attached(piece: Piece, group: list[Piece]) -> bool:
    distance_m = abs(piece.centre - _centre(group))
    if piece.slight:
        return distance_m < 0.6
    total_m = piece.width_m + sum(part.width_m for part in group)
    return distance_m < (_REACH_M if total_m < 0.62 or piece.width_m < 0.15 else 0.3)


def _are_legs(piece: Piece, group: list[Piece]) -> bool:
    solid = [part for part in group if not part.slight]
    return (
        len(solid) == 1
        and max(piece.width_m, solid[0].width_m) < _LIMB_M
        and abs(piece.centre - solid[0].centre) < _STRIDE_M
    )


def _centre(group: list[Piece]) -> complex:
    if len(group) == 1:
        return group[0].centre
    weights = [piece.width_m * (0.2 if piece.slight else 1) for piece in group]
    return sum(w * piece.centre for w, piece in zip(weights, group, strict=True)) / sum(weights)


def _seated(parts: list[Piece]) -> Detection:
    solid = [part for part in parts if not part.slight]
    return Detection(
        place=sum(part.centre for part in solid) / len(solid),
        error_m=0.1,
        points=sum(len(part.points) for part in solid),
        body=any(part.bodily for part in solid) or sum(p.free_ends for p in solid) > 2,
        flat=len(solid) == 1 and solid[0].flat,
        wheeled=len(solid) > 1 and any(part.width_m > _LIMB_M for part in solid),
    )


def _detection(group: list[Piece]) -> Detection:
    main = max(group, key=lambda piece: piece.width_m)
    solid = [piece for piece in group if not piece.slight]
    if len(solid) < 2 and main.width_m < TORSO_M[0]:
        error_m = 0.14  # one leg, or the edge of a body
    elif len(solid) > 1 or main.hidden_ends or main.width_m > TORSO_M[1]:
        error_m = 0.08
    else:
        error_m = 0.05
    return Detection(
        place=_centre(group),
        error_m=error_m,
        points=sum(len(piece.points) for piece in solid),
        body=main.width_m < WIDEST_M and any(piece.bodily for piece in solid),
        torso=main.torso,
        flat=main.flat,
        cut=len(solid) == 1 and main.hidden_ends > 0,
        depth_m=main.depth_m,
    )
