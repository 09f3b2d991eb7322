"""Sample arrays: rounding them to a fixed step, and storing them without further loss."""

import struct

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

_MISSING = np.iinfo(np.int32).min
_LARGEST = np.iinfo(np.int32).max
_HEAD = struct.Struct("<dB")  # steps per unit; columns, or 0 for a flat array


def rounded(values: Floats, steps_per_unit: float) -> Floats:
    """Round to the values that `pack` can hold. Missing samples stay NaN."""
    steps = np.rint(np.clip(values, -1e30, 1e30, dtype=np.float64) * steps_per_unit)
    steps[np.abs(steps) > _LARGEST] = np.nan
    # Adding zero turns -0.0, which no integer holds, into 0.0.
    return np.asarray(steps / steps_per_unit + 0.0)


def pack(values: Floats, steps_per_unit: float) -> bytes:
    """Store rounded samples as differences, low bytes first, which compress to a byte or two."""
    steps = np.where(np.isnan(values), _MISSING, np.rint(values * steps_per_unit))
    flat = steps.T.ravel().astype(np.int32)
    flat[1:] -= flat[:-1].copy()
    zigzag = ((flat << 1) ^ (flat >> 31)).astype("<i4", copy=False)
    head = _HEAD.pack(steps_per_unit, values.shape[1] if values.ndim == 2 else 0)
    return head + zigzag.view(np.uint8).reshape(-1, 4).T.tobytes()


def unpack(data: bytes | memoryview) -> Floats:
    """Undo `pack`."""
    steps_per_unit, columns = _HEAD.unpack_from(data)
    planes = np.frombuffer(data, np.uint8, offset=_HEAD.size).reshape(4, -1)
    zigzag = planes.T.copy().view("<u4").ravel()
    differences = (zigzag >> 1).astype(np.int32) ^ -(zigzag & 1).astype(np.int32)
    steps = np.cumsum(differences, dtype=np.int32)
    values = np.where(steps == _MISSING, np.nan, steps / steps_per_unit)
    return values.reshape(columns, -1).T.copy() if columns else values
