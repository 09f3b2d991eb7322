"""A band that has been handed back, and still sends."""

from domain.controls import Configure, Forget, Tick
from domain.mode import Mode
from domain.site import Site
from fusion_server.live.site_message import site_message
from fusion_server.ward.ward import Ward
from tests.support.faulty_devices import Wearable
from tests.support.wards import START, raised

SITE = Site().assign("band", "ann", START - 100).unassign("band", START)


def alarms_after_handing_back(change, seconds):
    ward, band, events = Ward(), Wearable("band"), []
    for item in (Configure(SITE), Forget("band")):
        ward.feed(START, item)
    for second in range(1, 10 + seconds):
        if second == 10:
            change(band, START + second)
        for item in (*band.send(START + second, 1), Tick()):
            events += ward.feed(START + second, item)
    return [(alarm.kind, alarm.person, alarm.priority) for alarm in raised(events)]


def test_an_arrest_on_a_spare_still_alarms():
    alarms = alarms_after_handing_back(lambda band, _: setattr(band, "rhythm", "vf"), 20)
    assert ("vf", "band", "high") in alarms


def test_a_spare_that_is_switched_off_is_not_missed():
    assert alarms_after_handing_back(lambda band, now: band.break_down("silent", now), 90) == []


def test_screens_are_told_that_it_is_a_spare():
    assert site_message(SITE, Mode.LIVE).spares == ("band",)
