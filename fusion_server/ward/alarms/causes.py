"""What a stage tells the alarm book."""

from dataclasses import dataclass
from typing import NamedTuple

from domain.alarm_kinds import AlarmKind
from domain.alarms import Alarm, Doing, Priority
from domain.track_controls import Presumption


class Key(NamedTuple):
    """What tells one person's alarms apart."""

    kind: AlarmKind
    device: str | None
    track: int | None
    rule: str | None
    late: bool
    episode: str | None = None  # the id of an alarm that a later episode has followed

    def live(self) -> "Key":
        return self._replace(late=False)


@dataclass(frozen=True, kw_only=True)
class Cause:
    """Something that is wrong at this moment. The fields are those of `Alarm`."""

    kind: AlarmKind
    priority: Priority | None = None  # None is the kind's usual one
    latches: bool | None = None  # likewise
    person: str | None = None
    wearable: str | None = None
    device: str | None = None
    devices: tuple[str, ...] = ()
    track: int | None = None
    zone: str | None = None
    rule: str | None = None
    x: float | None = None
    y: float | None = None
    assumed: bool = False
    presumed: Presumption | None = None
    late: bool = False
    detail: str | None = None
    value: float | None = None
    seen_by_scanner: bool = False
    began_at: float | None = None
    doing: Doing | None = None
    data_at: float | None = None  # when a late finding about the heart held; not in the alarm
    could_be_removal: bool = False  # taking the strap off looks just the same; not in the alarm
    being_mended: bool = False  # for a minute at most, so a fault need not rise; not in the alarm


def key_of(item: Cause | Alarm) -> Key:
    """A clinical alarm is its person's, whichever device saw it."""
    device = None if item.devices else item.device
    named = item.person and (item.wearable or not item.presumed)
    track = None if named else item.track  # it may be someone else
    episode = item.id if isinstance(item, Alarm) and item.followed else None
    return Key(item.kind, device, track, item.rule, item.late, episode)
