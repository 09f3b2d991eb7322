"""Give each device a share of the ward's time, so that one that floods cannot starve the rest."""

from dataclasses import dataclass

from domain.messages import Message, Scan
from fusion_server.ward.clocks import LATE_S

# A device may send 600 messages, 60 scans or 40 seconds of signal in a second.
_MESSAGE_S, _SCAN_S, _SIGNAL_S = 1 / 600, 1 / 60, 1 / 40
_BURST_S = 1.0
_FLOOD_S = 3.0


@dataclass
class _Share:
    spent_until: float = 0.0
    held_since: float = 0.0
    held_until: float = 0.0


def is_backlog(message: Message) -> bool:
    return message.sent is not None and message.sent - message.last_t > LATE_S


class Pacer:
    def __init__(self) -> None:
        self._shares: dict[str, _Share] = {}

    def charge(self, message: Message, now: float) -> float:
        """How long the device should now wait."""
        share = self._shares.setdefault(message.device, _Share())
        cost_s = _SCAN_S if isinstance(message, Scan) and not message.unchanged else _MESSAGE_S
        cost_s += min(message.last_t - message.t, 600) * _SIGNAL_S
        share.spent_until = min(max(share.spent_until, now) + cost_s, now + 20)
        wait_s = max(share.spent_until - now - _BURST_S, 0.0)
        if share.spent_until - now > _BURST_S / 2 and not is_backlog(message):
            if now > share.held_until:
                share.held_since = now
            share.held_until = now + 2
        return wait_s

    def flooding(self, now: float) -> list[str]:
        return [
            device
            for device, share in self._shares.items()
            if now < share.held_until and share.held_until - share.held_since > _FLOOD_S + 2
        ]
