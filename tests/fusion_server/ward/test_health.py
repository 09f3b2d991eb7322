import json

import numpy as np
import pytest

from domain.events import LastSeen, Status
from domain.health_samples import HealthSample
from domain.inputs import Stamped
from domain.messages import Rr
from domain.site import Limits, Person, Site
from domain.wire import parse_message
from fusion_server.records.charting import Charting
from fusion_server.ward.care.residents import Resident
from fusion_server.ward.health_sampling import Chart
from fusion_server.ward.hearts import Heart
from fusion_server.ward.wearers import Wearer
from tests.support.wards import START, ecg_stream, inputs, of, raised, run

BED = (((0, 0), (1, 0), (1, 2), (0, 2)),)


def lived(*spells, beds=BED):
    """Each spell is its seconds, its posture, and the speed along x."""
    chart, t, x = Chart(), START, 0.5
    for seconds, posture, speed in spells:
        for _ in range(seconds):
            t, x = t + 1, x + speed
            place = LastSeen(t, x, 1)
            status = Status(t=t, person="r", posture=posture, walking=speed != 0, last_seen=place)
            chart.observe(status, beds)
    return chart.take(status, [])


def test_a_fidget_is_no_turn_and_sitting_up_is_no_bed_exit():
    sample = lived(
        (90, "supine", 0), (10, "left", 0), (60, "supine", 0), (60, "right", 0), (400, "upright", 0)
    )
    assert (sample.turns, sample.bed_exits, sample.in_bed) == (1, 0, True)


@pytest.mark.parametrize("beds", [BED, ()])
def test_a_trip_to_the_toilet_is_one_bed_exit_and_a_walk(beds):
    there, back = (20, "upright", 0.5), (20, "upright", -0.5)
    sample = lived((90, "left", 0), there, (60, "upright", 0), back, (90, "left", 0), beds=beds)
    assert (sample.bed_exits, sample.in_bed, sample.walked_m, sample.walking_s) == (1, True, 20, 40)


def test_a_name_that_jumps_across_the_ward_walks_nowhere():
    assert lived((5, "upright", 0), (1, "upright", 12), (5, "upright", 0)).walked_m == 0


def test_an_ecg_and_two_pressure_lines_become_a_minute_of_the_record():
    def pressure(t):
        abp = [0, 0] if t % 20 == 0 else [120, 60]  # the line is zeroed now and then
        fields = {"device": "r", "t": START + t, "rate": 2, "abp_mmhg": abp, "icp_mmhg": [12, None]}
        return Stamped(START + t + 1, parse_message(json.dumps({"type": "pressure"} | fields))[0])

    charting = Charting()
    events = run(inputs(ecg_stream("r", 130), [pressure(t) for t in range(130)]))
    for sample in of(HealthSample, events):
        charting.add(sample)
    minute = charting.take()[1]
    assert minute.figures["heart_rate"] == pytest.approx(72, abs=1.5)
    assert 13 <= minute.figures["breathing"] <= 17
    assert [minute.figures[f"{name}_mmhg"] for name in ("abp", "icp", "cpp")] == [90, 12, 78]
    assert np.diff(minute.beats.t_s) == pytest.approx(60 / 72, abs=0.06)
    assert "walked_m" not in minute.figures


def test_a_turn_puts_the_reminder_off_and_a_calibration_does_not():
    profile, wearer = Person(id="r", limits=Limits(turn_every_h=2)), Wearer("r", Heart("r"))
    resident, due = Resident("r"), []
    for spell, posture in enumerate(("lying", "supine", "left")):
        for second in range(100):
            wearer.body.data_at = now = START + 100 * spell + second
            wearer.body.watch.posture = posture
            resident.check(Site(), profile, wearer, now)
        due.append(resident.turn_due_at - START)
    assert due == [7200, 7200, 7400]


def test_time_in_af_is_charted_for_someone_whose_known_af_raises_no_alarm():
    rng = np.random.default_rng(0)
    intervals = np.concatenate([rng.normal(850, 10, 280), rng.uniform(450, 1100, 330)])
    beats = zip(intervals, START + np.cumsum(intervals) / 1000, strict=True)
    fed = [Stamped(t, Rr(device="r", t=t, ms=np.array([ms]))) for ms, t in beats]
    events, charting = (
        run(inputs(fed, site=Site(people=(Person(id="r", known_af=True),)))),
        Charting(),
    )
    for sample in of(HealthSample, events):
        charting.add(sample)
    shares = [minute.figures.get("af_min") for minute in charting.take()]
    assert (shares[1:4], shares[5:8]) == ([0, 0, 0], [1, 1, 1])
    assert "af" not in {alarm.kind for alarm in raised(events)}
