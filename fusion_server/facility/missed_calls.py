"""Know when cords can be heard again after a gap, in which a call may have been lost.

A gateway drops what it cannot send, and a broker keeps nothing that came at QoS 0. Neither says so.
"""

from collections.abc import Set

_TOLD_FOR_S = 2.0  # its alarm then waits for staff


class MissedCalls:
    def __init__(self) -> None:
        self._unheard: Set[str] = set()
        self._back_at: dict[str, float] = {}

    def lose(self, names: Set[str]) -> None:
        """For a gap that may be over before `just_back` is next asked."""
        self._unheard |= names

    def just_back(self, unheard: Set[str], now: float) -> set[str]:
        """`unheard` names the broker, gateways or cords through which no call comes now."""
        self._back_at |= dict.fromkeys(self._unheard - unheard, now)
        self._back_at = {name: at for name, at in self._back_at.items() if now - at < _TOLD_FOR_S}
        self._unheard = unheard
        return set(self._back_at)
