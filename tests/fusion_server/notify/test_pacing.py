from types import SimpleNamespace

from hypothesis import given
from hypothesis import strategies as st

from domain.alarms import Alarm
from fusion_server.notify.pacing import Allowance, next_batch


def call(kind, priority="high"):
    alarm = Alarm(
        t=0, id="a", revision=1, state="raised", kind=kind, priority=priority, raised_at=0
    )
    return SimpleNamespace(alarm="a", recipient="", news=SimpleNamespace(alarm=alarm))


@given(st.integers(1, 20), st.lists(st.sampled_from(["high", "medium"]), min_size=80, max_size=80))
def test_no_other_alarm_spends_what_an_arrest_needs_to_reach_every_phone(phones, priorities):
    allowance = Allowance(phones=phones)
    for priority in priorities:
        if next_batch([call("fall", priority)], allowance, 0, ()):
            allowance.spend(0)
    assert phones <= allowance.left(0) < 40


def test_an_exempt_ward_holds_nothing_back_until_it_is_refused():
    allowance, waiting = Allowance(exempt=True), [call("zone", "medium")] * 2
    allowance.spend(0, 500)
    assert len(next_batch(waiting, allowance, 0, ())) == 1
    allowance.note_refusal(0)
    assert next_batch(waiting, allowance, 0, ()) == []
    assert next_batch([call("vf")], allowance, 0, ())
