from fusion_server.records.days import span_of_days
from fusion_server.records.doctor_summary import doctor_summary
from fusion_server.store.database import open_database
from simulator import east_wing
from tests.support.wards import START
from wardwatch.demo.past_weeks import fill_past_weeks


def test_the_demos_weeks_fill_the_doctors_summary_even_if_it_starts_at_night(tmp_path):
    db, site, now = open_database(tmp_path), east_wing.site(), START + 14 * 3600
    fill_past_weeks(db, site, now)
    alice, ben, mei, david = (
        doctor_summary(db, site, person, *span_of_days(site, 14, now))
        for person in ("r1", "r2", "r3", "r4")
    )
    differences = [[found.measure for found in one.differences] for one in (alice, ben, david)]
    assert differences == [["walking_speed"], ["resting_rate"], []]
    assert [kept.episode.kind for kept in ben.strips] == ["vt"]
    assert mei.af_percent > ben.af_percent == 0
    assert {observation.author for observation in ben.observations} == {"Nurse Farah (simulated)"}
    assert max(observation.t for observation in ben.observations) < now
