"""A scanner's faults, as the ward tells staff of them."""

from domain.alarms import Alarm
from domain.events import People
from domain.inputs import Stamped
from tests.support.rooms import SITE, Room, Walker, box
from tests.support.wards import START, inputs, of, run

WALKER = Walker((0, 1, 2), (10, 7, 4), (60, 7, 4))


def events_of(scans, arrival=lambda t: t):
    stamped = [Stamped(START + arrival(scan.t), scan) for scan in scans]
    for scan in scans:
        scan.t += START
    return run(inputs(stamped, site=SITE))


def test_a_scanner_silent_for_40_seconds_raises_an_alarm_in_five_and_recovers():
    scans = [s for s in Room(beams=360).until(56, WALKER).scans if not 12 < s.t < 52]
    events = events_of(scans)
    alarms = [alarm for alarm in of(Alarm, events) if alarm.kind == "scanner_lost"]
    assert alarms[0].state == "raised"
    assert 12 < alarms[0].t - START < 17
    assert alarms[-1].state in ("ended", "closed")
    frames = {round(e.t - START): [(p.track, p.seen) for p in e.people] for e in of(People, events)}
    assert (frames[11], frames[30], frames[55]) == ([(1, True)], [(1, False)], [(1, True)])


def test_scans_held_up_for_three_seconds_are_never_shown_as_live():
    events = events_of(Room().until(9, WALKER).scans, lambda t: 7.0 if 4 < t < 7 else t)
    seen = [(e.t - START, p) for e in of(People, events) for p in e.people if p.seen]
    assert max(abs(complex(p.x, p.y) - WALKER.place(t)) for t, p in seen) < 0.7
    assert seen[-1][0] > 8.5


def test_a_coat_over_a_scanner_raises_an_alarm():
    room = Room().until(3).until(9, panels=lambda t: box(3.8, 0.2, 4.2, 0.6))
    alarms = of(Alarm, events_of(room.scans))
    assert (alarms[0].kind, alarms[0].device) == ("scanner_blocked", "a")
