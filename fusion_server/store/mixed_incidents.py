"""When an incident of one resident also held an alarm that turned out not to be theirs.

Staff write on an incident, not on one of its alarms, so what they wrote then may be about either.
"""

from dataclasses import dataclass
from itertools import pairwise

import msgspec
from sqlalchemy import Engine, select

from domain.alarms import Alarm
from fusion_server.store.alarms import alarm_events


@dataclass(frozen=True)
class MixedIncidents:
    spells: list[tuple[str, float, float]]  # an incident, from and until

    def cover(self, incident: str | None, t: float) -> bool:
        return any(incident == mixed and start <= t <= end for mixed, start, end in self.spells)


def mixed_incidents(db: Engine, person: str) -> MixedIncidents:
    events = alarm_events.c
    once_theirs = events.alarm.in_(select(events.alarm).where(events.person == person))
    renamed = select(events.alarm).where(once_theirs, events.person.is_distinct_from(person))
    query = select(events.body).where(events.alarm.in_(renamed)).order_by(events.sequence)
    histories: dict[str, list[Alarm]] = {}
    with db.connect() as connection:
        for body in connection.scalars(query):
            revision = msgspec.json.decode(body, type=Alarm)
            histories.setdefault(revision.id, []).append(revision)
    return MixedIncidents(
        [
            (revision.incident, revision.t, following.t)
            for history in histories.values()
            if history[-1].person != person
            for revision, following in pairwise(history)
            if revision.person == person
        ]
    )
