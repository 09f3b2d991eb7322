"""The alarms of a stretch, each followed to its end, and whose they turned out to be."""

from collections.abc import Iterable
from dataclasses import dataclass

from sqlalchemy import Engine

from domain.alarms import RANK, Alarm, Priority
from fusion_server.store.episodes import revisions_of
from fusion_server.ward.alarms.kinds import KINDS
from recordings.archive import Archive, Span

_FOLLOWED_S = 86_400  # through the recordings; the database knows of any later end


@dataclass(frozen=True)
class AlarmStory:
    revisions: list[Alarm]  # in order

    @property
    def last(self) -> Alarm:
        """Its word on who the alarm was about is the one that counts."""
        return self.revisions[-1]

    @property
    def closing(self) -> Alarm | None:
        """Not always the last: an alarm can be given a name after it was closed."""
        return next((alarm for alarm in self.revisions if not alarm.is_open), None)

    @property
    def widest(self) -> Alarm:
        """The revision at which the most devices were silent together."""
        return max(self.revisions, key=lambda alarm: len(alarm.devices))

    @property
    def priority(self) -> Priority:
        return max((alarm.priority for alarm in self.revisions), key=RANK.__getitem__)

    @property
    def is_technical(self) -> bool:
        return KINDS[self.last.kind].group == "technical"

    @property
    def devices(self) -> set[str]:
        return {name for a in self.revisions for name in (a.device, *a.devices) if name}


def alarm_stories(archive: Archive, span: Span, db: Engine | None = None) -> list[AlarmStory]:
    """Of each alarm that was open in the stretch, in the order that they were raised."""
    known: dict[str, dict[int, Alarm]] = {}

    def learn(revisions: Iterable[Alarm]) -> None:
        for alarm in revisions:
            known.setdefault(alarm.id, {})[alarm.revision] = alarm

    learn((*archive.open_alarms(span[0] - 1e-6), *archive.alarms(*span)))
    if db is not None:
        learn(revision for alarm in list(known) for revision in revisions_of(db, alarm))
    unfinished = {name for name, found in known.items() if found[max(found)].is_open}
    for alarm in archive.alarms(span[1], span[1] + _FOLLOWED_S) if unfinished else ():
        if alarm.id in unfinished:
            learn([alarm])
            if not alarm.is_open:
                unfinished.remove(alarm.id)
        if not unfinished:
            break
    stories = (AlarmStory([found[number] for number in sorted(found)]) for found in known.values())
    return sorted(stories, key=lambda story: story.last.raised_at)
