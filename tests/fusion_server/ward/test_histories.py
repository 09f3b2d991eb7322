from hypothesis import HealthCheck, settings
from hypothesis.stateful import run_state_machine_as_test

from tests.support.histories import WardHistory


def test_no_history_hides_an_emergency_loses_an_alarm_shows_a_stale_value_or_replays_otherwise():
    few = settings(max_examples=15, stateful_step_count=8, suppress_health_check=list(HealthCheck))
    run_state_machine_as_test(WardHistory, settings=few)
    assert WardHistory.tally["emergencies raised"] > 0
