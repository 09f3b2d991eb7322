from datetime import UTC, date, datetime, timedelta

import pytest
from msgspec.structs import replace

from domain.alarms import Alarm
from domain.errors import InputError
from domain.site import Limits, Person, Site, Trial, ZoneRule
from fusion_server.pilot.load import STOPPED, alarm_load
from fusion_server.pilot.past_alarms import past_alarms
from fusion_server.review.changes import Change, Settings
from fusion_server.review.whatif import what_if
from fusion_server.services.pilot.trying import fate_of
from fusion_server.store.alarms import load_strip, save_alarms
from fusion_server.store.bed_days import count_bed_day
from fusion_server.store.care_log import Entry, add_entry
from fusion_server.store.database import open_database
from fusion_server.store.monitoring import Span, save_spans
from fusion_server.store.verdicts import save_verdict
from fusion_server.ward.alarms import transitions
from recordings.reader import open_recording
from simulator import east_wing
from wardwatch.demo.past_week import MISHAPS, fill

FIRST, HOUR, DAY = date(2026, 3, 2), 3600, 86_400
START = datetime(2026, 3, 2, tzinfo=UTC).timestamp()
SITE = Site(
    people=(Person(id="ann"), Person(id="bob")), trials=(Trial(start=START, end=START + DAY),)
)


def alarm(t, kind="bradycardia", priority="medium", person="ann", **fields):
    return Alarm(
        t=START + t,
        raised_at=START + t,
        id=f"{kind}{t}",
        revision=1,
        state="raised",
        kind=kind,
        priority=priority,
        person=person,
        **fields,
    )


def history(first, *changes):
    """Each change is a transition, and the seconds after it was raised."""
    revisions = [first]
    for change, after_s in changes:
        revisions.append(change(revisions[-1], first.t + after_s))
    return revisions


def closed_as(outcome):
    return lambda alarm, now: transitions.closed_by_staff(alarm, outcome, now)


@pytest.fixture
def db(tmp_path):
    """Two residents for three days, of which the server was off for the last morning."""
    db = open_database(tmp_path)
    for day in range(3):
        count_bed_day(db, ["ann", "bob"], FIRST + timedelta(days=day))
    off, on = START + 2 * DAY, START + 2.5 * DAY
    save_spans(db, [Span("ann", "heart", START, off), Span("bob", "heart", on, START + 3 * DAY)])
    return db


def load(db, phase="all", site=SITE):
    return alarm_load(db, site, FIRST, FIRST + timedelta(days=2), phase, START + 9 * DAY)


def test_counts_waits_and_verdicts_by_phase(db):
    going, there = transitions.acknowledged, transitions.attended
    save_alarms(
        db,
        [
            *history(alarm(3 * HOUR), (going, 500), (closed_as("false_alarm"), 600)),
            *history(alarm(DAY + 3 * HOUR), (going, 5), (transitions.undone, 6), (going, 20)),
            *history(alarm(DAY + 9 * HOUR, "vf", "high"), (there, 40), (closed_as("helped"), 99)),
            alarm(DAY + 2 * HOUR, "battery", "low"),
            alarm(DAY + 4 * HOUR, "practice", "high", practice=True),
            alarm(-1),
            alarm(3 * DAY),
        ],
    )
    whole, trial, service = (load(db, phase) for phase in ("all", "trial", "service"))
    assert [each.resident_days for each in (whole, trial, service)] == [5, 2, 3]
    assert [each.whole.alarms for each in (whole, trial, service)] == [4, 1, 3]
    tally = whole.whole
    assert (tally.sounding, tally.high, tally.judged, tally.false) == (3, 1, 2, 1)
    assert (tally.answered.median_s, tally.attended.median_s) == (30, 40)
    assert {hour: n for hour, n in enumerate(whole.hours["heart"]) if n} == {3: 2, 9: 1}

    save_verdict(db, f"bradycardia{3 * HOUR}", "ann", is_true=True, author="Jo", t=START + DAY)
    assert load(db).whole.false == 0


def test_time_unwatched_and_why(db):
    ended, back = transitions.ended, transitions.recurred
    outage = alarm(HOUR, "link_lost", "low", None, devices=("a", "b", "c"))
    save_alarms(db, history(outage, (ended, 100), (back, 500), (ended, 600)))
    save_alarms(db, [alarm(3 * DAY - 50, "lead_off", "low")])
    add_entry(db, Entry(t=START + 10, action="absence:washing", person="ann", until=START + 2000))
    add_entry(db, Entry(t=START + 410, action="resume", person="ann"))
    assert load(db).unwatched_s == {
        STOPPED: DAY / 2,
        "link_lost": 600,
        "absence:washing": 400,
        "lead_off": 50,
    }


def test_an_outage_counts_where_it_lasted_wherever_it_began(db):
    save_alarms(db, history(alarm(-DAY, "link_lost", "low"), (transitions.ended, 2 * DAY + 60)))
    save_alarms(db, history(alarm(-DAY, "lead_off", "low"), (closed_as(None), 60)))
    trial, service = load(db, "trial"), load(db, "service")
    assert (trial.unwatched_s, service.unwatched_s["link_lost"]) == ({"link_lost": DAY}, 60)
    assert trial.alarms == []


def test_a_change_to_a_rule_is_tried_on_everybodys_true_alarms(db):
    site = replace(SITE, rules=(ZoneRule(id="up", kind="out_of_bed", minutes=20),))
    anns = [alarm(n * HOUR, "zone", rule="out_of_bed") for n in range(4)]
    bobs = alarm(9 * HOUR, "zone", person="bob", rule="out_of_bed", confirmed=True)
    save_alarms(db, [*anns, bobs])
    (source,) = load(db, site=site).sources
    assert (source.change, len(source.alarms)) == (Change(("rules", "up", "minutes"), 30), 4)
    assert [past.alarm for past in source.affected] == [bobs, *reversed(anns)]


def test_the_noisiest_come_with_a_change_and_their_true_alarms_first(db):
    slow = [alarm(n * HOUR) for n in range(6)]
    slow[2] = replace(slow[2], confirmed=True)
    falls = [alarm(n * HOUR, "fall", "high", "bob", confirmed=True) for n in range(9)]
    blocked = [alarm(n, "scanner_blocked", person=None, device="hall") for n in range(4)]
    save_alarms(db, [*slow, *falls, *blocked, alarm(0, "fever")])

    heart, scanner = load(db).sources
    assert (heart.change, heart.was) == (Change(("people", "ann", "limits", "low_bpm"), 40), 45)
    assert [past.alarm for past in heart.alarms[:2]] == [slow[2], slow[5]]
    assert (scanner.change, "scanner's power" in scanner.advice) == (None, True)
    at_the_floor = SITE.with_person(Person(id="ann", limits=Limits(low_bpm=35)))
    assert load(db, site=at_the_floor).sources[0].change is None


def test_a_span_of_a_year_is_the_longest(db):
    assert alarm_load(db, SITE, FIRST, FIRST + timedelta(days=365), "all", 2e9).resident_days == 5
    for days in (366, -1):
        with pytest.raises(InputError, match="at most a year"):
            alarm_load(db, SITE, FIRST, FIRST + timedelta(days=days), "all", 2e9)


def test_a_what_if_tells_a_removed_alarm_from_a_kept_one_and_from_one_not_recorded(tmp_path):
    db, site, now = open_database(tmp_path), east_wing.site(), START + 9 * DAY
    fill(db, tmp_path, site, now, [MISHAPS[0], MISHAPS[5]])
    slow, slower = (past.alarm for past in past_alarms(db, site, START, now))
    assert len(load_strip(db, slow.id).uv) > 1000
    lower = Settings((Change(("people", "r1", "limits", "low_bpm"), 40),))
    first, second = (
        what_if([open_recording(path)], lower) for path in sorted(tmp_path.glob("recordings/*"))
    )
    fates = [fate_of(slow, first), fate_of(slower, second), fate_of(slow, second)]
    assert fates == ["removed", "kept", "unknown"]
