"""Play some rooms of a night through the ward, with a carer who answers, and score what it did."""

from collections.abc import Collection, Iterator

from msgspec import Struct

from benchmarks.home.nights import ARREST_S, START, Night
from domain.alarm_kinds import MAY_BE_THE_HEART, MAY_BE_THE_STRAP
from domain.alarms import Alarm, AlarmAction
from domain.controls import Configure, Tick
from fusion_server.ward.alarms.kinds import KINDS
from fusion_server.ward.alarms.sounds import audible
from fusion_server.ward.ward import Ward
from simulator.home.acts import ON_FLOOR

_TICK_S, _BUSY_TICK_S = 2.0, 0.2
_BUSY_FOR_S = 20.0
_ANSWERS_AFTER_S = 30.0
_AFTERMATH_S = 180.0  # of an arrest: the resident is got back to bed
_STRAP_MATTERS_S = 240.0


class Call(Struct, frozen=True, kw_only=True):
    """A sound, or a high alarm, which always sounds."""

    t: float
    kind: str
    priority: str
    may_be_the_strap: bool  # as the alarm itself says
    person: str | None
    heart: str | None  # their record
    doing: list[str]  # in the half minute before
    needed: bool


class Arrest(Struct, frozen=True, kw_only=True):
    t: float
    person: str
    kind: str  # "vf", "asystole" or "no beats"
    offline_s: float  # of the time until the alarm
    raised_as: str | None
    delay_s: float | None
    misplaced_m: float | None


class Score(Struct, frozen=True, kw_only=True):
    seed: int
    rooms: list[int]
    shared: bool
    hours: float
    washes: int
    high_alarms: list[Call]
    sounds: list[Call]
    arrests: list[Arrest]


def score(night: Night, rooms: Collection[int], *, shared: bool) -> Score:
    end_s = night.duration_s
    highs, sounds = _play(night, rooms, shared=shared)
    lives = [night.scene.lives[f"r{room}"] for room in rooms]
    first_highs = {alarm.id: alarm for alarm in reversed(highs)}.values()
    return Score(
        seed=night.seed,
        rooms=list(rooms),
        shared=shared,
        hours=end_s / 3600,
        washes=sum(act.kind == "unstrapped" for life in lives for act in life.acts),
        high_alarms=[_call(night, alarm, alarm.t - START) for alarm in reversed(first_highs)],
        sounds=[_call(night, alarm, t) for t, alarm in sounds],
        arrests=[
            _arrest(night, life.who.id, onset_s, highs)
            for life in lives
            for onset_s, over_s in life.arrests
            if over_s < end_s
        ],
    )


def _play(
    night: Night, rooms: Collection[int], *, shared: bool
) -> tuple[list[Alarm], list[tuple[float, Alarm]]]:
    """Every revision of a high alarm, and each time that an incident began to sound."""
    ward, site = Ward(), night.site(rooms, shared=shared)
    ward.feed(START, Configure(site.without_names()))
    events, sounds, heard = [], [], set()
    ticks = _ticks(night, rooms, shared=shared)
    tick_s = next(ticks)
    for at, message in night.messages(rooms, shared=shared):
        while START + tick_s < at:
            events += [e for e in ward.feed(START + tick_s, Tick()) if isinstance(e, Alarm)]
            for alarm in audible(ward.care.book.alarms(), site, ward.now):
                if (alarm.incident, alarm.calling_since) not in heard:
                    heard.add((alarm.incident, alarm.calling_since))
                    sounds.append((tick_s, alarm))
            _answer(ward, night)
            tick_s = next(ticks)
        ward.feed(at, message)
    return [alarm for alarm in events if alarm.priority == "high"], sounds


def _ticks(night: Night, rooms: Collection[int], *, shared: bool) -> Iterator[float]:
    """Often while anyone moves or arrests in these rooms, and else once for each strap's block."""
    home, busy = night.scene.layout, []
    watched = [home.bedrooms[room - 1].room for room in rooms]
    for life in night.scene.lives.values():
        if life.who.bedroom is not None and life.who.bedroom + 1 in rooms:
            busy += life.arrests
        for act in (act for act in life.acts if not act.still and act.kind != "turn_over"):
            ends = act.path[0], act.path[-1]
            if shared or any(room.holds(xy) for room in watched for xy in ends):
                busy.append((act.start_s, act.end_s + _BUSY_FOR_S))
    busy.sort(reverse=True)
    t = 0.15  # just after the straps' blocks arrive
    while True:
        while busy and busy[-1][1] < t:
            busy.pop()
        steps = round(_TICK_S / _BUSY_TICK_S) if busy and busy[-1][0] < t + _TICK_S else 1
        yield from (t + step * _BUSY_TICK_S for step in range(steps))
        t += _TICK_S


def _answer(ward: Ward, night: Night) -> None:
    """The carer attends whatever has sounded for half a minute, and closes it once it is over.

    A fall is over when they are off the floor, which a strap cannot tell of someone put to bed.
    """
    for alarm in audible(ward.care.book.alarms(), ward.site, ward.now):
        if ward.now - alarm.calling_since >= _ANSWERS_AFTER_S:
            ward.feed(ward.now, AlarmAction(alarm=alarm.id, action="attend"))
    for alarm in ward.care.book.alarms():
        if not (alarm.is_open and alarm.latched and alarm.attended_at):
            continue
        fell = KINDS[alarm.kind].group == "fall" and alarm.person in night.scene.lives
        lifted = fell and night.scene.where(alarm.person, ward.now - START).pose not in ON_FLOOR
        if alarm.ended_at or lifted:
            ward.feed(ward.now, AlarmAction(alarm=alarm.id, action="close", outcome="no_harm"))


def _call(night: Night, alarm: Alarm, t: float) -> Call:
    """Only an arrest, or a strap that has been off for four minutes, is worth a carer's walk."""
    life, fitting = night.scene.lives.get(alarm.person), night.fittings.get(alarm.person)
    doing, needed = [], False
    if life is not None:
        doing = [act.kind for act in life.acts if act.start_s <= t and act.end_s > t - 30]
        needed = any(start_s <= t < end_s + _AFTERMATH_S for start_s, end_s in life.arrests)
        act = life.act_at(t)
        long_off = act.kind == "unstrapped" and t - act.start_s > _STRAP_MATTERS_S
        needed |= long_off and KINDS[alarm.kind].group == "technical" and alarm.priority != "high"
    return Call(
        t=round(float(t), 1),
        kind=str(alarm.kind),
        priority=alarm.priority,
        may_be_the_strap=alarm.detail in (MAY_BE_THE_STRAP, MAY_BE_THE_HEART),
        person=alarm.person,
        heart=fitting and fitting.heart.record,
        doing=doing,
        needed=bool(needed),
    )


def _arrest(night: Night, person: str, onset_s: float, highs: list[Alarm]) -> Arrest:
    """It is raised by a high alarm about their heart while it lasts. A fall does not count."""
    fitting = night.fittings[person]
    kind = "vf" if fitting.arrests_in_vf else "asystole"
    alarm = next(
        (
            alarm
            for alarm in highs
            if alarm.person == person
            and KINDS[alarm.kind].group != "fall"
            and alarm.ended_at is None
            and 0 < alarm.t - START - onset_s < ARREST_S
        ),
        None,
    )
    raised_s = onset_s + ARREST_S if alarm is None else alarm.t - START
    drops = night.drops(night.scene.site.person(person).room)
    misplaced_m = None
    if alarm is not None and alarm.x is not None:
        misplaced_m = abs(complex(alarm.x, alarm.y) - night.scene.where(person, raised_s).xy)
    return Arrest(
        t=float(onset_s),
        person=person,
        kind="no beats" if fitting.heart.mv is None else kind,
        offline_s=float(sum(max(0, min(b, raised_s) - max(a, onset_s)) for a, b in drops)),
        raised_as=alarm and str(alarm.kind),
        delay_s=alarm and float(raised_s - onset_s),
        misplaced_m=misplaced_m,
    )
