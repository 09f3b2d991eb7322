"""Date the blocks of a device whose clock tells only whole seconds."""

import zlib
from collections import deque
from dataclasses import dataclass, field

from msgspec.structs import replace

from domain.messages import Ecg, Imu

_WITHIN_THE_SECOND_S = 0.98
_STAMPS_KEPT = 256


@dataclass
class WholeSeconds:
    has_fractions: bool = False
    next_t: float | None = None
    given: deque[tuple[float, int, float]] = field(  # the stamp, the checksum and the time
        default_factory=lambda: deque(maxlen=_STAMPS_KEPT)
    )

    def restamp(self, block: Ecg | Imu) -> Ecg | Imu:
        """A block that is stamped within a second of the last one's end carries straight on."""
        self.has_fractions |= block.t != round(block.t)
        if self.has_fractions:
            return block
        mark = (block.t, zlib.crc32(block.samples.tobytes()))
        t = next((t for *earlier, t in self.given if tuple(earlier) == mark), None)
        if t is None:  # it is no repeat
            t = block.t
            if self.next_t is not None and abs(t - self.next_t) < _WITHIN_THE_SECOND_S:
                t = self.next_t
            self.next_t = t + len(block.samples) / block.rate
            self.given.append((*mark, t))
        return block if t == block.t else replace(block, t=t)
