"""Mend short holes in a stream of IMU samples, so that one lost message does not lose the tilt."""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from domain.arrays import Floats

LONGEST_HOLE_S = 2.1
_PATIENCE_S = 0.6  # of samples after a hole, in which a message that was overtaken may still come
_CONTEXT_S = 0.3
_MEMORY_S = 4.0
_WEIGHTS = np.array([0.2, 0.2, 0.2, 1.0, 1.0, 1.0])


@dataclass
class Bridge:
    """Rows are accel and gyro. They come out in order, with a seventh column for made-up rows.

    That column is the likely error of the row's rotation, in rad/s. The rows of a hole that is too
    long to mend come out as NaN.
    """

    rate: float
    past: Floats = field(default_factory=lambda: np.empty((0, 6)))
    held: Floats = field(default_factory=lambda: np.empty((0, 6)))  # from the first hole on

    def feed(self, rows: Floats) -> Floats:
        if not (len(self.held) or np.count_nonzero(np.isnan(rows[:, :3]))):
            whole = np.zeros((len(rows), 7))
            whole[:, :6] = rows
            self._remember(rows)
            return whole
        self.held = np.concatenate([self.held, rows])
        ready = [np.empty((0, 7))]
        while len(self.held) and len(part := self._next()):
            self.held = self.held[len(part) :]
            self._remember(part[:, :6])
            ready.append(part)
        return np.concatenate(ready)

    def fill(self, behind: int, rows: Floats) -> None:
        """Take samples that came out of order. The first is `behind` rows from the end."""
        put_back(self.held, behind, rows)

    def _remember(self, rows: Floats) -> None:
        self.past = np.concatenate([self.past, rows])[-self._samples(_MEMORY_S) :]

    def _next(self) -> Floats:
        missing = np.isnan(self.held[:, :3].sum(axis=1))
        changes = missing != missing[0]
        run = int(changes.argmax()) or len(missing)
        part = np.zeros((run, 7))
        if not missing[0]:
            part[:, :6] = self.held[:run]
        elif run > self._samples(LONGEST_HOLE_S) or np.isnan(self.past[-1:, 0]).all():
            part[:] = np.nan
        elif len(self.held) - run < self._samples(_PATIENCE_S):
            return part[:0]
        else:
            part[:, :6], part[:, 6] = self._mend(run)
        return part

    def _mend(self, count: int) -> tuple[Floats, float]:
        """Gait repeats, so copy the stretch of the past that best joins both ends of the hole."""
        side = self._samples(_CONTEXT_S)
        before, after = self.past[-side:], self.held[count : count + side]
        ramp = np.arange(1, count + 1)[:, None] / (count + 1)
        line = before[-1] + ramp * (after[0] - before[-1])
        ends = np.concatenate([before, after])
        line_error = float(np.nan_to_num(ends[:, 3:] - ends[:, 3:].mean(axis=0)).std())
        if len(self.past) < count + 3 * side:
            return line, line_error
        stretches = sliding_window_view(self.past, count + 2 * side, axis=0).transpose(0, 2, 1)
        misfit = np.concatenate([stretches[:, :side], stretches[:, -side:]], axis=1) - ends
        misfit = np.nan_to_num(misfit - misfit.mean(axis=1, keepdims=True))
        cost = np.square(misfit * _WEIGHTS).sum(axis=(1, 2))
        cost[np.isnan(stretches[:, :, 0]).any(axis=1)] = math.inf
        best = int(cost.argmin())
        error = float(misfit[best, :, 3:].std())
        if math.isinf(cost[best]) or error > line_error:
            return line, line_error
        copy = stretches[best, side - 1 : side + count + 1]
        return line + copy[1:-1] - (copy[0] + ramp * (copy[-1] - copy[0])), error

    def _samples(self, seconds: float) -> int:
        return max(1, round(seconds * self.rate))


def put_back(buffer: Floats, behind: int, rows: Floats) -> None:
    """Write `rows` from `behind` rows before the buffer's end, as far as they fall inside it."""
    start = len(buffer) - behind
    first, stop = max(start, 0), min(start + len(rows), len(buffer))
    if first < stop:
        buffer[first:stop] = rows[first - start : stop - start]
