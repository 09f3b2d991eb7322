"""What a message says."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from zoneinfo import ZoneInfo

from domain.alarm_kinds import AlarmKind
from domain.alarms import Alarm
from domain.broker import AlarmNews
from domain.site import Site
from fusion_server.notify.positions import Fix
from fusion_server.ward.alarms.kinds import KINDS

_MARKS = {"low": "!", "medium": "!!", "high": "!!!"}
# A cause also ends when its signal is lost, which must not read as a recovery.
_ENDED = "It has stopped, or its signal is lost. It still needs a visit."
_RESUSCITATION = {
    "for": "For resuscitation",
    "not_for": "NOT for resuscitation",
    "not_recorded": "Resuscitation status not recorded",
}
_TO_BE_CONFIRMED = {
    "for": "For resuscitation (to be confirmed)",
    "not_for": "NOT for resuscitation (to be confirmed)",
}
_PRESUMED = "The name is only presumed. Check who this is."
_QUALIFIER = re.compile(
    r" \((?:presumed|assumed)\)$| devices together$|\(now: |(?:^|(?<=\(now: ))near "
    r"|^Someone not identified$|^Place not known$"
)
_LINE_BYTES = 110  # so that a full list stays under ntfy's 4,096


@dataclass(frozen=True)
class Wording:
    """Most methods give a title on one line, and a body. With no `dictionary`, it is English."""

    site: Site
    dictionary: Mapping[str, str] = field(default_factory=dict)

    def say(self, english: str, **values: object) -> str:
        words = self.dictionary.get(english, english)
        return words.format(**values) if values else words

    def for_staff(self, news: AlarmNews, fix: Fix | None = None) -> tuple[str, str]:
        alarm = news.alarm
        finding = ": ".join(map(self.say, news.finding.split(": ", 1)))
        finding = finding[:1].upper() + finding[1:]
        has_ended = alarm.ended_at not in (None, alarm.raised_at)  # a button press never lasts
        unanswered = alarm.escalation and alarm.acknowledged_at is None and not alarm.needs_help
        lines = [
            ", ".join(filter(None, [self._qualified(place(news)), self.site.name])),
            self.say(resuscitation(alarm, self.site) or ""),
            self.say("{finding}, at {at}", finding=finding, at=self._clock(alarm.raised_at)),
            self._gps(fix) if fix else "",
            self.say(_ENDED) if has_ended else "",
            self.say("Nobody has answered.") if unanswered else "",
            self.say("Staff who are there need help.") if alarm.needs_help else "",
        ]
        return self._title(news), "\n".join(filter(None, lines))

    def for_family(self, news: AlarmNews) -> tuple[str, str]:
        """They are asked to call, and are told no diagnosis."""
        title = self.say("Please call {home} about {who}", home=self.site.name, who=news.who)
        body = "An alarm was raised for {who} at {at}. Please call the home."
        return _joined(title), self.say(body, who=news.who, at=self._clock(news.alarm.raised_at))

    def answered_title(self, news: AlarmNews, by: str | None) -> str:
        doing = "{name} is going" if news.alarm.attended_at is None else "{name} is there"
        return self._after(self.say(doing, name=by or self.say("Someone")), news)

    def closed(self, news: AlarmNews) -> tuple[str, str]:
        """The outcome is left out, since no message tells of a death."""
        body = self.say("The alarm of {at} is closed.", at=self._clock(news.alarm.raised_at))
        return self._after(self.say("Closed"), news), body

    def discreet(self, alarm: Alarm) -> tuple[str, str]:
        """For a channel that strangers can read."""
        state = f"{_MARKS[alarm.priority]} {self.say('Alarm')}"
        if not alarm.is_open or alarm.acknowledged_at is not None:
            state = self.say("Answered" if alarm.is_open else "Closed")
        body = "Look at a Wardwatch screen. This route is public, so it says no more."
        return _joined(state, self._clock(alarm.raised_at)), self.say(body)

    def listed(self, calls: Sequence[AlarmNews]) -> tuple[str, str]:
        """Several alarms in one message. The gravest comes first."""
        lines = (_joined(self._title(news), self._qualified(place(news))) for news in calls)
        body = b"\n".join(line.encode()[:_LINE_BYTES] for line in lines).decode(errors="ignore")
        count = self.say("{count} alarms", count=len(calls))
        return _joined(f"{_MARKS[calls[0].alarm.priority]} {count}", self.site.name), body

    def check(self, *, nightly: bool) -> tuple[str, str]:
        title = "Night check from {home}" if nightly else "Test from {home}"
        body = (
            "Answer this, to show that alarms will wake this phone tonight. Nobody needs help."
            if nightly
            else "This is a test of Wardwatch's messages. Nobody needs help."
        )
        return _joined(self.say(title, home=self.site.name)), self.say(body)

    def _title(self, news: AlarmNews) -> str:
        headline = f"{_MARKS[news.alarm.priority]} {self.say(news.headline)}"
        return _joined(headline, self._qualified(subject(news)))

    def _after(self, state: str, news: AlarmNews) -> str:
        return _joined(state, self._qualified(subject(news)), self.say(news.headline))

    def _qualified(self, name: str | None) -> str:
        """A name or a place stays as staff wrote it. Only our words beside it are translated."""
        return _QUALIFIER.sub(lambda found: self.say(found[0]), name or "")

    def _gps(self, fix: Fix) -> str:
        return self.say(
            "Their phone's GPS at {at}: {where}, within {metres} m",
            at=self._clock(fix.t),
            where=f"{fix.latitude:.5f}, {fix.longitude:.5f}",
            metres=round(fix.accuracy_m),
        )

    def _clock(self, t: float) -> str:
        return f"{datetime.fromtimestamp(t, ZoneInfo(self.site.time_zone)):%H:%M}"


def subject(news: AlarmNews) -> str | None:
    unnamed = news.alarm.person is None and KINDS[news.alarm.kind].group in ("fall", "zone")
    return "Someone not identified" if unnamed else news.who


def place(news: AlarmNews) -> str | None:
    kind = news.alarm.kind
    has_no_place = KINDS[kind].group == "technical" or kind == AlarmKind.CHECKS_DUE
    return news.place or (None if has_no_place else "Place not known")


def is_arrest(alarm: Alarm) -> bool:
    return KINDS[alarm.kind].arrest and alarm.priority == "high"


def resuscitation(alarm: Alarm, site: Site) -> str | None:
    """Someone else's "not for resuscitation" must never be read as this person's."""
    if not is_arrest(alarm) or alarm.person is None:
        return None
    if alarm.presumed:
        return _PRESUMED
    decision = site.person(alarm.person).resuscitation
    return (_TO_BE_CONFIRMED if decision.to_be_confirmed else _RESUSCITATION)[decision.status]


def _joined(*parts: str | None) -> str:
    return " ".join(" · ".join(filter(None, parts)).split())
