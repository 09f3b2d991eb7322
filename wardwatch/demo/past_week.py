"""Fill the demo's alarm load, by running a week's mishaps in its home through a recorded ward.

The alarms are whatever the ward makes of the simulated sensors. What happens, and how staff answer,
is scripted. Only the minutes in which something happens are simulated.
"""

import dataclasses
import random
import shutil
import sys
from collections.abc import Callable, Iterator, Sequence
from datetime import timedelta
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from msgspec.structs import replace
from sqlalchemy import Engine

from domain.alarms import Alarm, AlarmAction, AlarmState
from domain.controls import Configure, Tick
from domain.inputs import Stamped
from domain.site import Site
from fusion_server.live.display import TRACE_HZ, Display
from fusion_server.records.nights import last_morning, night_span
from fusion_server.runner.priority import lower_priority
from fusion_server.runner.recorder import RecordedWard
from fusion_server.store.alarms import Strip, save_alarms, save_strip
from fusion_server.store.database import open_database
from fusion_server.store.monitoring import Span, room_key, save_spans
from fusion_server.store.sites import load_site
from fusion_server.store.verdicts import save_verdict
from fusion_server.ward.alarms import transitions
from fusion_server.ward.alarms.kinds import KINDS
from recordings import FOLDER
from simulator import east_wing
from simulator.ecg import HeartScript
from simulator.home import HomeScene, Layout, Life

_DAYS, _TICK_S = 7, 0.5
_AUTHOR = "farah (simulated)"


class Mishap(NamedTuple):
    person: str
    nights_ago: int
    hour: float  # into that night
    is_true: bool | None
    heart: HeartScript | None = None
    acts: Callable[[Life], Life] | None = None


def _slows_to(bpm: float) -> HeartScript:
    return HeartScript(bpm=56, other_rate=(25, 85), other_bpm=bpm)


def _goes_to_the_exit(life: Life) -> Life:
    return life.wait(4).leave()


def _stays_in_the_toilet(minutes: float) -> Callable[[Life], Life]:
    def acts(life: Life) -> Life:
        own = life.layout.bedrooms[life.who.bedroom or 0]
        return life.wait(4).sit(own.toilet).wait(minutes * 60).lie(own.bed)

    return acts


MISHAPS = (
    *(
        Mishap("r1", nights_ago, hour, False, _slows_to(bpm))
        for nights_ago, hour, bpm in ((6, 4.2, 43), (5, 5.1, 42), (5, 6.3, 44), (3, 4.9, 43))
    ),
    Mishap("r1", 1, 5.6, None, _slows_to(42)),
    Mishap("r1", 2, 3.4, True, _slows_to(33)),
    *(
        Mishap("r2", nights_ago, hour, None, HeartScript(lead_off=(20, 70)))
        for nights_ago, hour in ((6, -3.1), (4, -2.9), (3, -13.5), (2, -3.2))
    ),
    Mishap("r4", 4, -7.4, True, HeartScript(other_rate=(25, 85), other_bpm=150)),
    Mishap("r5", 5, 2.2, True, acts=_goes_to_the_exit),
    Mishap("r5", 1, 1.7, True, acts=_goes_to_the_exit),
    Mishap("r5", 3, 7.1, False, acts=_stays_in_the_toilet(16)),
)


def fill(
    db: Engine, data_dir: Path, site: Site, now: float, mishaps: Sequence[Mishap] = MISHAPS
) -> None:
    demo, morning = east_wing.scene(), last_morning(site, now)
    for number, mishap in enumerate(mishaps):
        night = night_span(site, morning - timedelta(days=mishap.nights_ago - 1))
        who = dataclasses.replace(demo.lives[mishap.person].who, heart=mishap.heart)
        life = Life(demo.layout, who, demo.layout.bedrooms[who.bedroom or 0].bed, seed=number)
        (mishap.acts(life) if mishap.acts else life).wait(15 if mishap.acts else 110)
        alarms, strips = _record(data_dir, site, demo.layout, life, night[0] + mishap.hour * 3600)
        if alarms:
            save_alarms(db, alarms)
        for strip in strips:
            save_strip(db, strip)
        for alarm in {a.id: a for a in alarms if KINDS[a.kind].group != "technical"}.values():
            if mishap.is_true is not None:
                is_true, t = mishap.is_true, alarm.t
                save_verdict(db, alarm.id, alarm.person, is_true=is_true, author=_AUTHOR, t=t)
    rooms = (bedroom.room.id for bedroom in demo.layout.bedrooms)
    save_spans(db, [Span(room_key(room), "room", now - _DAYS * 86_400, now) for room in rooms])


def _record(
    data_dir: Path, site: Site, home: Layout, life: Life, start: float
) -> tuple[list[Alarm], list[Strip]]:
    """With only the sensors of the places that they go to. Returns every alarm's revisions."""
    visited = {home.room_at(xy).id for act in life.acts for xy in act.path}
    scanners = tuple(s for s in site.scanners if s.device.startswith(tuple(visited)))
    scanners = scanners if len(visited) > 1 else ()
    alone = replace(
        site,
        scanners=scanners,
        people=tuple(p for p in site.people if p.id == life.who.id),
        assignments=tuple(a for a in site.assignments if a.person == life.who.id),
    )
    devices = [life.who.device, *(scanner.device for scanner in scanners)]
    messages = HomeScene(home, [life]).messages(start, devices=devices, thinned=True)
    with TemporaryDirectory(dir=data_dir) as folder:
        ward = RecordedWard(Path(folder))
        ward.feed(Stamped(start, Configure(alone.without_names())))
        display, alarms, strips = Display(alone, []), list[Alarm](), list[Strip]()
        for alarm in _with_staff(ward, display, messages, random.Random(start)):
            alarms.append(alarm)
            strips += _strip_of(alarm, display)
        ward.close()
        shutil.copytree(Path(folder) / FOLDER, data_dir / FOLDER, dirs_exist_ok=True)
    newest = {alarm.id: alarm for alarm in alarms}.values()
    return alarms + [transitions.closed(a, None, a.t + 90) for a in newest if a.is_open], strips


def _strip_of(alarm: Alarm, display: Display) -> Iterator[Strip]:
    is_new = alarm.state == AlarmState.RAISED and KINDS[alarm.kind].group == "heart"
    if is_new and alarm.person and (ecg := display.strip(alarm.wearable or "")):
        start, uv = ecg
        yield Strip(alarm=alarm.id, person=alarm.person, start=start, rate=TRACE_HZ, uv=uv)


def _with_staff(
    ward: RecordedWard, display: Display, messages: Iterator[Stamped], rng: random.Random
) -> Iterator[Alarm]:
    due: list[Stamped] = []
    tick_due = 0.0
    for stamped in messages:
        display.add_input(stamped)
        inputs = [stamped, *(Stamped(stamped.at, d.input) for d in due if d.at <= stamped.at)]
        due = [answer for answer in due if answer.at > stamped.at]
        if stamped.at >= tick_due:
            tick_due = stamped.at + _TICK_S
            inputs.append(Stamped(stamped.at, Tick()))
        for event in (event for each in inputs for event in ward.feed(each)):
            if isinstance(event, Alarm):
                yield event
                if event.state == AlarmState.RAISED and event.priority != "low":
                    going = event.t + rng.uniform(4, 20)
                    there = going + rng.uniform(10, 45)
                    due.append(Stamped(going, AlarmAction(alarm=event.id, action="acknowledge")))
                    due.append(Stamped(there, AlarmAction(alarm=event.id, action="attend")))


if __name__ == "__main__":
    lower_priority()
    database = open_database(folder := Path(sys.argv[1]))
    fill(database, folder, load_site(database)[1], float(sys.argv[2]))
