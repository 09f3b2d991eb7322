"""Two minutes of quiet. A pause covers what was sounding, and never another emergency."""

from collections.abc import Iterable
from dataclasses import dataclass

from domain.alarms import RANK, Alarm, AlarmState
from fusion_server.ward.alarms.sounds import is_calling

AUDIO_PAUSE_S = 120.0
_OLD_NEWS = (AlarmState.REMINDED, AlarmState.RECURRED)


@dataclass
class AudioPause:
    until: float | None = None
    rank: int = 0  # of the gravest alarm that was sounding

    def start(self, alarms: Iterable[Alarm], now: float) -> None:
        self.until = now + AUDIO_PAUSE_S
        self.rank = max((RANK[alarm.priority] for alarm in alarms if is_calling(alarm)), default=0)

    def end(self) -> None:
        self.until = None

    def follow(self, revisions: Iterable[Alarm], now: float) -> None:
        if self.until is not None and (self.until <= now or any(map(self._breaks, revisions))):
            self.end()

    def _breaks(self, revision: Alarm) -> bool:
        if revision.calling_since != revision.t:
            return False
        new_emergency = revision.priority == "high" and revision.state not in _OLD_NEWS
        return new_emergency or RANK[revision.priority] > self.rank
