"""A chest strap's bytes, through its protocol and the wire format, to the ward's alarms."""

import numpy as np
import pytest

from domain.alarm_kinds import MAY_BE_THE_STRAP
from domain.alarms import Alarm, SetAbsence
from domain.controls import Configure, Ended, Restore, Tick
from domain.events import Status
from domain.inputs import Stamped, decode_input, encode_input
from domain.messages import Ecg, Imu, Rr
from domain.site import Person, Site
from domain.wire import message_json, parse_message
from fusion_server.live.news import alarm_news
from fusion_server.ward.alarms.sounds import audible, is_night
from fusion_server.ward.ward import Ward
from tests.support.hearts import ecg
from tests.support.wards import START, of, raised, through_storage
from tests.support.wearables import heart, heart_rate_packet
from wearables.protocols import gatt

ECG_HZ, IMU_HZ = 130, 25


def accelerations(doing, t):
    times = t + np.arange(IMU_HZ) / IMU_HZ
    if doing == "tugs":
        lean = 1.3 + 0.6 * np.sin(times)
        tugs = np.random.default_rng(int(t)).normal(0, 2, (IMU_HZ, 3))
        return 9.81 * np.column_stack([np.sin(lean), np.cos(lean), 0 * lean]) + tugs
    if doing == "tumbles":
        lean = 0.8 + np.sin(1.6 * times)
        tugs = np.random.default_rng(int(t)).normal(0, 1, (IMU_HZ, 3))
        return 9.81 * np.column_stack([np.sin(lean), np.cos(lean), 0 * lean]) + tugs
    if doing == "staggers":
        lean, size = 0.45 * np.sin(2.5 * (times - 20)), 9.81 + 1.2 * np.sin(2 * np.pi * 1.6 * times)
        return size[:, None] * np.column_stack([np.sin(lean), np.cos(lean), 0 * lean])
    if doing in ("rocks", "sinks"):
        rocks = doing == "rocks"
        sinking = np.interp(times, (20, 25), (0, np.pi / 2))  # after 20 s on their feet
        lean = 0.45 * np.sin(2.5 * times) + 0.2 if rocks else sinking
        size = 9.81 + 1.2 * np.sin(2 * np.pi * 1.6 * times) * (rocks or t < 22)
        return size[:, None] * np.column_stack([np.sin(lean), np.cos(lean), 0 * lean])
    rhythm_hz, size = {"walks": (1.6, 1.2), "is pressed": (1.8, 2.0), "shakes": (5, 0.8)}.get(
        doing, (0.25, 0.02)
    )
    up = [1, 0, 0] if doing in ("lies", "is pressed") else [0, 1, 0]
    noise = np.random.default_rng(int(t)).normal(0, 0.02, (IMU_HZ, 3))
    return np.outer(9.81 + size * np.sin(2 * np.pi * rhythm_hz * times), up) + noise


class Worn:
    """It notifies once a second."""

    def __init__(self, contact=None, **profile):
        self.services, self.contact = gatt.StandardServices("strap"), contact
        self.site = Site(people=(Person(id="strap", **profile),))
        self.ward, self.now, self.beat_at = Ward(), START, START
        self.events = self.ward.feed(START, Configure(self.site))

    def send(self, seconds, rr_ms=None, bpm=75, mv=None, doing=None):
        """Returns the kind and priority of each alarm raised or worsened."""
        first = len(self.events)
        for second in range(seconds):
            t, self.now, beats = self.now, self.now + 1, []
            while (
                rr_ms
                and self.beat_at + (ms := rr_ms() if callable(rr_ms) else rr_ms) / 1000 <= self.now
            ):
                beats.append(ms)
                self.beat_at += ms / 1000
            self.beat_at = self.beat_at if rr_ms else self.now
            packet = heart_rate_packet(bpm(second) if callable(bpm) else bpm, beats, self.contact)
            messages = self.services.receive(gatt.HEART_RATE, packet, self.now)
            if mv is not None:
                samples, contact = mv[second * ECG_HZ :][:ECG_HZ], self.services.contact
                messages.append(Ecg(device="strap", t=t, rate=ECG_HZ, mv=samples, contact=contact))
            if doing:
                accel = accelerations(doing, t - START)
                messages.append(Imu(device="strap", t=t, rate=IMU_HZ, accel=accel))
            for item in (*(parse_message(message_json(m))[0] for m in messages), Tick()):
                self.events += self.ward.feed(self.now, item)
        new = [a for a in of(Alarm, self.events[first:]) if a.state in ("raised", "worsened")]
        return [(alarm.kind, alarm.priority) for alarm in new]

    def status(self):
        return of(Status, self.events)[-1]


@pytest.mark.parametrize("contact", [True, False, None])
def test_contact_keeps_its_three_states_on_the_wire_and_in_a_recording(contact):
    packet = heart_rate_packet(75, [800], contact)
    for message in gatt.StandardServices("strap").receive(gatt.HEART_RATE, packet, START):
        assert parse_message(message_json(message))[0].contact is contact
        assert decode_input(encode_input(Stamped(START, message))).input.contact is contact


OPEN_INPUT = {
    "rails": np.full(30 * ECG_HZ, 12.0),
    "hums": 3 * np.sin(2 * np.pi * 50 * np.arange(30 * ECG_HZ) / ECG_HZ),
}


@pytest.mark.parametrize(
    ("fault", "rr_ms"), [("rails", None), ("hums", None), ("rails", 200), ("hums", 2500)]
)
def test_a_strap_that_cannot_report_contact_is_off_when_its_ecg_says_so(fault, rr_ms):
    strap = Worn()
    assert strap.send(15, 833, mv=heart(15, ECG_HZ)) == []
    assert strap.send(25, rr_ms, mv=OPEN_INPUT[fault]) == [("lead_off", "low")]
    assert (strap.status().heart_rate, strap.status().scd) == (None, None)
    assert ("asystole", "high") not in strap.send(45)  # and then its ECG stops


@pytest.mark.parametrize(("rhythm", "rr_ms"), [("asystole", None), ("vf", 200)])
def test_an_arrest_under_such_a_strap_is_raised(rhythm, rr_ms):
    strap, mv = Worn(), heart(25, ECG_HZ, **{rhythm: (15, 25)})
    strap.send(15, 833, mv=mv)
    assert strap.send(10, rr_ms, mv=mv[15 * ECG_HZ :]) == [(rhythm, "high")]


@pytest.mark.parametrize("bpm", [75, 0, lambda second: max(75 - 6 * second, 0)])
@pytest.mark.parametrize("contact", [True, None])
def test_with_no_ecg_silence_is_high_and_says_if_it_may_be_the_strap(contact, bpm):
    strap = Worn(contact)
    strap.send(20, 800)
    assert strap.send(10, bpm=bpm) == [("asystole", "high")]
    (alarm,) = raised(strap.events)
    news = alarm_news(alarm, strap.site, "ward")
    assert (alarm.detail == MAY_BE_THE_STRAP) == ("strap off" in news.headline) == (not contact)


def wavering(around):
    return lambda second: around + round(2 * np.sin(second / 2.5))


@pytest.mark.parametrize("burst_s", [1, 20])
def test_a_live_rate_with_intervals_now_and_then_is_no_arrest(burst_s):
    strap = Worn()
    for _ in range(4):
        assert strap.send(burst_s, 800) + strap.send(25, bpm=wavering(75)) == []
    assert strap.status().heart_rate == pytest.approx(75, abs=2)
    strap.ward.feed(strap.now, Restore(through_storage(strap.ward.checkpoint())))
    assert strap.send(20, bpm=75) == []


@pytest.mark.parametrize(
    ("bpm", "kind", "within_s"),
    [
        (0, "asystole", 10),
        (75, "asystole", 40),
        (wavering(28), "bradycardia", 13),
        (wavering(190), "tachycardia", 13),
    ],
)
def test_such_a_device_still_shows_an_arrest_or_an_extreme_rate(bpm, kind, within_s):
    strap = Worn()
    strap.send(2, 800)
    strap.send(20, bpm=wavering(75))
    assert strap.send(within_s, bpm=bpm) == [(kind, "high")]


@pytest.mark.parametrize("first_back", [None, 800])
def test_no_finding_from_intervals_outlives_a_gap(first_back):
    strap = Worn(True)
    strap.send(20, 800)
    assert strap.send(5, 200) == [("vf", "high")]
    strap.ward.feed(strap.now + 100, Tick())
    strap.now = strap.beat_at = strap.now + 180
    assert strap.send(2, first_back) + strap.send(20, 800) == []
    assert "danger" not in {status.scd for status in of(Status, strap.events)[-22:]}


@pytest.mark.parametrize(("rr_ms", "fault"), [(None, "lead_off"), (200, "noisy")])
def test_someone_who_walks_on_is_in_no_arrest(rr_ms, fault):
    strap = Worn()
    strap.send(20, 800, doing="walks")
    assert strap.send(25, rr_ms, doing="walks") == [(fault, "low")]


@pytest.mark.parametrize(("rr_ms", "kind"), [(None, "asystole"), (200, "vf")])
@pytest.mark.parametrize("then", ["lies", "stands", "shakes", "is pressed"])
def test_movement_only_delays_an_arrest(rr_ms, kind, then):
    strap = Worn()
    strap.send(20, 800, doing="walks")
    assert (kind, "high") in strap.send(5, rr_ms, doing="walks") + strap.send(7, rr_ms, doing=then)


def test_fast_af_is_for_the_nurse_until_they_collapse():
    strap, rng = Worn(known_af=True), np.random.default_rng(0)
    fast = lambda: rng.uniform(270, 460)  # noqa: E731
    assert strap.send(70, fast, doing="walks") == [("tachycardia", "medium")]
    assert strap.send(5, fast, doing="lies") == [("tachycardia", "high")]


def test_a_strap_that_is_pulled_off_at_the_end_of_a_walk_is_no_collapse():
    strap = Worn()
    strap.send(20, 800, mv=ecg(20, ECG_HZ), doing="walks")
    noise = np.random.default_rng(0).normal(0, 2, 12 * ECG_HZ)
    found = strap.send(12, 800, mv=noise, doing="tugs")
    found += strap.send(20, mv=np.full(20 * ECG_HZ, 5.0), doing="lies")
    assert {priority for _, priority in found} == {"low"}
    assert strap.ward.wearer("strap").heart.may_be_unworn("strap")


def test_an_ecg_file_that_ends_before_its_intervals_is_no_fault():
    strap = Worn()
    strap.send(12, 833, mv=heart(12, ECG_HZ))
    strap.ward.feed(strap.now, Ended("strap"))
    assert strap.send(40, 833) == []


@pytest.mark.parametrize("artefact_s", [0.08, 15])
def test_a_large_artefact_is_no_wrong_unit_and_hides_no_vf(artefact_s):
    mv, ward = heart(40, ECG_HZ, vf=(30, 40)), Ward()
    knock = (
        slice(round((30 - artefact_s) * ECG_HZ), 30 * ECG_HZ)
        if artefact_s > 1
        else slice(3900, 3910)
    )
    mv[knock] += 10 + 10 * np.sin(np.arange(len(mv[knock])) / 15)
    events = []
    for t in range(0, 40, 10):
        block = Ecg(device="a", t=START + t, rate=ECG_HZ, mv=mv[t * ECG_HZ :][: 10 * ECG_HZ])
        events += ward.feed(START + t + 10, block) + ward.feed(START + t + 10, Tick())
    assert {"vf", "wrong_unit"} & {alarm.kind for alarm in raised(events)} == {"vf"}


def test_an_ecg_that_stops_in_vf_and_returns_in_sinus_rhythm_raises_nothing_new():
    strap = Worn()
    assert strap.send(24, bpm=0, mv=heart(24, ECG_HZ, vf=(14, 24))) == [("vf", "high")]
    strap.ward.feed(strap.now + 100, Tick())
    strap.now += 180
    assert strap.send(8, bpm=0, mv=heart(8, ECG_HZ)) == []
    assert strap.status().scd == "none"


@pytest.mark.parametrize("pacemaker", [False, True])
def test_one_tick_of_a_held_rate_neither_hides_nor_ends_an_asystole(pacemaker):
    strap = Worn(True, pacemaker=pacemaker)
    strap.send(20, 1000, bpm=60)
    assert strap.send(4, bpm=60) + strap.send(10, bpm=61) == [("asystole", "high")]
    strap.send(20, bpm=wavering(62))
    assert of(Alarm, strap.events)[-1].ended_at is None


@pytest.mark.parametrize("after_s", [2, 12])
def test_a_moment_without_contact_cancels_no_arrest(after_s):
    strap = Worn(True)
    strap.send(20, 800)
    for strap.contact, seconds in ((True, after_s), (False, 2), (True, 10)):
        strap.send(seconds)
    assert [a.ended_at for a in of(Alarm, strap.events) if a.kind == "asystole"][-1] is None


@pytest.mark.parametrize(("rr_ms", "kind"), [(2400, "bradycardia"), (300, "vt")])
def test_a_regular_extreme_rate_is_heard_through_a_noisy_ecg(rr_ms, kind):
    strap, noise = Worn(), np.random.default_rng(0).normal(0, 1, 25 * ECG_HZ)
    strap.send(12, 833, mv=heart(12, ECG_HZ))
    assert (kind, "high") in strap.send(25, rr_ms, mv=noise)


def test_a_wash_excuses_no_silence_from_a_strap_that_feels_the_skin():
    strap = Worn(True)
    strap.send(20, 800)
    wash = SetAbsence(person="strap", absence="washing", since=strap.now, until=strap.now + 900)
    strap.ward.feed(strap.now, wash)
    assert strap.send(10) == [("asystole", "high")]


def last_heart_alarm(strap):
    return [alarm for alarm in of(Alarm, strap.events) if alarm.kind in ("asystole", "vf")][-1]


@pytest.mark.parametrize("beats_for_s", [1, 7], ids=["unclipped at once", "lifted off last"])
def test_a_strap_that_is_handled_as_its_beats_stop_calls_staff_but_is_no_arrest(beats_for_s):
    strap = Worn()
    strap.send(20, 800, doing="stands")
    found = strap.send(beats_for_s, 800, doing="tumbles")
    found += strap.send(8 - beats_for_s, doing="tumbles") + strap.send(12, doing="lies")
    assert found == [("lead_off", "medium")]
    (alarm,) = raised(strap.events)
    assert alarm_news(alarm, strap.site, "ward").headline == "No heartbeat, or strap off"
    strap.ward.feed(strap.now, Restore(through_storage(strap.ward.checkpoint())))
    assert strap.send(5, doing="lies") + strap.send(8, doing="tumbles") == []
    assert strap.send(20, 800, doing="stands") == []
    assert strap.send(10, doing="stands") == [("asystole", "high")]


@pytest.mark.parametrize(
    ("contact", "before"),
    [
        (None, [(4, None, "stands"), (8, None, "tumbles")]),
        (None, [(6, 420, "stands"), (8, 420, "tumbles")]),
        (None, [(2, 800, "lies")]),
        (None, [(8, 800, "tumbles"), (6, 800, "lies")]),
        (True, [(8, 800, "tumbles")]),
    ],
    ids=["a fit follows", "VF is miscounted", "one turn", "beats outlast it", "on the skin"],
)
def test_movement_that_is_not_such_a_removal_leaves_silence_high(contact, before):
    strap = Worn(contact)
    found = strap.send(20, 800, doing="stands")
    for seconds, rr_ms, doing in before:
        found += strap.send(seconds, rr_ms, doing=doing)
    assert ("asystole", "high") in found + strap.send(12, doing="lies")


def test_a_long_fit_in_someone_never_seen_upright_is_not_taken_for_walking_on():
    strap = Worn(True)
    strap.send(20, 800, doing="lies")
    strap.send(3, doing="lies")
    assert strap.send(22, doing="is pressed") == [("asystole", "high")]


def test_stray_beats_neither_put_off_an_asystole_nor_end_it():
    strap = Worn(True)
    found = strap.send(20, 800)
    for _ in range(5):
        found += strap.send(6) + strap.send(1, 800)
        assert ("asystole", "high") not in found or last_heart_alarm(strap).ended_at is None
    assert found[-1] == ("asystole", "high")
    strap.send(5, 800)
    assert last_heart_alarm(strap).ended_at is not None


@pytest.mark.parametrize(("stirs_at_s", "priority"), [(0, "low"), (3, "medium")])
def test_a_hole_is_a_lost_beat_only_if_the_movement_came_first(stirs_at_s, priority):
    strap = Worn(True)
    strap.send(20, 1000, doing="lies")
    found = []
    for second in range(4):
        found += strap.send(1, 4000, doing="shakes" if second >= stirs_at_s else "lies")
    assert found + strap.send(8, 1000, doing="lies") == [("pause", priority)]


def test_a_long_pause_sounds_though_the_strap_leaves_its_interval_out():
    strap = Worn(True)
    strap.send(20, 800)
    assert strap.send(6) + strap.send(5, 800) == [("pause", "medium")]


def test_a_block_in_someone_who_keeps_moving_is_only_put_off():
    strap = Worn(True)
    strap.send(20, 800, doing="walks")
    assert ("bradycardia", "high") in strap.send(22, 2200, doing="walks")


@pytest.mark.parametrize(
    ("contact", "graver"), [(None, []), (True, [("asystole", "high")])], ids=["unknown", "skin"]
)
def test_an_ecg_that_is_quiet_from_its_first_sample_calls_staff_and_says_why(contact, graver):
    strap, quiet = Worn(contact), np.random.default_rng(0).normal(0, 0.01, 14 * ECG_HZ)
    assert strap.send(14, bpm=0, mv=quiet) == [("lead_off", "medium"), *graver]
    news = alarm_news(raised(strap.events)[0], strap.site, "ward")
    assert news.headline == "No heartbeat, or strap off"


def test_empty_packets_between_slow_beats_are_no_second_sender():
    ward, events, beat_t = Ward(), [], START
    for second in range(1, 40):
        now, ms = START + second, 2900.0 + second
        if beat_t + ms / 1000 <= now:
            rr, beat_t = Rr(device="strap", t=beat_t, ms=np.array([ms])), beat_t + ms / 1000
        else:
            rr = Rr(device="strap", t=now, ms=np.empty(0))
        events += ward.feed(now, rr) + ward.feed(now, Tick())
    assert [alarm.kind for alarm in raised(events)] == ["bradycardia"]


@pytest.mark.parametrize(
    ("rr_ms", "expected"), [(800, ("lead_off", "medium")), (None, ("asystole", "high"))]
)
def test_a_rail_after_keeling_over_is_an_arrest_unless_beats_went_on_to_the_end(rr_ms, expected):
    strap, noise = Worn(), np.random.default_rng(0).normal(0, 2, 6 * ECG_HZ)
    strap.send(12, 800, mv=ecg(12, ECG_HZ), doing="stands")
    found = strap.send(6, rr_ms, mv=noise, doing="walks")
    found += strap.send(2, rr_ms, mv=noise, doing="lies")
    found += strap.send(14, mv=OPEN_INPUT["rails"], doing="lies")
    assert [alarm for alarm in found if alarm[1] != "low"] == [expected]


def test_handling_does_not_excuse_an_ecg_that_stays_clean_and_falls_quiet():
    strap, mv = Worn(), heart(32, ECG_HZ, asystole=(20, 32))
    strap.send(12, 833, mv=mv, doing="stands")
    strap.send(8, 833, mv=mv[12 * ECG_HZ :], doing="tumbles")
    assert strap.send(12, mv=mv[20 * ECG_HZ :], doing="lies") == [("asystole", "high")]


@pytest.mark.parametrize("walk_s", [6, 15])
def test_a_walk_that_ends_in_keeling_over_is_no_handling(walk_s):
    strap = Worn()
    strap.send(12, 800, doing="stands")
    strap.send(walk_s, 800, doing="walks")
    assert strap.send(12, doing="lies") == [("asystole", "high")]


def test_a_tremor_does_not_make_handling_of_one_turn():
    strap = Worn()
    strap.send(20, 800, doing="shakes")
    strap.send(2, 800, doing="tumbles")
    assert strap.send(13, doing="shakes") == [("asystole", "high")]


def test_vf_that_is_miscounted_in_a_walk_is_high_after_the_fit():
    strap, rng = Worn(), np.random.default_rng(1)
    miscounted = lambda: rng.uniform(300, 700)  # noqa: E731
    strap.send(20, 800, doing="walks")
    found = strap.send(8, miscounted, doing="walks") + strap.send(8, miscounted, doing="tumbles")
    assert ("asystole", "high") in found + strap.send(12, doing="lies")


@pytest.mark.parametrize(
    ("rr_ms", "within_s", "expected"),
    [
        (2200, 15, ("bradycardia", "high")),
        (350, 8, ("tachycardia", "high")),
        (9000, 10, ("pause", "medium")),
    ],
)
def test_a_turn_and_a_tremor_hide_no_extreme_rate_or_long_pause(rr_ms, within_s, expected):
    strap = Worn(True)
    strap.send(20, 800, doing="stands")
    strap.send(3, 800, doing="tumbles")
    strap.send(3, 800, doing="shakes")
    assert expected in strap.send(within_s, rr_ms, doing="shakes")


def test_no_heartbeat_pages_in_its_own_words_at_night_though_the_strap_was_just_loose():
    strap = Worn()
    for strap.contact, seconds, rr_ms in ((None, 20, 800), (False, 4, None), (None, 4, 800)):
        strap.send(seconds, rr_ms, doing="stands")
    strap.send(7, 800, doing="tumbles")
    strap.send(10, doing="lies")
    (call,) = [a for a in raised(strap.events) if a.priority == "medium"]
    assert alarm_news(call, strap.site, "ward").headline == "No heartbeat, or strap off"
    midnight = strap.now - strap.now % 86400
    assert is_night(strap.site, midnight)
    assert audible(strap.ward.care.book.alarms(), strap.site, midnight) == [call]


def test_no_heartbeat_keeps_its_words_while_the_ecg_rails():
    strap, noise = Worn(), np.random.default_rng(0).normal(0, 2, 6 * ECG_HZ)
    strap.send(12, 800, mv=ecg(12, ECG_HZ), doing="stands")
    strap.send(6, 800, mv=noise, doing="walks")
    strap.send(2, 800, mv=noise, doing="lies")
    strap.send(45, mv=np.full(45 * ECG_HZ, 12.0), doing="lies")
    (call,) = [a for a in strap.ward.care.book.alarms() if a.ended_at is None]
    assert alarm_news(call, strap.site, "ward").headline == "No heartbeat, or strap off"


def test_vt_is_heard_through_the_noise_of_a_strap_that_was_just_put_back_on():
    strap, noise = Worn(), np.random.default_rng(0).normal(0, 1, 20 * ECG_HZ)
    strap.send(12, 833, mv=heart(12, ECG_HZ))
    strap.send(35, mv=np.full(35 * ECG_HZ, 12.0))
    assert ("vt", "high") in strap.send(20, 300, mv=noise)


def test_a_walker_whose_heart_stops_and_who_sinks_slowly_is_no_strap_coming_off():
    strap = Worn()
    strap.send(20, 800, doing="walks")
    strap.send(1, 800, doing="sinks")
    assert strap.send(14, doing="sinks") == [("asystole", "high")]


def test_a_turn_with_the_rhythm_of_steps_is_no_keeling_over():
    strap = Worn()
    strap.send(10, 800, doing="stands")
    strap.send(5, 800, doing="rocks")
    assert strap.ward.wearer("strap").heart.movement.walking
    strap.send(4, 800, doing="lies")
    assert not strap.ward.wearer("strap").heart.movement.collapsed


def test_a_walker_who_staggers_first_has_still_keeled_over():
    strap = Worn()
    strap.send(20, 800, doing="walks")
    strap.send(5, 800, doing="staggers")
    strap.send(4, 800, doing="lies")
    assert strap.ward.wearer("strap").heart.movement.collapsed


def test_beats_are_judged_with_the_movement_that_came_in_their_own_block():
    strap = Worn()
    strap.send(5, 800, doing="lies")
    strap.ward.feed(strap.now + 1, Tick())
    block = Imu(device="strap", t=strap.now, rate=IMU_HZ, accel=accelerations("tugs", 5))
    strap.ward.feed(strap.now + 1.1, block)
    assert strap.ward.wearer("strap").heart.movement.active


@pytest.mark.parametrize(("noise_s", "sounds"), [(25, False), (75, True)])
def test_a_loose_strap_does_not_begin_to_sound_as_it_is_put_back_on(noise_s, sounds):
    strap, noise = Worn(), np.random.default_rng(0).normal(0, 2, noise_s * ECG_HZ)
    strap.send(12, 833, mv=heart(12, ECG_HZ))
    found = strap.send(285, mv=np.full(285 * ECG_HZ, 12.0))
    found += strap.send(noise_s, 833, mv=noise, doing="tugs")
    found += strap.send(15, 833, mv=heart(15, ECG_HZ), doing="stands")
    assert any(priority != "low" for _, priority in found) == sounds
