from domain.site import Site
from fusion_server.records.usual_rates import usual_rates
from fusion_server.store.database import open_database
from fusion_server.store.health_figures import Minute, save_minutes

SITE = Site(time_zone="Asia/Taipei")
NOON = 1_767_067_200  # in Taipei


def minutes(from_h, to_h, bpm):
    figures = {"heart_rate": bpm, "heart_rate_low": bpm - 3, "heart_rate_high": bpm + 5}
    times = range(NOON + round(from_h * 3600), NOON + round(to_h * 3600), 60)
    return [Minute(person="mei", t=t, figures=figures) for t in times]


def test_limits_are_offered_once_day_and_night_are_known_and_one_bad_spell_moves_nothing(tmp_path):
    db, now = open_database(tmp_path), NOON + 86400
    assert usual_rates(db, SITE, "mei", now).day is None
    save_minutes(db, minutes(0, 7, 110) + minutes(7, 7.05, 170))
    by_day = usual_rates(db, SITE, "mei", now)
    assert (by_day.day.median_bpm, by_day.night, by_day.limits) == (110, None, None)
    save_minutes(db, minutes(12, 17, 46))
    rates = usual_rates(db, SITE, "mei", now)
    assert (rates.night.low_bpm, rates.day.high_bpm) == (43, 115)
    assert (rates.limits.low_bpm, rates.limits.high_bpm) == (38, 130)
    assert usual_rates(db, SITE, "mei", now + 15 * 86400).limits is None


def test_a_heart_that_is_always_too_slow_is_not_offered_limits_that_hide_it(tmp_path):
    db = open_database(tmp_path)
    save_minutes(db, minutes(0, 24, 30))
    assert usual_rates(db, SITE, "mei", NOON + 86400).limits.low_bpm == 35
