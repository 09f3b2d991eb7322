"""What one two-state sensor has said. It is its own snapshot."""

from typing import ClassVar

from msgspec import Struct, field

from domain.messages import Switch
from fusion_server.ward.clocks import LATE_S

_REMEMBERED = 32
_OVERTAKEN_S = 600.0  # a message that is older than this by its own clock has had the clock reset


class SwitchState(Struct, kw_only=True):
    VERSION: ClassVar[int] = 1

    expected_since: float
    heard_at: float | None = None
    battery: float | None = None
    on: bool | None = None
    changed_at: float | None = None  # None if it was found so, and not seen to change
    found_at: float = 0.0
    pressed: bool = False  # since the last tick, however briefly
    late: bool = False
    latest_t: float | None = None  # on its own clock
    recent: list[tuple[float, bool]] = field(default_factory=list)
    # What the rules have made of it.
    subject: str | None = None
    settled: bool | None = None  # a mat's state, once that has lasted
    unseen_since: float | None = None  # its sleeper left it, and no scanner has seen them

    def hear(self, message: Switch, now: float, *, inverted: bool) -> None:
        self.heard_at = self.heard_at if message.retained else now
        self.battery = self.battery if message.battery is None else message.battery
        if message.on is None:
            return
        on, t = message.on != inverted, message.t
        overtaken = self.latest_t is not None and 0 < self.latest_t - t < _OVERTAKEN_S
        if overtaken and (t, on) in self.recent:
            return
        before = max((each for each in self.recent if each[0] <= t), default=(t, False))[1]
        self.recent = [*self.recent, (t, on)][-_REMEMBERED:]
        if on and not message.retained and not (before if overtaken else self.on):
            self.pressed, self.late = True, message.late or (message.sent or t) - t > LATE_S
        if overtaken:
            return
        if on != self.on:
            known = not message.retained and (on or self.on is not None)
            self.on, self.changed_at, self.found_at = on, now if known else None, now
        self.latest_t = t

    def silent_s(self, now: float) -> float:
        return now - max(self.heard_at or self.expected_since, self.expected_since)
