import numpy as np
import pytest
from msgspec.structs import replace

from domain.alarms import Alarm
from domain.events import Status
from domain.inputs import Stamped
from domain.messages import Rr, Verdict, Vitals
from domain.site import Assignment, Limits, Methods, Person, Site
from simulator.ecg import HeartScript
from tests.support.wards import START, ecg_stream, inputs, of, raised, run

ANN = Site(assignments=tuple(Assignment(device=d, person="ann") for d in ("a", "b", "strap")))


def kinds(events):
    return [alarm.kind for alarm in raised(events)]


def beats(from_s, to_s, ms=800.0, **fields):
    starts = np.arange(START + from_s, START + to_s - 0.01, ms / 1000).tolist()
    return [
        Stamped(t + ms / 1000, Rr(device="strap", t=t, ms=np.array([ms]), **fields)) for t in starts
    ]


def no_beats(from_s, to_s, **fields):
    starts = np.arange(START + from_s, START + to_s).tolist()
    return [Stamped(t, Rr(device="strap", t=t, ms=np.empty(0), **fields)) for t in starts]


def rates(from_s, to_s, **fields):
    starts = np.arange(START + from_s, START + to_s).tolist()
    return [Stamped(t, Vitals(device="strap", t=t, heart_rate=75, **fields)) for t in starts]


def changed(stream, change):
    return [Stamped(at, replace(ecg, **change(at - START, ecg))) for at, ecg in stream]


def held_back(stream, from_s, to_s, until_s):
    """The stream without a stretch, and that stretch sent later."""
    live = [s for s in stream if not from_s < s.at - START < to_s]
    late = [s.input for s in stream if from_s < s.at - START < to_s]
    return live, [Stamped(START + until_s, replace(m, sent=START + until_s)) for m in late]


def test_one_wearer_sends_pure_noise_while_another_goes_into_vf():
    rng = np.random.default_rng(0)
    noise = changed(ecg_stream("a", 30), lambda *_: {"mv": rng.normal(0, 1, 50)})
    alarms = raised(run(inputs(noise, ecg_stream("b", 30, HeartScript(vf=(20, 30))))))
    assert [(alarm.kind, alarm.person) for alarm in alarms] == [("noisy", "a"), ("vf", "b")]
    assert alarms[1].t - START < 26


def test_a_strap_that_stays_connected_and_reports_no_beat_is_asystole():
    for silence in (no_beats(21, 35), rates(0, 35)):
        (alarm,) = raised(run(inputs(beats(0, 20), silence)))
        assert alarm.kind == "asystole"
        assert alarm.t - START <= 30


def test_a_strap_that_loses_contact_and_goes_on_sending_rates_is_not_worn():
    for off in (beats(20, 35, 200, contact=False), rates(21, 35, contact=False)):
        events = run(inputs(beats(0, 20), off))
        assert kinds(events) == ["lead_off"]
        last = of(Status, events)[-1]
        assert (last.heart_rate, last.scd) == (None, None)


def test_a_watch_that_comes_off_is_a_technical_alarm_until_it_is_back():
    events = run(inputs(rates(0, 5), rates(5, 20, contact=False), rates(20, 30)))
    assert kinds(events) == ["lead_off"]
    assert of(Alarm, events)[-1].ended_at == pytest.approx(START + 20, abs=0.5)


def test_packets_without_intervals_between_ordinary_ones_are_no_pause():
    assert kinds(run(inputs(beats(0, 30, 1250), no_beats(0.5, 30)))) == []


def test_a_link_that_stalls_and_then_catches_up_is_not_a_still_heart():
    stream = sorted(beats(0, 40, 1250) + no_beats(0.5, 40), key=lambda stamped: stamped.at)
    stalled = [Stamped(START + 32 if 20 < at - START < 32 else at, rr) for at, rr in stream]
    assert kinds(run(inputs(stalled))) == []


def test_a_clean_waveform_overrules_a_strap_but_no_lead_overrules_another():
    assert kinds(run(inputs(ecg_stream("a", 30), beats(10, 30, 200), site=ANN))) == []
    arrest = ecg_stream("b", 30, HeartScript(vf=(20, 30)))
    events = run(inputs(ecg_stream("a", 30), arrest, site=ANN))
    assert [(a.kind, a.person, a.wearable) for a in raised(events)] == [("vf", "ann", "b")]
    assert of(Status, events)[-1].scd == "danger"


def test_a_strap_takes_over_when_the_electrodes_come_off():
    patch = ecg_stream("a", 35, HeartScript(lead_off=(12, 35)))
    events = run(inputs(patch, beats(0, 24), beats(24, 35, 200), site=ANN))
    assert kinds(events) == ["lead_off", "vf"]


@pytest.mark.parametrize(("device", "expected"), [("b", ["bradycardia"]), ("a", [])])
def test_a_watchs_rate_counts_once_the_electrodes_are_off_but_the_patchs_own_does_not(
    device, expected
):
    patch = ecg_stream("a", 40, HeartScript(lead_off=(20, 40)))
    slow = changed(rates(0, 40), lambda *_: {"device": device, "heart_rate": 30})
    assert kinds(run(inputs(patch, slow, site=ANN))) == ["lead_off", *expected]


def test_a_second_lead_is_watched_while_the_first_is_off():
    first = changed(ecg_stream("a", 35, HeartScript(lead_off=(8, 35))), lambda *_: {"lead": "I"})
    second = changed(ecg_stream("a", 35, HeartScript(vf=(25, 35))), lambda *_: {"lead": "II"})
    assert "vf" in kinds(run(inputs(first, second)))


def test_a_backlog_that_opens_in_standstill_is_a_late_asystole():
    stream = ecg_stream("a", 45, HeartScript(asystole=(15, 28)))
    alarms = raised(run(inputs(*held_back(stream, 15, 30, 40))))
    assert [(alarm.kind, alarm.late) for alarm in alarms] == [("asystole", True)]


@pytest.mark.parametrize("from_s", [0, 16])
def test_intervals_that_fill_a_hole_later_are_judged_as_late(from_s):
    stream = beats(0, 20) + beats(20, 28, 200) + beats(28, 48)
    events = run(inputs(*held_back(stream, from_s, 32, 42)))
    assert [(alarm.kind, alarm.late) for alarm in raised(events)] == [("vf", True)]
    assert all(status.scd != "danger" for status in of(Status, events))


def buffered(at_s, from_s, ms):
    rr = Rr(device="strap", t=START + from_s, sent=START + at_s, ms=np.array(ms, float))
    return Stamped(START + at_s, rr)


CALM_8_S, VF_8_S = [800] * 10, [200] * 40


@pytest.mark.parametrize(
    "backlog",
    [
        [buffered(33, 8, CALM_8_S + VF_8_S + CALM_8_S)],
        [buffered(41, 16, VF_8_S + CALM_8_S * 2)],
        [buffered(40, 24, CALM_8_S), buffered(41, 16, VF_8_S), buffered(42, 8, CALM_8_S)],
        [buffered(40, 16, VF_8_S), buffered(41, 8, CALM_8_S), buffered(80, 16, VF_8_S)],
    ],
    ids=["straight after the first beat", "overlapping live beats", "newest first", "sent twice"],
)
def test_a_buffer_older_than_the_first_live_beat_is_judged_once(backlog):
    events = run(inputs(beats(32, 88), backlog))
    assert [(alarm.kind, alarm.late) for alarm in raised(events)] == [("vf", True)]
    assert {status.heart_rate for status in of(Status, events)} - {None} == {75}
    assert all(status.scd != "danger" for status in of(Status, events))


def test_a_strap_whose_clock_is_set_back_still_alarms_live():
    after = changed(beats(20, 32) + beats(32, 40, 200), lambda _, rr: {"t": rr.t - 3600})
    alarms = raised(run(inputs(beats(0, 20), after)))
    assert [(alarm.kind, alarm.late) for alarm in alarms] == [("vf", False)]


def verdict(at_s, t_s, **fields):
    return Stamped(START + at_s, Verdict(device="a", t=START + t_s, sent=START + at_s, **fields))


def test_old_verdicts_neither_end_a_live_vf_nor_make_it_late():
    vf = {"scd": "danger", "active": {"vf": "high"}}
    live = [verdict(t, t, **vf) for t in (20, 25, 30, 35)]
    old = [verdict(26, -95, **vf), verdict(27, -90, heart_rate=70, scd="none")]
    events = run(inputs(live, old))
    assert [(alarm.kind, alarm.late) for alarm in raised(events)] == [("vf", False), ("vf", True)]
    assert {alarm.ended_at for alarm in of(Alarm, events) if not alarm.late} == {None}
    assert {status.scd for status in of(Status, events)} == {"danger"}


def test_a_verdict_dated_ahead_does_not_hide_those_that_follow():
    calm = [verdict(5, 5, scd="none"), verdict(10, 50, scd="none")]
    events = run(
        inputs(calm, [verdict(t, t, scd="danger", active={"vf": "high"}) for t in (15, 20)])
    )
    assert [(alarm.kind, alarm.late) for alarm in raised(events)] == [("vf", False)]
    assert of(Status, events)[-1].scd == "danger"


def test_an_old_verdict_alarms_as_late_and_does_not_replace_the_live_one():
    live = [verdict(t, t, heart_rate=70, scd="none") for t in (20, 25, 30)]
    old = [verdict(26, 5, scd="danger", active={"vf": "high"}), verdict(26, 10, scd="none")]
    events = run(inputs(live, old))
    assert [(alarm.kind, alarm.late) for alarm in raised(events)] == [("vf", True)]
    assert {status.heart_rate for status in of(Status, events)} == {70}


def test_the_site_sets_a_residents_limits_and_the_methods():
    stream = ecg_stream("a", 25, HeartScript(bpm=105))
    assert kinds(run(inputs(stream))) == []
    strict = Site(people=(Person(id="a", limits=Limits(high_bpm=100)),))
    assert kinds(run(inputs(stream, site=strict))) == ["tachycardia"]
    assert kinds(run(inputs(stream, site=Site(methods=Methods(scd="pruned-tree"))))) == ["scd"]
