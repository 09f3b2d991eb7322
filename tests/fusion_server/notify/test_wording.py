import re

import pytest

from domain.alarms import Alarm
from domain.language import chinese
from domain.site import Person, Resuscitation, Site, Zone
from fusion_server.live.news import alarm_news
from fusion_server.notify.wording import Wording

DNR = Resuscitation(status="not_for", date="2026-01-12", author="Dr Shah")
ANN = Person(id="ann", name="Ann", resuscitation=DNR)
HALL = Zone(id="h", name="Hall", kind="room", corners=((0, 0), (4, 0), (4, 4), (0, 4)))
DOOR = Zone(id="d", name="Front door", kind="exit", corners=((4, 0), (5, 0), (5, 1), (4, 1)))
SITE = Site(name="East", people=(ANN,), zones=(HALL, DOOR))


def message(dictionary=None, **fields):
    alarm = Alarm(t=9, id="a", revision=2, state="x", priority="high", raised_at=1, **fields)
    return Wording(SITE, dictionary or {}).for_staff(alarm_news(alarm, SITE, "east"))


def test_a_network_that_fails_is_not_told_as_one_silent_wearable():
    title, _ = message(kind="link_lost", device="tag-1", devices=("tag-1", "tag-2", "tag-3"))
    assert title == "!!! Not monitored · 3 devices together"


def test_an_arrest_that_is_no_longer_seen_is_not_told_as_a_recovery():
    assert "or its signal is lost" in message(kind="vf", person="ann", ended_at=9)[1]


def test_a_zone_alarm_says_who_what_and_where():
    title, body = message(kind="zone", rule="exit", zone="d", track=3, x=4.5, y=0.5)
    assert title == "!!! At an exit · Someone not identified"
    assert body == "Front door, East\nWent to an exit, at 00:00"
    assert message(kind="fall", x=2, y=6)[1].startswith("near Hall, East")
    assert message(kind="vf", person="ann")[1].startswith("Place not known, East")


def test_resuscitation_status_comes_with_an_arrest_and_never_under_a_presumed_name():
    assert "\nNOT for resuscitation\n" in message(kind="vf", person="ann")[1]
    assert "status not recorded" in message(kind="asystole", person="bob")[1]
    assert "resuscitation" not in message(kind="fall", person="ann")[1]
    assert "resuscitation" not in message(kind="vf", person="ann", presumed="bed")[1]


def test_a_call_for_help_is_not_told_as_over():
    assert "stopped" not in message(kind="help", person="ann", ended_at=1)[1]


@pytest.mark.parametrize(
    "fields",
    [
        {"kind": "vf", "person": "ann", "ended_at": 5, "escalation": 1},
        {"kind": "vf", "person": "ann", "presumed": "bed", "needs_help": True},
        {"kind": "zone", "rule": "exit", "zone": "d", "x": 2, "y": 6},
        {"kind": "link_lost", "devices": ("a", "b")},
    ],
)
def test_in_chinese_only_names_stay_as_they_were_written(fields):
    text = " ".join(message(chinese(), **fields))
    assert set(re.findall("[A-Za-z]+", text)) <= {"Ann", "East", "Hall", "Front", "door", "DNR"}
