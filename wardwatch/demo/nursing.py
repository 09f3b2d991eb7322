"""Fill the demo's night chart and falls register, by running its home through a ward.

Visits, times, places and alarms are whatever the ward makes of the simulated sensors. What the
nurse taps and types is scripted. Only the minutes in which something happens are simulated.
"""

import sys
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path

from sqlalchemy import Engine

from domain.alarms import Alarm, AlarmAction
from domain.controls import Configure, Tick
from domain.errors import Conflict
from domain.falls import Fall, HeadStrike, Injury
from domain.inputs import Input, Stamped
from domain.night_checks import Finding
from domain.site import Site
from domain.track_controls import NameTrack
from fusion_server.records.nights import last_morning
from fusion_server.runner.priority import lower_priority
from fusion_server.services.nursing.fall_alarms import fall_alarm, place_of
from fusion_server.services.nursing.night_chart import night_of
from fusion_server.services.nursing.night_watch import NightWatch
from fusion_server.services.nursing.register import USUAL_DAYS, day_of
from fusion_server.store.alarms import save_alarms
from fusion_server.store.bed_days import count_bed_day
from fusion_server.store.database import open_database
from fusion_server.store.falls import save_falls
from fusion_server.store.night_checks import save_desk_check, save_finding, save_overdue, save_visit
from fusion_server.store.sites import load_site
from fusion_server.store.staff_entries import rounds_recorded
from fusion_server.store.told import Call, add_call
from fusion_server.ward.alarms import transitions
from fusion_server.ward.alarms.kinds import KINDS
from fusion_server.ward.ward import Ward
from simulator import east_wing
from simulator.home import Character, HomeScene, Layout, Life

_AUTHOR, _NURSE = "Nurse Farah (simulated)", "s1"
_ROUNDS_H = (1.0, 2.8, 5.2, 7.0)  # into the night; the third is late
_FROM_THE_DESK = ("r3", 1)  # who has just gone back to bed, and on which round
_AWAKE = {("r2", 3), ("r1", 2)}
_TICK_S = 0.5  # far fewer than a live ward has, to save time
_SETTLES_S = 3.0  # for a scanner to learn its empty room


@dataclass(frozen=True)
class _Mishap:
    person: str
    days_ago: int
    hour: float  # into that night
    room: str | None  # None is their own
    acts: Callable[[Life], Life]
    injury: Injury = "none"
    head_strike: HeadStrike = "no"


def _trips_getting_up(life: Life) -> Life:
    return life.wait(8).stand().wait(2).fall()


def _trips_in_the_lounge(life: Life) -> Life:
    return life.wait(_SETTLES_S).walk(life.xy + 2, life.xy - 1).fall(life.xy - 2)


_MISHAPS = (
    _Mishap("r5", 24, 4.3, None, lambda life: life.wait(12).roll_out(), "minor", "not_known"),
    _Mishap("r1", 17, 7.6, None, _trips_getting_up),
    _Mishap("r2", 9, -6.5, "lounge", _trips_in_the_lounge, "minor"),
    _Mishap("r1", 3, 4.7, None, _trips_getting_up, "minor", "yes"),
)


class _Run:
    """A ward, and what the server would note of its events."""

    def __init__(self, site: Site, t: float) -> None:
        self.ward, self.watch, self.t = Ward(), NightWatch(site), t
        self.falls: list[Alarm] = []  # every revision
        self.feed(Configure(site.without_names()))

    def feed(self, item: Input) -> None:
        for event in self.ward.feed(self.t, item):
            self.watch.add_event(event)
            if isinstance(event, Alarm) and KINDS[event.kind].group == "fall":
                self.falls.append(event)

    def idle_until(self, t: float) -> None:
        self.t = t
        self.feed(Tick())

    def play(
        self, messages: Iterable[Stamped], each_tick: Callable[[], None] | None = None
    ) -> None:
        tick_due = self.t
        for at, message in messages:
            self.t = at
            self.feed(message)
            if self.t >= tick_due:
                tick_due = self.t + _TICK_S
                self.feed(Tick())
                if each_tick:
                    each_tick()


class _Home:
    def __init__(self, db: Engine, site: Site) -> None:
        demo = east_wing.scene()
        self._db, self._site = db, site
        self._layout: Layout = demo.layout
        self._cast: dict[str, Character] = {name: life.who for name, life in demo.lives.items()}
        self.residents = [name for name, who in self._cast.items() if who.bedroom is not None]

    def run_a_night(self, start: float, end: float) -> None:
        run = _Run(self._site, start)
        for number, hours in enumerate(_ROUNDS_H):
            run.idle_until(start + hours * 3600)
            for person in self.residents:
                if (person, number) != _FROM_THE_DESK or not self._check_from_the_desk(run, person):
                    self._look_in(run, person, number)
                run.feed(rounds_recorded(self._db, person))
                run.idle_until(run.t + 45)
        run.idle_until(end)
        if spells := list(run.watch.unsaved_overdue.values()):
            save_overdue(self._db, spells)

    def run_a_fall(self, mishap: _Mishap, t: float) -> None:
        who = self._cast[mishap.person]
        own = self._layout.bedrooms[who.bedroom or 0]
        life = Life(self._layout, who, self._layout.lounge.hub if mishap.room else own.bed)
        mishap.acts(life).wait(40 + mishap.days_ago).stand().wait(6)
        scene, run = HomeScene(self._layout, [life]), _Run(self._site, t)
        devices = [who.device, *self._scanners(mishap.room or own.room.id)]
        run.play(scene.messages(t, devices=devices, thinned=True))
        for alarm in {alarm.id: alarm for alarm in run.falls}.values():
            run.feed(AlarmAction(alarm=alarm.id, action="close", outcome="helped"))
        if run.falls:
            save_alarms(self._db, run.falls)
            self._fill_in_the_form(run.falls[0].id, mishap, run.t + 600)

    def _look_in(self, run: _Run, person: str, number: int) -> None:
        room = self._layout.bedrooms[self._cast[person].bedroom or 0].room
        outside = complex(room.hub.real, self._layout.corridor.hub.imag)
        nurse = Life(
            self._layout,
            self._cast[_NURSE],
            outside,
            seed=number * 10 + self.residents.index(person),
        )
        nurse.wait(_SETTLES_S).walk(room).wait(nurse.rng.uniform(3, 9)).walk(outside).wait(2)
        scene = HomeScene(self._layout, [nurse], seed=number)

        def name_her() -> None:
            for figure in run.ward.whereabouts.shown:
                if figure.seen and figure.person != _NURSE:
                    run.feed(NameTrack(track=figure.track, person=_NURSE))

        devices = self._scanners(room.id)[:1]
        run.play(scene.messages(run.t, devices=devices, thinned=True), name_her)
        run.idle_until(run.t + 30)
        while run.watch.unsaved_visits:
            save_visit(self._db, *run.watch.unsaved_visits.popitem()[1])
        finding: Finding = "awake" if (person, number) in _AWAKE else "asleep"
        save_finding(self._db, person, finding, "", _AUTHOR, run.t)

    def _check_from_the_desk(self, run: _Run, person: str) -> bool:
        who = self._cast[person]
        own = self._layout.bedrooms[who.bedroom or 0]
        life = Life(self._layout, who, own.toilet).wait(_SETTLES_S).lie(own.bed).wait(125)
        devices = [who.device, *self._scanners(own.room.id)]
        run.play(HomeScene(self._layout, [life]).messages(run.t, devices=devices, thinned=True))
        try:
            evidence = run.watch.rests.evidence(self._site.person(person), run.t)
        except Conflict:
            return False
        save_desk_check(self._db, person, evidence, _AUTHOR, run.t)
        return True

    def _fill_in_the_form(self, alarm_id: str, mishap: _Mishap, now: float) -> None:
        if (alarm := fall_alarm(self._db, alarm_id)) is None:
            return
        place = place_of(self._site, alarm.at)
        fall = Fall(
            id=alarm.id,
            person=mishap.person,
            t=alarm.t,
            alarm=alarm.id,
            incident=alarm.incident,
            zone=place.id if place else None,
            place=place.name if place else "",
            x=alarm.at[0] if alarm.at else None,
            y=alarm.at[1] if alarm.at else None,
            floor_s=alarm.floor_s,
            doing=alarm.doing,
            injury=mishap.injury,
            head_strike=mishap.head_strike,
            note="(simulated)",
            author=_AUTHOR,
            recorded_at=now,
        )
        save_falls(self._db, fall)
        save_alarms(self._db, [transitions.amended(a, fall.person, None) for a in alarm.alarms])
        call = Call(
            person=fall.person,
            matter=fall.matter,
            t=now,
            party="family",
            author=_AUTHOR,
            recorded_at=now,
        )
        add_call(self._db, call)

    def _scanners(self, room: str) -> list[str]:
        """The high one comes first."""
        return sorted(s.device for s in self._site.scanners if s.device.startswith(f"{room}-"))


def fill(db: Engine, site: Site, now: float) -> None:
    home, evening = _Home(db, site), last_morning(site, now) - timedelta(days=1)
    for days_ago in range(USUAL_DAYS + 1):
        count_bed_day(db, home.residents, day_of(site, now) - timedelta(days=days_ago))
    home.run_a_night(*night_of(site, evening, site.response.night))
    for mishap in _MISHAPS:
        night = night_of(site, evening - timedelta(days=mishap.days_ago), site.response.night)
        home.run_a_fall(mishap, night[0] + mishap.hour * 3600)


if __name__ == "__main__":
    lower_priority()
    database = open_database(Path(sys.argv[1]))
    fill(database, load_site(database)[1], float(sys.argv[2]))
