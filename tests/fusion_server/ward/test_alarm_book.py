from collections import defaultdict

import pytest
from hypothesis import given
from hypothesis import strategies as st

from domain.alarms import AlarmAction
from fusion_server.ward.alarms.actions import blocks_closing
from fusion_server.ward.alarms.book import AlarmBook
from fusion_server.ward.alarms.causes import Cause
from fusion_server.ward.alarms.kinds import KINDS
from fusion_server.ward.snapshots.care import restore_alarms, snapshot_alarms
from tests.support.wards import through_storage

VF = Cause(kind="vf", person="ann")
FALL = Cause(kind="fall", person="ann")
OFF = Cause(kind="lead_off", person="ann", device="tag")


def states(alarms):
    return [alarm.state for alarm in alarms]


def restarted(book):
    def again(page):
        return restore_alarms(through_storage(snapshot_alarms(page)))

    pages = {person: again(page) for person, page in book.pages.items()}
    return AlarmBook(pages=pages, ward_page=again(book.ward_page))


def do(book, alarm, action, now, outcome=None):
    return book.act(AlarmAction(alarm=alarm.id, action=action, outcome=outcome), now)


def wait(book, causes, start, end, **options):
    return [a for t in range(start, end) for a in book.reconcile(causes, t, **options)]


@pytest.mark.parametrize("name", KINDS)
def test_every_kind_is_raised_once_and_only_a_latching_one_outlasts_its_cause(name):
    book, kind = AlarmBook(), KINDS[name]
    (alarm,) = [a for a in wait(book, [Cause(kind=name, person="ann")], 0, 100) if a.revision == 1]
    assert (alarm.priority, alarm.raised_at) == (kind.priority, kind.delay_s)
    assert states(book.reconcile([], 100))[0] == "ended"
    book.reconcile([], 100 + kind.lingers_s)
    assert bool(book.alarms()) == (kind.priority == "high" or kind.latches)
    assert len(kind.headline) <= 32, "it must fit the banner beside a name"


def test_an_arrest_that_nobody_answers_goes_up_the_whole_chain():
    changes = wait(AlarmBook(), [VF], 0, 1000)
    assert [(a.t, a.escalation) for a in changes] == [(0, 0), (45, 1), (180, 2), (300, 3)]


def test_going_is_not_being_there():
    book = AlarmBook()
    (alarm,) = book.reconcile([VF], 0)
    assert do(book, alarm, "acknowledge", 10)[0].calling_since is None
    reminded, escalated = wait(book, [VF], 11, 210)
    assert (reminded.state, reminded.t, reminded.calling_since) == ("reminded", 160, 160)
    assert escalated.escalation == 1
    do(book, alarm, "attend", 210)
    assert wait(book, [VF], 211, 1200) == []


def test_a_carer_who_needs_help_escalates_at_once_even_from_a_lesser_alarm():
    book = AlarmBook()
    (alarm,) = book.reconcile([Cause(kind="ischemia", person="ann")], 0)
    do(book, alarm, "attend", 5)
    (call,) = do(book, alarm, "help", 6)
    assert (call.state, call.escalation, call.priority) == ("escalated", 1, "high")
    assert call.calling_since == 6


@pytest.mark.parametrize("first", ["medium", "high"], ids=["worsens", "comes back"])
def test_an_alarm_that_calls_again_says_where_she_is_now(first):
    book = AlarmBook()
    book.reconcile([Cause(kind="vt", person="ann", priority=first, x=0, y=0)], 0)
    book.reconcile([], 5)
    (again,) = book.reconcile([Cause(kind="vt", person="ann", priority="high", x=3, y=0)], 10)
    assert (again.priority, again.x) == ("high", 3)


def test_a_call_for_help_once_the_nurse_is_told_goes_to_the_emergency_contact():
    book = AlarmBook()
    *_, alarm = wait(book, [VF], 0, 50)
    assert alarm.escalation == 1
    (call,) = do(book, alarm, "help", 51)
    assert call.escalation == 3


def test_an_arrest_and_its_fall_are_answered_together_but_a_loose_electrode_is_not():
    book = AlarmBook()
    vf, fall, off, bob = wait(book, [VF], 0, 1) + wait(
        book, [VF, FALL], 1, 2
    ) + wait(book, [VF, FALL, OFF, Cause(kind="vf", person="bob")], 2, 3)  # fmt: skip
    assert vf.incident == fall.incident
    assert len({vf.incident, off.incident, bob.incident}) == 3
    assert {a.kind for a in do(book, fall, "acknowledge", 4)} == {"vf", "fall"}


def test_a_fall_after_an_answered_arrest_is_quiet_but_an_arrest_after_a_fall_sounds():
    for first, second, calling_since in ((VF, FALL, None), (FALL, VF, 5)):
        book = AlarmBook()
        do(book, book.reconcile([first], 0)[0], "acknowledge", 2)
        assert book.reconcile([first, second], 5)[0].calling_since == calling_since


def test_a_fall_sounds_though_a_carer_saw_to_her_racing_heart_ten_minutes_ago():
    book, racing = AlarmBook(), Cause(kind="tachycardia", person="ann")
    do(book, book.reconcile([racing], 0)[0], "attend", 20)
    (fall,) = book.reconcile([racing, FALL], 620)
    assert (fall.kind, fall.calling_since, fall.attended_at) == ("fall", 620, None)


def test_a_dangerous_run_within_one_tick_is_high_though_a_lesser_one_had_just_ended():
    book = AlarmBook()
    book.reconcile([Cause(kind="vt", priority="medium", person="ann")], 0)
    book.reconcile([], 5)
    book.reconcile([Cause(kind="vt", person="ann")], 60)
    wait(book, [], 61, 300)
    assert [(a.priority, a.calling_since) for a in book.alarms()] == [("high", 60)]


def close_all(book, named, now, outcome=None):
    shown = {alarm.id: alarm.revision for alarm in book.alarms()}
    return book.act(AlarmAction(alarm=named.id, action="close", outcome=outcome, shown=shown), now)


@pytest.mark.parametrize("says_shown", [True, False])
def test_a_fall_while_a_zone_alarm_is_being_closed_stays_open(says_shown):
    book, wandering = AlarmBook(), Cause(kind="zone", rule="exit", person="ann")
    (zone,) = book.reconcile([wandering], 0)
    book.reconcile([wandering, FALL], 5)
    shown = {zone.id: zone.revision} if says_shown else None
    book.act(AlarmAction(alarm=zone.id, action="close", shown=shown), 9)
    assert [(alarm.kind, alarm.calling_since) for alarm in book.alarms()] == [("fall", 5)]


def test_fibrillation_that_goes_on_cannot_be_closed():
    book = AlarmBook()
    vf, fall = book.reconcile([VF, FALL], 0)
    assert do(book, vf, "close", 1, "false_alarm") == []
    book.reconcile([FALL], 2)
    closed = close_all(book, vf, 3, "emergency")
    assert [(a.id, a.outcome, a.confirmed) for a in closed] == [
        (alarm.id, "emergency", True) for alarm in (vf, fall)
    ]
    assert wait(book, [FALL], 4, 100) == [], "she is still on the floor, and that is known"
    assert states(book.reconcile([FALL, VF], 100)) == ["raised"]


def test_a_rhythm_that_comes_back_does_not_sound_at_the_carer_who_is_there():
    book = AlarmBook()
    (alarm,) = book.reconcile([VF], 0)
    do(book, alarm, "attend", 1)
    book.reconcile([], 2)
    (again,) = book.reconcile([VF], 10)
    assert (again.state, again.calling_since) == ("recurred", None)


def test_a_second_episode_does_not_restart_the_wait_for_an_answer():
    book = AlarmBook()
    (first,) = book.reconcile([VF], 0)
    wait(book, [], 1, 100)
    old, new = book.reconcile([VF], 100)
    assert (old.is_open, new.incident, new.calling_since) == (True, first.incident, 0)


def test_a_flickering_electrode_is_one_alarm_that_rises_and_then_clears_itself():
    book = AlarmBook()
    changes = [a for t in range(400) for a in book.reconcile([OFF] if t % 20 < 12 else [], t)]
    assert len({alarm.id for alarm in changes}) == 1
    assert states(changes).count("worsened") == 1
    assert (changes[0].priority, changes[-1].priority) == ("low", "medium")
    assert wait(book, [], 400, 430)[-1].outcome == "cleared"


def test_the_wearer_is_asked_while_staff_are_told_and_cannot_cancel_an_arrest():
    book = AlarmBook()
    changes = wait(book, [VF], 0, 20, askable=["ann"])
    assert [(a.t, a.answer) for a in changes] == [(0, "asking"), (15, "no_answer")]
    (answered,) = book.hear("ann", all_right=True, now=20)
    assert (answered.answer, answered.is_open, answered.calling_since) == ("ok", True, 0)


def test_an_acknowledged_arrest_survives_detectors_that_need_time_after_a_restart():
    before, after = AlarmBook(), AlarmBook(resumed_at=100)
    (alarm,) = before.reconcile([VF], 90)
    after.adopt(do(before, alarm, "acknowledge", 95))
    assert wait(after, [], 100, 120) + wait(after, [VF], 120, 140) == []


def test_two_wards_never_share_an_id():
    east, west = (AlarmBook(name).reconcile([VF], 0)[0] for name in ("east", "west"))
    assert east.id != west.id


_STEP = st.tuples(
    st.sets(st.sampled_from([VF, FALL, OFF, Cause(kind="zone", track=4, rule="exit")])),
    st.sampled_from([1, 40, 400]),
    st.sampled_from([None, "acknowledge", "attend", "help", "confirm", "close"]),
)


@given(st.lists(_STEP, max_size=25))
def test_whatever_happens_revisions_count_up_and_only_staff_put_a_high_alarm_away(steps):
    book, now, histories = AlarmBook(), 0, defaultdict(list)
    for causes, seconds, action in steps:
        now += seconds
        changes = book.reconcile(sorted(causes, key=repr), now)
        assert all(a.outcome == "superseded" for a in changes if a.latched and not a.is_open)
        if action and book.alarms():
            changes += do(book, book.alarms()[-1], action, now)
        for alarm in changes:
            histories[alarm.id].append(alarm)
        assert VF not in causes or any(alarm.kind == "vf" for alarm in book.alarms())
        book = restarted(book)
    for history in histories.values():
        assert [alarm.revision for alarm in history] == list(range(1, len(history) + 1))
        assert states(history).count("raised") == 1
        assert "closed" not in states(history)[:-1]


def test_an_alarm_that_became_live_after_the_checkpoint_is_adopted_once():
    book = AlarmBook()
    book.reconcile([Cause(kind="vf", person="ann", late=True, data_at=-10)], 0)
    restored = restarted(book)
    live = book.reconcile([VF], 1)
    restored.adopt(live)
    assert restored.alarms() == live


@pytest.mark.parametrize(
    ("priority", "data_at", "count"), [("high", 90, 1), ("medium", 90, 2), ("high", 0, 2)]
)
def test_a_live_alarm_stands_for_a_late_finding_only_if_as_grave_and_near(priority, data_at, count):
    live = Cause(kind="bradycardia", person="ann", priority=priority)
    late = Cause(kind="bradycardia", person="ann", priority="high", late=True, data_at=data_at)
    assert states(wait(AlarmBook(), [live, late], 100, 110)) == ["raised"] * count


def test_an_alarm_whose_detector_lost_its_state_waits_for_staff_even_if_it_is_found_again():
    book, ischemia = AlarmBook(), Cause(kind="ischemia", person="ann")
    book.reconcile([ischemia, VF], 0)
    assert [a.state_lost for a in book.hold_open(lambda _: True, 1)] == [True, True]
    wait(book, [], 2, 400)
    assert [alarm.ended_at for alarm in book.alarms()] == [None, None]
    assert not any(map(blocks_closing, book.alarms()))

    book.reconcile([ischemia, VF], 400)
    assert [blocks_closing(alarm) for alarm in book.alarms()] == [False, True]
    wait(book, [], 401, 800)
    assert [alarm.ended_at for alarm in book.alarms()] == [401, 401]
    assert states(close_all(book, book.alarms()[0], 800)) == ["closed", "closed"]


def test_a_second_episode_that_starts_mildly_still_calls_when_it_is_grave():
    book, grave = AlarmBook(), Cause(kind="bradycardia", person="ann")
    (first,) = book.reconcile([grave], 0)
    do(book, first, "attend", 5)
    wait(book, [], 10, 300)
    book.reconcile([Cause(kind="bradycardia", priority="medium", person="ann")], 300)
    book.reconcile([grave], 320)
    assert [(a.priority, a.calling_since) for a in book.alarms()] == [("high", None), ("high", 320)]


def test_episodes_that_nobody_closes_do_not_pile_up_and_each_one_calls():
    book = AlarmBook()
    for start in range(0, 1200, 100):
        book.reconcile([VF], start)
        (calling,) = [alarm for alarm in book.alarms() if alarm.calling_since is not None]
        do(book, calling, "acknowledge", start + 1)
        book.reconcile([], start + 2)
    assert len(book.alarms()) == 4
    assert states(wait(book, [], 1103, 1260)) == ["reminded"]
