import pytest
from msgspec.structs import replace

from domain.alarm_kinds import MAY_BE_THE_HEART, AlarmKind
from fusion_server.ward.alarms import transitions
from fusion_server.ward.alarms.causes import Cause
from fusion_server.ward.alarms.timers import revision_due


@pytest.mark.parametrize(("detail", "after_s"), [(None, 3600), (MAY_BE_THE_HEART, 600)])
def test_a_silent_strap_that_may_be_the_heart_calls_again_as_a_heart_warning_does(detail, after_s):
    cause = Cause(kind=AlarmKind.LEAD_OFF, person="ann", detail=detail)
    raised = transitions.raised(cause, 0.0, alarm_id="a", incident="a", priority="medium")
    seen = replace(raised, calling_since=None, acknowledged_at=0.0)
    assert revision_due(seen, after_s - 1) is None
    assert revision_due(seen, after_s).state == "reminded"
