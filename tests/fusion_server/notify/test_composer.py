"""Messages are made here, and never sent."""

from msgspec.structs import replace

from domain.alarms import Alarm
from domain.site import Person, Resuscitation, Site
from fusion_server.live.news import alarm_news
from fusion_server.notify.coverage import gaps
from fusion_server.store.accounts import Account, add_account
from fusion_server.store.care_log import Entry, add_entry
from fusion_server.store.message_routes import Route
from tests.support.accounts import PASSWORD
from tests.support.couriers import courier_for

ANN = Person(id="r1", name="Ann", resuscitation=Resuscitation(status="not_for"))
SITE = Site(name="East", people=(ANN,))
VF = Alarm(
    t=0, id="a", revision=1, state="raised", kind="vf", priority="high", person="r1", raised_at=0
)
NEWS = alarm_news(VF, SITE, "east")
PHONE = Route(id="r", name="Jo", url="ntfy://wardpi/night")


def test_a_stored_route_that_is_public_by_mistake_rings_and_tells_nothing(tmp_path):
    composer, slip = courier_for(tmp_path, SITE)[0].composer, replace(PHONE, url="ntfy://wardpi")
    for message in (composer.about_alarm(slip, NEWS), composer.about_several(slip, [NEWS] * 2, "")):
        assert (message.title, message.loudness) == ("!!! Alarm · 00:00", "high")
        assert message.body.startswith("Look at a Wardwatch screen.")
        assert (message.link, message.button, message.news) == (None, None, None)


def test_a_ward_on_loopback_sends_no_phone_a_link_to_itself(tmp_path):
    composer = courier_for(tmp_path, SITE)[0].composer
    assert composer.about_alarm(PHONE, NEWS).ward_url == ""
    assert "No phone can reach" in gaps([PHONE], composer.own_url)[0]
    proxied = replace(PHONE, ward_url="https://ward.home")
    assert composer.about_alarm(proxied, NEWS).ward_url == "https://ward.home"
    assert gaps([proxied], composer.own_url) == []


def test_a_wall_display_is_not_named_as_going(tmp_path):
    courier, hub = courier_for(tmp_path, SITE)
    add_account(hub.db, Account("hall", "wall"), PASSWORD)
    add_entry(hub.db, Entry(t=4, action="acknowledge", incident="a", author="hall"))
    news = replace(NEWS, alarm=replace(VF, incident="a", acknowledged_at=5))
    assert courier.composer.about_alarm(PHONE, news).title.startswith("Someone is going")
