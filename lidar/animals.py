"""At shin height a cat is one slim shape, and a person is two legs, a long skirt or wheels."""

from collections.abc import Sequence

import numpy as np

from lidar.pieces import Piece

SHIN_M = 0.45  # a plane above this passes over a cat
_LONGEST_M = 0.62
_SLIM_M = 0.11  # the near half of a cat's width, with noise; a skirt's is half as much again
_END_ON_M = 0.24
_ALONE_M = 0.6


def lone_slim_pieces(pieces: Sequence[Piece], people: Sequence[complex]) -> list[Piece]:
    """Those that must not begin a track. One leg may hide the other, but not for a whole step."""
    solid = [piece for piece in pieces if not piece.slight]
    return [
        piece
        for piece in solid
        if all(abs(piece.centre - person) > _ALONE_M for person in people)
        and all(other is piece or abs(other.centre - piece.centre) > _ALONE_M for other in solid)
        and _is_slim(piece)
    ]


def _is_slim(piece: Piece) -> bool:
    if piece.width_m < _END_ON_M:
        return True
    chord = piece.points[-1] - piece.points[0]
    across_m = (piece.points * chord.conjugate()).imag / max(abs(chord), 1e-6)
    return piece.width_m < _LONGEST_M and float(np.ptp(across_m)) < _SLIM_M
