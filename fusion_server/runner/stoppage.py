"""The one alarm that the ward cannot raise: that its own process has stopped, or keeps crashing."""

from collections import deque
from collections.abc import Iterable

from domain.alarm_kinds import AlarmKind
from domain.alarms import Alarm, AlarmAction
from domain.site import Escalation
from fusion_server.runner.supervisor import START_S, Supervisor
from fusion_server.ward.alarms.book import AlarmBook
from fusion_server.ward.alarms.causes import Cause
from fusion_server.ward.alarms.timers import USUAL_TIMES

_SILENT_S = 8.0  # the page must be on its way within 10 s
_CRASHES, _CRASHES_WITHIN_S = 3, 60.0
_LONGEST_STEP_S = 1.0  # time for which this process did not look is not the ward's silence


def is_stoppage(alarm: Alarm) -> bool:
    return alarm.kind == AlarmKind.MONITORING_STOPPED


class Stoppage:
    """It keeps a book of its own, so the alarm escalates and is answered as any other is."""

    def __init__(self, ward: Supervisor, ward_id: str, stored: Iterable[Alarm], now: float) -> None:
        self._ward, self._book = ward, AlarmBook(ward_id)
        self._book.adopt(filter(is_stoppage, stored))
        self._answers, self._silent_s, self._checked_at = 0, 0.0, now
        self._restarts = 0
        self._crashed_at: deque[float] = deque(maxlen=_CRASHES)

    def holds(self, alarm_id: str) -> bool:
        return any(alarm.id == alarm_id for alarm in self._book.alarms())

    def act(self, action: AlarmAction, now: float) -> list[Alarm]:
        return self._book.act(action, now)

    def check(self, now: float, times: Escalation = USUAL_TIMES) -> list[Alarm]:
        """Call it about twice a second. Returns the alarm's new revisions."""
        step_s, self._checked_at = min(now - self._checked_at, _LONGEST_STEP_S), now
        self._silent_s = self._silent_s + step_s if self._ward.answers == self._answers else 0.0
        self._answers = self._ward.answers
        self._crashed_at.extend([now] * (self._ward.restarts - self._restarts))
        self._restarts = self._ward.restarts
        detail = self._what_is_wrong(now)
        causes = [Cause(kind=AlarmKind.MONITORING_STOPPED, detail=detail)] if detail else []
        return self._book.reconcile(causes, now, times=times)

    def _what_is_wrong(self, now: float) -> str | None:
        if sum(now - t < _CRASHES_WITHIN_S for t in self._crashed_at) >= _CRASHES:
            return "it keeps crashing"
        first_start = self._answers == 0 and self._restarts == 0
        if self._silent_s >= (START_S if first_start else _SILENT_S):
            return "it does not answer"
        return None
