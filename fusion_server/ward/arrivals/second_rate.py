"""Notice that two devices which send only a heart rate share one name.

Their rates form two tight groups, far apart, and keep taking turns. One heart's rate does not.
"""

import math
from collections import deque
from dataclasses import dataclass, field
from itertools import pairwise

_RATES_KEPT, _KEPT_S = 24, 120.0
_APART_BPM, _APART_SPREADS = 15.0, 3.0
_TURNS = 6
_ORDINARY_BPM = 75.0


@dataclass
class SecondRate:
    recent: deque[tuple[float, float]] = field(default_factory=lambda: deque(maxlen=_RATES_KEPT))
    heard_at: float = -math.inf

    def is_the_milder_of_two(self, bpm: float, now: float) -> bool:
        """Either may be this person's, so only the more worrying one is to be judged."""
        self.recent.append((now, bpm))
        rates = [rate for at, rate in self.recent if now - at < _KEPT_S]
        if len(rates) <= _TURNS:
            return False
        below, above = max(pairwise(sorted(rates)), key=lambda pair: pair[1] - pair[0])
        spread = max(below - min(rates), max(rates) - above)
        turns = sum((a > below) != (b > below) for a, b in pairwise(rates))
        if above - below < max(_APART_BPM, _APART_SPREADS * spread) or turns < _TURNS:
            return False
        self.heard_at = now
        slower_is_worse = below * above < _ORDINARY_BPM**2
        return (bpm > below) == slower_is_worse
