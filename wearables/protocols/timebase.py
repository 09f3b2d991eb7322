"""Put counted samples on the receiver's clock, in blocks."""

from collections import deque
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from domain.arrays import Floats
from domain.messages import Contact

BLOCK_S = 0.2
_WINDOW_S = 5.0
_MOST_SLEW = 0.05  # a ceramic resonator is out by up to 1%, and a motion chip by 3%
_MOST_STEP_S = 0.015  # the ward reads a step of 20 ms between two blocks as a gap


class Block(NamedTuple):
    t: float
    samples: Floats
    contact: Contact


@dataclass
class Timebase:
    """Time runs by the count of samples, and is eased toward the quickest recent arrival, so that
    neither a late packet nor a sensor's drifting crystal makes a gap."""

    rate: float
    patience_s: float = 5.0  # data that is later than this has lost samples before it
    _next_t: float | None = None  # of the first waiting sample
    _waiting: list[Floats] = field(default_factory=list)
    _count: int = 0
    _contact: Contact = None
    _lags: deque[tuple[float, float]] = field(default_factory=deque)

    def add(
        self, samples: Floats, now: float, *, missed: int = 0, contact: Contact = None
    ) -> list[Block]:
        """`missed` samples are known to be lost before these."""
        blocks = self.flush() if missed or contact != self._contact else []
        self._contact, length_s = contact, len(samples) / self.rate
        if self._next_t is not None:
            self._next_t += missed / self.rate
            lag_s = now - (self._next_t + self._count / self.rate + length_s)
        if self._next_t is None or not -max(self.patience_s, 5.0) < lag_s < self.patience_s:
            blocks += self.restart()
            self._next_t, lag_s = now - length_s, 0.0
        self._lags.append((now, lag_s))
        while abs(now - self._lags[0][0]) > _WINDOW_S:
            self._lags.popleft()
        self._waiting.append(samples)
        self._count += len(samples)
        return blocks + (self.flush() if self._count >= BLOCK_S * self.rate else [])

    def restart(self) -> list[Block]:
        """The count no longer holds: the sensor was reset, or its link was."""
        blocks = self.flush()
        self._next_t = None
        self._lags.clear()
        return blocks

    def flush(self) -> list[Block]:
        if not self._count or self._next_t is None:
            return []
        block = Block(self._next_t, np.concatenate(self._waiting), self._contact)
        length_s, self._waiting, self._count = self._count / self.rate, [], 0
        most_s = min(_MOST_SLEW * length_s, _MOST_STEP_S)
        slew_s = max(-most_s, min(most_s, min(lag_s for _, lag_s in self._lags)))
        self._lags = deque((at, lag_s - slew_s) for at, lag_s in self._lags)
        self._next_t += length_s + slew_s
        return [block]
