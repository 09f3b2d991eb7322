"""Run inputs through a fresh ward, which may decide otherwise than the one that recorded them."""

from collections.abc import Iterable, Iterator
from contextlib import suppress

from msgspec.structs import replace

from domain.alarm_kinds import AlarmKind
from domain.alarms import Alarm, AlarmAction
from domain.controls import Resume, Trouble
from domain.errors import InputError
from domain.events import Event
from domain.inputs import Input, Stamped
from domain.site import Site
from domain.source import Source
from fusion_server.review.timeline import timeline
from fusion_server.ward.ward import Ward
from recordings.index import read_index

Subject = tuple[AlarmKind, str | None, str | None, str | None]


def subject(alarm: Alarm) -> Subject:
    """What two runs' alarms share when they are about the same thing. Their ids hold the time."""
    return alarm.kind, alarm.person, alarm.device, alarm.zone


def rerun(sources: list[Source], site: Site | None = None) -> Iterator[Event]:
    """What `replay --json` prints."""
    run = Rerun(sources, altered=site is not None)
    for stamped in timeline(sources, site):
        yield from run.feed(stamped)


class Rerun:
    """`exact` holds while the settings are the recorded ones, and so is every alarm raised."""

    def __init__(self, sources: Iterable[Source], *, altered: bool) -> None:
        self.ward = Ward()
        self.exact = not altered
        self._recorded: dict[str, Subject] = {}
        self._open: dict[str, Alarm] = {}
        for source in sources:
            self._learn(source)

    def feed(self, stamped: Stamped) -> list[Event]:
        at, item = stamped
        if isinstance(item, Trouble) and item.kind == AlarmKind.UNKNOWN:
            return []
        events = self.ward.feed(at, item if self.exact else self._adapted(item))
        if isinstance(item, Resume):  # it states the open alarms again, with their old times
            new = (e for e in events if not (isinstance(e, Alarm) and self._open.get(e.id) == e))
            events = [replace(event, t=at) for event in new]
        for event in events:
            if isinstance(event, Alarm):
                self.exact &= event.id in self._recorded
                self._open[event.id] = event
                if not event.is_open:
                    del self._open[event.id]
        return events

    def _learn(self, source: Source) -> None:
        if source.path is None:
            self.exact = False
            return
        with suppress(InputError):  # the timeline reports it
            index = read_index(source.path)
            self._recorded |= {a.id: subject(a) for a in (*index.earlier, *index.alarms)}

    def _adapted(self, item: Input) -> Input:
        """Staff answered the recorded alarm. Here their answer goes to its counterpart."""
        if isinstance(item, Resume):
            return replace(item, alarms=())
        if isinstance(item, AlarmAction) and item.alarm not in self._open:
            meant = self._recorded.get(item.alarm)
            if own := next((a for a in self._open.values() if subject(a) == meant), None):
                return replace(item, alarm=own.id)
        return item
