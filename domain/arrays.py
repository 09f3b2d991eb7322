"""Sample arrays: rounding them to a fixed step, and storing them without further loss.

In a recording an array is msgpack extension 1, and little-endian. It holds a float64 of steps per
unit, a byte for the number of columns (0 if flat), and then the zigzagged int32 differences, column
after column, in four byte planes. The lowest int32 stands for a missing sample.
"""

import struct

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

_MISSING = np.iinfo(np.int32).min
_LARGEST = np.iinfo(np.int32).max
_HEAD = struct.Struct("<dB")  # steps per unit; columns, or 0 for a flat array


def rounded(values: Floats, steps_per_unit: float) -> Floats:
    """Round to the values that `pack` can hold. Missing samples stay NaN."""
    steps = np.array(values, dtype=np.float64, order="C")
    if steps.size == 0:
        return steps
    limit = (_LARGEST + 0.5) / steps_per_unit
    if not (steps.item(steps.argmin()) > -limit and steps.item(steps.argmax()) < limit):
        steps[np.abs(steps) >= limit] = np.nan
    steps *= steps_per_unit
    np.rint(steps, out=steps)
    steps /= steps_per_unit
    steps += 0.0  # turns -0.0, which no integer holds, into 0.0
    return steps


def pack(values: Floats, steps_per_unit: float) -> bytes:
    """Store rounded samples as differences, low bytes first, which compress to a byte or two."""
    head = _HEAD.pack(steps_per_unit, values.shape[1] if values.ndim == 2 else 0)
    if values.size == 0:
        return head
    steps = np.fmax(np.rint(values * steps_per_unit), _MISSING)  # which replaces NaN
    flat = steps.T.ravel().astype(np.int32)
    flat[1:] = flat[1:] - flat[:-1]
    zigzag = ((flat << 1) ^ (flat >> 31)).astype("<i4", copy=False)
    return head + zigzag.view(np.uint8).reshape(-1, 4).T.tobytes()


def unpack(data: bytes | memoryview) -> Floats:
    """Undo `pack`."""
    steps_per_unit, columns = _HEAD.unpack_from(data)
    if len(data) == _HEAD.size:
        return np.empty((0, columns) if columns else 0)
    planes = np.frombuffer(data, np.uint8, offset=_HEAD.size).reshape(4, -1)
    zigzag = planes.T.copy().view("<u4").ravel()
    differences = ((zigzag >> 1) ^ -(zigzag & 1)).view(np.int32)
    steps = np.add.accumulate(differences, dtype=np.int32)
    values: Floats = steps / steps_per_unit
    if steps.item(steps.argmin()) == _MISSING:
        values[steps == _MISSING] = np.nan
    return values.reshape(columns, -1).T.copy() if columns else values
