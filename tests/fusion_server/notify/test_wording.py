from domain.alarms import Alarm
from domain.site import Site
from fusion_server.live.news import alarm_news
from fusion_server.notify.wording import words
from fusion_server.store.message_routes import Route


def message(**fields):
    alarm = Alarm(t=9, id="a", revision=2, state="x", priority="high", raised_at=1, **fields)
    route = Route(id="r", name="Night phone", url="ntfy://localhost/night")
    return words(route, alarm_news(alarm, Site(), "east"), Site())


def test_a_network_that_fails_is_not_told_as_one_silent_wearable():
    title, _ = message(kind="link_lost", device="tag-1", devices=("tag-1", "tag-2", "tag-3"))
    assert title == "!!! Not monitored · 3 devices together"


def test_an_arrest_that_is_no_longer_seen_is_not_told_as_a_recovery():
    assert "or its signal is lost" in message(kind="vf", person="ann", ended_at=9)[1]
