"""Recordings of sensors that fail without a word."""

from domain.events import Status
from fusion_server.review.opening import open_paths
from fusion_server.review.timeline import timeline
from importers.site_file import read_site
from tests.support.wards import of, raised, run


def replay(data, name, site=None):
    events = run(timeline(open_paths([data / "field" / f"{name}.jsonl.gz"]), site))
    return events, events[0].t


def test_a_half_blind_scanner_is_reported_before_the_walker_comes(data):
    events, start = replay(data, "half_blind", read_site(data / "field/half_blind.site.json"))
    (alarm,) = raised(events)
    assert (alarm.kind, alarm.device) == ("scanner_blocked", "room")
    assert 8 < alarm.t - start < 22


def test_an_accelerometer_that_sends_zeros_is_reported_and_its_posture_withdrawn(data):
    events, _ = replay(data, "imu_goes_to_zero")
    (alarm,) = raised(events)
    assert (alarm.kind, alarm.detail) == (
        "motion_unwatched",
        "the motion sensor is stuck on one value",
    )
    during = [status for status in of(Status, events) if -20 < status.t - alarm.t < 500]
    assert {(status.posture, status.walking) for status in during} == {(None, None)}


def test_a_frozen_rate_is_reported_and_withdrawn(data):
    events, start = replay(data, "heart_rate_frozen")
    (alarm,) = raised(events)
    assert alarm.kind == "heart_unwatched"
    assert alarm.t - start < 600
    assert {s.heart_rate for s in of(Status, events) if 0 < s.t - alarm.t < 3000} == {None}
