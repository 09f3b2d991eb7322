"""The alarms that were one person's, for their record."""

from itertools import groupby

import msgspec
from sqlalchemy import Engine, select

from domain.alarms import Alarm, AlarmState
from fusion_server.store.alarms import alarm_events


def alarm_histories(db: Engine, person: str, start: float, end: float) -> list[list[Alarm]]:
    """The revisions of each alarm that was open at some time in the span.

    An alarm is theirs if its newest revision says so: a name can be given, and taken off.
    """
    events = alarm_events.c
    named = select(events.alarm).where(events.person == person)
    begun = select(events.alarm).where(events.alarm.in_(named), events.t <= end)
    over = named.where(events.state == AlarmState.CLOSED, events.t < start)
    query = select(events.body).where(events.alarm.in_(begun), events.alarm.not_in(over))
    with db.connect() as connection:
        bodies = connection.scalars(query.order_by(events.alarm, events.revision))
        revisions = [msgspec.json.decode(body, type=Alarm) for body in bodies]
    histories = (list(history) for _, history in groupby(revisions, key=lambda alarm: alarm.id))
    return [history for history in histories if history[-1].person == person]


def revisions_of(db: Engine, alarm_id: str) -> list[Alarm]:
    query = select(alarm_events.c.body).where(alarm_events.c.alarm == alarm_id)
    with db.connect() as connection:
        bodies = connection.scalars(query.order_by(alarm_events.c.revision))
        return [msgspec.json.decode(body, type=Alarm) for body in bodies]
