"""Which alarms sound. Every screen plays what this says, so that all agree."""

from collections.abc import Iterable
from datetime import datetime
from zoneinfo import ZoneInfo

from domain.alarm_kinds import AlarmKind
from domain.alarms import Alarm
from domain.site import Site


def is_night(site: Site, t: float) -> bool:
    start, end = site.response.night
    clock = datetime.fromtimestamp(t, ZoneInfo(site.time_zone)).strftime("%H:%M")
    return start <= clock < end if start <= end else not end <= clock < start


def is_calling(alarm: Alarm) -> bool:
    return alarm.calling_since is not None and (alarm.ended_at is None or alarm.latched)


def audible(alarms: Iterable[Alarm], site: Site, now: float) -> list[Alarm]:
    """The alarms that sound unless audio is paused. Nobody should die unnoticed, even at night."""
    calling = [alarm for alarm in alarms if is_calling(alarm)]
    if site.in_trial:
        return [alarm for alarm in calling if alarm.practice]
    if calling and site.response.silent_low_at_night and is_night(site, now):
        return [a for a in calling if a.priority != "low" or a.kind == AlarmKind.EXPECTED_DEATH]
    return calling
