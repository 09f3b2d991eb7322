"""What a message says."""

from collections.abc import Sequence
from datetime import datetime
from zoneinfo import ZoneInfo

from domain.alarms import FAMILY, Alarm
from domain.broker import AlarmNews
from domain.site import Site
from fusion_server.notify.positions import Fix
from fusion_server.store.message_routes import Route
from fusion_server.ward.alarms.kinds import KINDS

_MARKS = {"low": "!", "medium": "!!", "high": "!!!"}
# A cause also ends when its signal is lost, which must not read as a recovery.
_ENDED = "It has stopped, or its signal is lost. It still needs a visit."
_RESUSCITATION = {
    "for": "For resuscitation",
    "not_for": "NOT for resuscitation",
    "not_recorded": "Resuscitation status not recorded",
}
_PRESUMED = "The name is only presumed. Check who this is."
_LINE_BYTES = 110  # so that a full list stays under ntfy's 4,096


def words(route: Route, news: AlarmNews, site: Site, fix: Fix | None = None) -> tuple[str, str]:
    """A title on one line, and a body. Family are asked to call, and are told no diagnosis."""
    alarm = news.alarm
    at = _clock(alarm.raised_at, site)
    if route.level == FAMILY:
        title = f"Please call {site.name} about {news.who}"
        return _one_line(
            title
        ), f"An alarm was raised for {news.who} at {at}. Please call the home."
    unanswered = alarm.acknowledged_at is None
    lines = [
        ", ".join(filter(None, [place(news), site.name])),
        resuscitation(alarm, site),
        f"{news.finding[:1].upper()}{news.finding[1:]}, at {at}",
        _gps(fix, site) if fix else "",
        _ENDED if alarm.ended_at is not None else "",
        "Nobody has answered." if alarm.escalation and unanswered and not alarm.needs_help else "",
        "Staff who are there need help." if alarm.needs_help else "",
    ]
    return _title(news), "\n".join(filter(None, lines))


def answered_title(news: AlarmNews, by: str | None) -> str:
    doing = "is going" if news.alarm.attended_at is None else "is there"
    return _joined(f"{by or 'Someone'} {doing}", subject(news), news.headline)


def closed_words(news: AlarmNews, site: Site) -> tuple[str, str]:
    """The outcome is left out, since no message tells of a death."""
    body = f"The alarm of {_clock(news.alarm.raised_at, site)} is closed."
    return _joined("Closed", subject(news), news.headline), body


def list_words(calls: Sequence[AlarmNews], site: Site) -> tuple[str, str]:
    """Several alarms in one message. The gravest comes first."""
    lines = (_joined(_title(news), place(news)).encode()[:_LINE_BYTES] for news in calls)
    title = _joined(f"{_MARKS[calls[0].alarm.priority]} {len(calls)} alarms", site.name)
    return title, b"\n".join(lines).decode(errors="ignore")


def check_words(site: Site, *, nightly: bool) -> tuple[str, str]:
    if nightly:
        body = "Answer this, to show that alarms will wake this phone tonight. Nobody needs help."
        return _one_line(f"Night check from {site.name}"), body
    body = "This is a test of Wardwatch's messages. Nobody needs help."
    return _one_line(f"Test from {site.name}"), body


def subject(news: AlarmNews) -> str | None:
    unnamed = news.alarm.person is None and KINDS[news.alarm.kind].group in ("fall", "zone")
    return "Someone not identified" if unnamed else news.who


def place(news: AlarmNews) -> str | None:
    is_fault = KINDS[news.alarm.kind].group == "technical"
    return news.place or (None if is_fault else "Place not known")


def is_arrest(alarm: Alarm) -> bool:
    return KINDS[alarm.kind].arrest and alarm.priority == "high"


def resuscitation(alarm: Alarm, site: Site) -> str | None:
    """Someone else's "not for resuscitation" must never be read as this person's."""
    if not is_arrest(alarm) or alarm.person is None:
        return None
    if alarm.presumed:
        return _PRESUMED
    return _RESUSCITATION[site.person(alarm.person).resuscitation.status]


def _gps(fix: Fix, site: Site) -> str:
    where = f"{fix.latitude:.5f}, {fix.longitude:.5f}"
    return f"Their phone's GPS at {_clock(fix.t, site)}: {where}, within {fix.accuracy_m:.0f} m"


def _title(news: AlarmNews) -> str:
    return _joined(f"{_MARKS[news.alarm.priority]} {news.headline}", subject(news))


def _joined(*parts: str | None) -> str:
    return _one_line(" · ".join(filter(None, parts)))


def _one_line(text: str) -> str:
    return " ".join(text.split())


def _clock(t: float, site: Site) -> str:
    return f"{datetime.fromtimestamp(t, ZoneInfo(site.time_zone)):%H:%M}"
