"""How the report names people, times and what staff did."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from zoneinfo import ZoneInfo

from domain.alarms import Alarm
from fusion_server.live.news import concerned, finding
from fusion_server.review.exports.alarm_stories import AlarmStory

_BUTTONS = {  # staff's answers and outcomes, in the words of the buttons that they pressed
    "acknowledge": "I'm going",
    "attend": "I'm here",
    "help": "I need help",
    "confirm": "confirmed it",
    "close": "closed it",
    "undo": "took their answer back",
    "helped": "needed help, and was helped",
    "emergency": "emergency services called",
    "no_harm": "real, but no help needed",
    "wearer_ok": "said they were all right",
    "expected_death": "died, as expected",
}


@dataclass(frozen=True)
class Wording:
    names: Mapping[str, str]
    zone: ZoneInfo
    start: float  # of the report: a time on another day is given with its date

    def name(self, person: str | None) -> str:
        return self.names.get(person, person) if person else ""

    def subject(self, story: AlarmStory) -> str:
        alarm = story.widest if story.widest.devices else story.last
        unnamed = "" if alarm.track is None else "Someone not identified"
        return concerned(alarm, self.name) or alarm.device or unnamed

    def clock(self, t: float | None) -> str:
        """With the zone's abbreviation, which tells apart the two hours when clocks go back."""
        if t is None:
            return ""
        same_day = self._local(t).date() == self._local(self.start).date()
        return self._local(t).strftime("%H:%M:%S %Z" if same_day else "%d %b, %H:%M:%S %Z")

    def date_and_clock(self, t: float) -> str:
        return self._local(t).strftime("%d %b %Y, %H:%M:%S %Z")

    def _local(self, t: float) -> datetime:
        return datetime.fromtimestamp(max(t, 0), self.zone)

    @staticmethod
    def finding(alarm: Alarm) -> str:
        return finding(alarm)

    @staticmethod
    def plain(code: str | None) -> str:
        if code is None:
            return ""
        if code in _BUTTONS:
            return _BUTTONS[code]
        if code.startswith("record:"):
            return f"in the record: {code.removeprefix('record:')}"
        return code.replace("_", " ").replace("absence:", "not monitored: ").replace(".", " ")
