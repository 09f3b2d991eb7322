from msgspec.structs import replace

from domain.checkpoints import Checkpoint
from domain.controls import Configure, Restore, Resume
from domain.events import Status
from domain.inputs import Stamped
from domain.messages import Vitals
from domain.site import Site
from physio.monitor import EcgMonitor
from simulator.ecg import HeartScript
from tests.support.wards import START, ecg_stream, inputs, of, raised, run


def kinds(events):
    return [(alarm.kind, alarm.person) for alarm in raised(events)]


def test_a_heart_alarm_needs_no_scanner_no_site_and_no_right_clock():
    stream = ecg_stream("tag", 45, HeartScript(asystole=(30, 45)), clock_error_s=-2e8)
    (alarm,) = raised(run(inputs(stream)))
    assert (alarm.kind, alarm.priority, alarm.person, alarm.x) == ("asystole", "high", "tag", None)
    assert 33 < alarm.t - START < 37


def test_a_silent_wearable_loses_its_values_and_raises_a_link_alarm_not_asystole():
    events = run(inputs(ecg_stream("quiet", 15), ecg_stream("other", 50)))
    rates = {round(s.t - START): s.heart_rate for s in of(Status, events) if s.person == "quiet"}
    assert 69 <= rates[14] <= 75
    assert rates[22] is None
    assert kinds(events) == [("link_lost", "quiet")]


def test_repeated_messages_change_nothing():
    stream = ecg_stream("tag", 20)
    repeats = [Stamped(at + 0.3, message) for at, message in stream[20:60]]
    assert run(inputs(stream, repeats)) == run(inputs(stream))


def test_an_arrest_in_a_backlog_is_raised_as_late_and_not_shown_as_live():
    stream = ecg_stream("tag", 70, HeartScript(vf=(25, 40)))
    live = [s for s in stream if not 15 < s.at - START < 55]
    held = [s.input for s in stream if 15 < s.at - START < 55]
    backlog = [Stamped(START + 62, replace(message, sent=START + 62)) for message in held]
    events = run(inputs(live, backlog))
    assert [a.late for a in raised(events) if a.kind == "vf"] == [True]
    assert all(status.scd != "danger" for status in of(Status, events))


def test_a_clock_that_is_set_back_costs_only_seconds():
    script = HeartScript(vf=(30, 45))
    before, after = (ecg_stream("tag", 45, script, clock_error_s=e) for e in (0, -3600))
    (alarm,) = raised(run(inputs(before[:100], after[100:])))
    assert (alarm.kind, alarm.late) == ("vf", False)


def test_a_wearable_that_changes_hands_alarms_for_its_new_wearer_only():
    site = Site().assign("tag", "ann", START).assign("tag", "bob", START + 15)
    events = run(inputs(ecg_stream("tag", 45, HeartScript(vf=(30, 45))), site=site))
    assert kinds(events) == [("vf", "bob")]
    assert {s.person for s in of(Status, events) if s.t > START + 16} == {"bob"}


def test_a_fault_in_one_stage_is_an_alarm_for_that_device_and_the_rest_runs_on(monkeypatch):
    feed = EcgMonitor.feed
    monkeypatch.setattr(
        EcgMonitor, "feed", lambda self, mv, **k: 1 / 0 if len(mv) == 100 else feed(self, mv, **k)
    )
    broken, arrest = ecg_stream("a", 35, block_s=0.4), ecg_stream("b", 35, HeartScript(vf=(20, 35)))
    assert kinds(run(inputs(broken, arrest))) == [("device_fault", "a"), ("vf", "b")]


def test_a_wearable_that_does_not_come_back_after_its_checkpoint_was_lost_is_missed():
    site = Site().assign("a", "ann", START).assign("b", "bob", START)
    restart = [Stamped(START, Restore(Checkpoint(damaged=True))), Stamped(START, Resume(2))]
    restart.insert(1, Stamped(START, Configure(site)))
    events = run(inputs(restart, ecg_stream("a", 32), site=site))
    assert kinds(events) == [("state_lost", None), ("link_lost", "bob")]


def test_a_thermometer_may_switch_itself_off_but_not_one_that_also_streams():
    spots = [Stamped(START + 9, Vitals(device=d, t=START + 9, spot=True)) for d in ("ear", "patch")]
    events = run(inputs(ecg_stream("patch", 8), spots, ecg_stream("other", 41)))
    assert kinds(events) == [("link_lost", "patch")]
