from types import SimpleNamespace

from domain.alarms import AlarmAction
from fusion_server.runner.stoppage import Stoppage


class Watched:
    def __init__(self, stored=()):
        self.ward, self.now = SimpleNamespace(answers=0, restarts=0), 0.0
        self.stoppage = Stoppage(self.ward, "east", stored, self.now)

    def wait(self, seconds, *, answering):
        revisions = []
        for _ in range(round(seconds * 2)):
            self.now += 0.5
            self.ward.answers += answering
            revisions += self.stoppage.check(self.now)
        return revisions


def test_a_slow_first_start_and_one_quick_restart_page_nobody():
    watched = Watched()
    assert watched.wait(40, answering=False) + watched.wait(5, answering=True) == []
    watched.ward.restarts += 1
    assert watched.wait(6, answering=False) + watched.wait(60, answering=True) == []


def test_a_ward_that_never_starts_is_an_alarm():
    watched = Watched()
    watched.ward.restarts += 1
    assert [alarm.priority for alarm in watched.wait(9, answering=False)] == ["high"]


def test_a_ward_that_answers_between_its_crashes_is_an_alarm():
    watched, revisions = Watched(), []
    for _ in range(3):
        watched.ward.restarts += 1
        revisions += watched.wait(2, answering=False) + watched.wait(1, answering=True)
    assert [alarm.detail for alarm in revisions] == ["it keeps crashing"]


def test_a_server_that_was_itself_asleep_does_not_blame_the_ward():
    watched = Watched()
    watched.wait(1, answering=True)
    watched.now += 3600
    assert watched.wait(2, answering=False) == []


def test_the_alarm_outlives_the_fault_and_the_server_until_staff_close_it():
    watched = Watched()
    watched.wait(1, answering=True)
    (alarm,) = watched.wait(9, answering=False)
    watched = Watched([alarm])
    assert all(revision.is_open for revision in watched.wait(600, answering=True))
    (closed,) = watched.stoppage.act(AlarmAction(alarm=alarm.id, action="close"), watched.now)
    assert not closed.is_open
