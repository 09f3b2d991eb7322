"""Review is no surer of a name than the alarm was."""

import pytest
from msgspec.structs import replace

from domain.alarms import Alarm, AlarmState
from domain.errors import InputError
from fusion_server.review.whatif import _soundings
from fusion_server.store.alarms import save_alarms
from fusion_server.store.database import open_database
from fusion_server.store.incidents import Incident, add_incident, refuse_if_held, shown_incidents

FALL = Alarm(
    t=1,
    id="a",
    revision=1,
    state=AlarmState.RAISED,
    kind="fall",
    priority="high",
    raised_at=1,
    person="ann",
    presumed="room",
)


def test_an_incident_has_its_alarms_present_name_and_says_if_that_is_presumed(tmp_path):
    db = open_database(tmp_path)
    for start, alarm in ((1, "a"), (0, None)):
        add_incident(
            db, Incident(start=start, end=9, title="", person="ann", alarm=alarm, logged_at=1)
        )
    for revision in (FALL, replace(FALL, revision=2, person="bob", presumed=None)):
        save_alarms(db, [revision])
        names = [(each.person, each.presumed) for each in shown_incidents(db)]
        assert names == [(revision.person, revision.presumed), ("ann", None)]


def test_an_incident_goes_by_its_high_alarm_and_holds_back_the_erasure_of_either_name(tmp_path):
    db = open_database(tmp_path)
    zone = replace(FALL, kind="zone", priority="medium", incident="a", presumed=None)
    fall = replace(FALL, id="b", t=2, raised_at=2, incident="a")
    save_alarms(db, [zone, fall, replace(fall, revision=2, t=99, person="bob")])
    add_incident(db, Incident(start=0, end=9, title="", person="ann", alarm="a", logged_at=1))
    assert [(each.person, each.presumed) for each in shown_incidents(db)] == [("bob", "room")]
    for person in ("ann", "bob"):
        with pytest.raises(InputError, match="held"):
            refuse_if_held(db, person)
    refuse_if_held(db, "cy")


def test_a_what_if_keeps_that_a_name_was_presumed():
    ((sounding,),) = _soundings([FALL]).values()
    assert sounding.presumed == "room"
