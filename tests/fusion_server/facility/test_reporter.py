import time
from types import SimpleNamespace

from msgspec.structs import replace

from domain.alarms import Alarm
from domain.site import Site, Trial
from fusion_server.facility.reporter import Reporter
from fusion_server.store.alarms import save_alarms
from fusion_server.store.cursors import unread_alarms
from fusion_server.store.database import open_database
from fusion_server.store.restored_alarms import mark_restored
from fusion_server.ward.alarms.transitions import closed, reminded


def test_no_call_starts_from_a_backup_or_from_a_trial_that_is_over(tmp_path):
    db = open_database(tmp_path)
    old = Alarm(t=0, id="old", revision=1, state="raised", kind="vf", priority="high", raised_at=0)
    before, tried, live = (replace(old, id=str(t), t=t, raised_at=t) for t in (5, 15, 25))
    save_alarms(db, [old])
    mark_restored(db, time.time())
    ends = [closed(before, None, 16), closed(tried, None, 17)]
    save_alarms(db, [reminded(old, 1), before, tried, *ends, live])
    hub = SimpleNamespace(db=db, site=Site(trials=(Trial(start=10, end=20),)))
    told = Reporter(hub, None, "east")._to_tell(unread_alarms(db, "broker"))
    assert told == [before, ends[0], live]
