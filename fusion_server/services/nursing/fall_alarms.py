"""What the monitor knows of a fall, from its alarms, for the form to start from."""

from collections.abc import Sequence

import shapely
from msgspec import Struct
from sqlalchemy import Engine

from domain.alarm_kinds import AlarmKind
from domain.alarms import Alarm, Doing
from domain.site import Point, Site, Zone
from fusion_server.store.falls import closed_alarms, revisions_of
from fusion_server.ward.alarms.incidents import SAME_EPISODE_S

_KINDS = (AlarmKind.FALL, AlarmKind.POSSIBLE_FALL, AlarmKind.LONG_LIE)
_NO_FALL = ("false_alarm", "wearer_ok", "superseded", "cleared")
_CLOSED_WITHIN_S = 2 * 86400.0  # of one another, for the alarms of one fall
PLACES = ("bathroom", "room", "exit", "restricted")  # the first that holds a point names it


class FallAlarm(Struct, frozen=True, kw_only=True):
    """The closed alarms of one fall."""

    id: str  # that of the first
    incident: str
    alarms: tuple[Alarm, ...]
    person: str | None
    presumed: bool
    t: float
    floor_s: float
    at: Point | None
    doing: Doing | None
    called_real: bool  # it was not closed as a false alarm, or the like


def fall_alarms(db: Engine, start: float, end: float) -> list[FallAlarm]:
    """Those that happened between two times, oldest first."""
    alarms = closed_alarms(db, _KINDS, start - _CLOSED_WITHIN_S, end + _CLOSED_WITHIN_S)
    return [fall for fall in _falls_among(alarms) if start <= fall.t < end]


def fall_alarm(db: Engine, alarm_id: str) -> FallAlarm | None:
    """The fall that this alarm belongs to, once it is closed."""
    if not (revisions := revisions_of(db, alarm_id)):
        return None
    t = revisions[-1].t
    alarms = closed_alarms(db, _KINDS, t - _CLOSED_WITHIN_S, t + _CLOSED_WITHIN_S)
    return next((f for f in _falls_among(alarms) if any(a.id == alarm_id for a in f.alarms)), None)


def place_of(site: Site, at: Point | None) -> Zone | None:
    zones = sorted((z for z in site.zones if z.kind in PLACES), key=lambda z: PLACES.index(z.kind))
    holding = (z for z in zones if at and shapely.intersects_xy(shapely.Polygon(z.corners), *at))
    return next(holding, None)


def _falls_among(alarms: Sequence[Alarm]) -> list[FallAlarm]:
    """A suspicion, the fall itself and the long lie after it are one fall."""
    episodes: list[list[Alarm]] = []
    latest: dict[str, list[Alarm]] = {}  # by incident
    for alarm in sorted(alarms, key=lambda alarm: alarm.raised_at):
        episode = latest.get(alarm.incident or alarm.id)
        if episode and _began_at(alarm) <= max(map(_over_at, episode)) + SAME_EPISODE_S:
            episode.append(alarm)
        elif alarm.kind != AlarmKind.LONG_LIE:  # its fall was closed an hour before
            episodes.append([alarm])
            latest[alarm.incident or alarm.id] = episodes[-1]
    return sorted(map(_summed_up, episodes), key=lambda fall: fall.t)


def _summed_up(alarms: list[Alarm]) -> FallAlarm:
    named = min(alarms, key=lambda alarm: (alarm.person is None, alarm.presumed is not None))
    places = ((a.x, a.y) for a in alarms if a.x is not None and a.y is not None and not a.assumed)
    t = min(map(_began_at, alarms))
    return FallAlarm(
        id=alarms[0].id,
        incident=alarms[0].incident or alarms[0].id,
        alarms=tuple(alarms),
        person=named.person,
        presumed=named.presumed is not None,
        t=t,
        floor_s=max(map(_over_at, alarms)) - t,
        at=next(places, None),
        doing=next((alarm.doing for alarm in alarms if alarm.doing), None),
        called_real=any(alarm.outcome not in _NO_FALL for alarm in alarms),
    )


def _began_at(alarm: Alarm) -> float:
    return alarm.raised_at if alarm.began_at is None else alarm.began_at


def _over_at(alarm: Alarm) -> float:
    """When they were up again, or failing that when staff closed it."""
    return alarm.t if alarm.ended_at is None else alarm.ended_at
