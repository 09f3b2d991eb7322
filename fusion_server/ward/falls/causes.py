"""The cause that a fall puts to the alarm book: whose it is, and when it becomes a long lie."""

from dataclasses import replace

from domain.alarm_kinds import AlarmKind
from domain.site import Point
from fusion_server.ward.alarms.causes import Cause
from fusion_server.ward.falls.surroundings import Surroundings

LONG_LIE_S = 3600.0


def seen_fall(
    kind: AlarmKind, track: int | None, at: Point, by_room: bool, around: Surroundings
) -> Cause:
    """A fall that a scanner saw. It takes the track's name, or else that of the bedroom."""
    name = around.names.get(track or -1)
    resident = around.resident_of(at) if by_room and name is None else None
    return Cause(
        kind=kind,
        person=name or resident,
        presumed="room" if resident else None,
        track=track,
        x=round(at[0], 2),
        y=round(at[1], 2),
        seen_by_scanner=True,
    )


def with_long_lie(cause: Cause, down_s: float) -> list[Cause]:
    long_lie = replace(cause, kind=AlarmKind.LONG_LIE, priority=None, rule=None)
    return [cause, long_lie] if down_s >= LONG_LIE_S else [cause]
