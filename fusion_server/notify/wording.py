"""What a message says."""

from datetime import datetime
from zoneinfo import ZoneInfo

from domain.alarms import FAMILY
from domain.broker import AlarmNews
from domain.site import Site
from fusion_server.store.message_routes import Route

_MARKS = {"low": "!", "medium": "!!", "high": "!!!"}
# A cause also ends when its signal is lost, which must not read as a recovery.
_ENDED = "It has stopped, or its signal is lost. It still needs a visit."


def words(route: Route, news: AlarmNews, site: Site) -> tuple[str, str]:
    """A title on one line, and a body. Family are asked to call, and are told no diagnosis."""
    alarm = news.alarm
    at = f"{datetime.fromtimestamp(alarm.raised_at, ZoneInfo(site.time_zone)):%H:%M}"
    if route.level == FAMILY:
        title = f"Please call {site.name} about {news.who}"
        body = f"An alarm was raised for {news.who} at {at}. Please call the home."
    else:
        title = " · ".join(filter(None, [f"{_MARKS[alarm.priority]} {news.headline}", news.who]))
        lines = [
            ", ".join(filter(None, [news.place, site.name])),
            f"{news.finding[:1].upper()}{news.finding[1:]}, at {at}",
            _ENDED if alarm.ended_at is not None else "",
            "Nobody has answered." if alarm.escalation and alarm.acknowledged_at is None else "",
            "Staff who are there need help." if alarm.needs_help else "",
        ]
        body = "\n".join(filter(None, lines))
    return " ".join(title.split()), body
