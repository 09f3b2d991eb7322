import numpy as np
import pytest
from msgspec.structs import replace

from domain.alarms import Alarm
from domain.events import People, Status
from domain.inputs import Stamped
from domain.messages import Scan, Vitals
from domain.site import Site
from simulator.ecg import HeartScript
from tests.support.wards import START, ecg_stream, inputs, of, raised, run


def arrests(events):
    return [(a.person, a.late) for a in raised(events) if a.kind == "vf"]


def sent_at(at_s, stream, *, says_so=True):
    at = START + at_s
    return [Stamped(at, replace(ecg, sent=at if says_so else None)) for _, ecg in stream]


def scans(seconds, clock=lambda s: s):
    angles, ranges = np.linspace(-3, 3, 90), np.full(90, 3.0)
    return [
        Stamped(START + s, Scan(device="room", t=START + clock(s), angles=angles, ranges=ranges))
        for s in np.arange(0, seconds, 0.1).tolist()
    ]


def test_a_device_that_opens_with_its_whole_buffer_and_no_sent_is_still_judged():
    stream = ecg_stream("tag", 35, HeartScript(vf=(20, 35)))
    assert arrests(run(inputs(sent_at(35, stream, says_so=False)))) == [("tag", False)]


@pytest.mark.parametrize("says_so", [True, False])
def test_a_backlog_from_before_the_first_live_message_is_no_repeat(says_so):
    stream = ecg_stream("tag", 40, HeartScript(vf=(12, 25)))
    backlog = sent_at(36, stream[:150], says_so=says_so)
    assert arrests(run(inputs(stream[150:], backlog))) == [("tag", True)]


def test_lost_packets_do_not_make_the_ward_forget_an_outage():
    stream = ecg_stream("tag", 60, HeartScript(vf=(12, 25)))
    events = run(inputs(stream[:25], stream[150::2], sent_at(59, stream[25:150])))
    assert arrests(events) == [("tag", True)]


def test_a_backlog_alarms_for_whoever_wore_the_device_then():
    site = Site().assign("tag", "ann", START).assign("tag", "bob", START + 30)
    stream = ecg_stream("tag", 40, HeartScript(vf=(12, 25)))
    events = run(inputs(stream[:10], stream[160:], sent_at(36, stream[10:140]), site=site))
    assert arrests(events) == [("ann", True)]


@pytest.mark.parametrize(
    "clock",
    [lambda s: s - 1.5 * (s > 5), lambda s: s - 2.4 * (s > 5), lambda s: 0.96 * s],
    ids=["set back 1.5 s", "set back 2.4 s", "slow"],
)
def test_a_scanner_with_a_poor_clock_is_not_lost(clock):
    events = run(inputs(scans(40, clock)))
    assert raised(events) == []
    assert sum(people.t > START + 30 for people in of(People, events)) >= 99


def test_a_scanner_whose_link_falls_ever_further_behind_is_not_shown_as_live():
    events = run(inputs(scans(20, lambda s: 0.8 * s)))
    assert [alarm.kind for alarm in raised(events)] == ["scanner_lost"]


def test_repeated_and_overtaken_scans_change_nothing():
    stream = scans(3)
    repeats = [Stamped(at + delay_s, scan) for at, scan in stream[:20] for delay_s in (0.01, 0.35)]
    assert run(inputs(stream, repeats)) == run(inputs(stream))


@pytest.mark.parametrize("old", [{"spo2": 70, "temperature_c": 39}, {"contact": False}])
def test_old_vitals_do_not_replace_the_live_ones(old):
    def vitals(at_s, t_s, **fields):
        return Stamped(START + at_s, Vitals(device="tag", t=START + t_s, **fields))

    live = [vitals(s, s, spo2=97, temperature_c=36.5) for s in (20, 24)]
    events = run(inputs(live, [vitals(21, 1, **old)]))
    assert {(s.spo2, s.temperature_c) for s in of(Status, events)} == {(97, 36.5)}


@pytest.mark.parametrize("from_s", [8, 20], ids=["before the alarm", "after it"])
@pytest.mark.parametrize("until_s", [30, 31], ids=["in order", "live data first"])
def test_an_arrest_that_outlasts_a_stalled_link_is_one_live_alarm(from_s, until_s):
    stream = ecg_stream("tag", 40, HeartScript(vf=(12, 40)))
    held = sent_at(until_s, stream[5 * from_s : 150])
    events = run(inputs(stream[: 5 * from_s], held, stream[150:]))
    assert len(arrests(events)) == 1
    assert not of(Alarm, events)[-1].late


def test_a_backlog_behind_live_data_does_not_prolong_an_arrest():
    stream = ecg_stream("tag", 42, HeartScript(vf=(10, 33)))
    events = run(inputs(stream[:100], stream[150:], sent_at(31, stream[100:150])))
    assert arrests(events) == [("tag", False)]
    assert of(Alarm, events)[-1].state == "ended"


def test_a_late_arrest_becomes_live_as_the_link_catches_up():
    stream = ecg_stream("tag", 40, HeartScript(vf=(12, 40)))
    slow = [Stamped(max(at, START + 25 + n / 30), ecg) for n, (at, ecg) in enumerate(stream[40:])]
    alarms = of(Alarm, run(inputs(stream[:40], slow)))
    assert [(a.state, a.late) for a in alarms] == [("raised", True), ("recurred", False)]
    assert alarms[0].id == alarms[1].id


@pytest.mark.parametrize("error_s", [3, 1e6, -100])
def test_one_wild_timestamp_raises_nothing(error_s):
    stream = ecg_stream("tag", 20)
    at, ecg = stream[60]
    stream[60] = Stamped(at, replace(ecg, t=ecg.t + error_s))
    assert raised(run(inputs(stream))) == []
