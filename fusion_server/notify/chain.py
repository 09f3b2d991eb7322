"""Which routes hear of an alarm's revision. The ward decides how far an alarm has escalated."""

from collections.abc import Collection

from sqlalchemy import Connection, Engine

from domain.alarms import FAMILY, NURSE_IN_CHARGE, RANK, Alarm, AlarmState
from domain.broker import AlarmNews
from domain.site import Site
from fusion_server.notify.composer import tells_staff
from fusion_server.notify.mail import goes_to_contacts, recipients
from fusion_server.notify.ntfy_address import ntfy_address
from fusion_server.notify.senders import own_recipients
from fusion_server.store.cursors import mark_read
from fusion_server.store.message_routes import Route
from fusion_server.store.outbox import Delivery, cancel, enqueue, last_told
from fusion_server.store.restored_alarms import is_from_backup
from fusion_server.ward.alarms.kinds import COMFORT_NOTICES

OUTBOX_READER = "outbox"
_SOUNDS_AGAIN = (
    AlarmState.RECURRED,
    AlarmState.WORSENED,
    AlarmState.REMINDED,
    AlarmState.ESCALATED,
    AlarmState.UNDONE,
)


def may_tell_family(alarm: Alarm) -> bool:
    """Family hear of their own relative, and never of the end of life by an automatic message."""
    theirs = alarm.person is not None and not alarm.presumed and alarm.device is None
    return theirs and not alarm.practice and alarm.kind not in COMFORT_NOTICES


def reaches(route: Route, alarm: Alarm) -> bool:
    if alarm.kind in COMFORT_NOTICES and tells_staff(route):
        return route.level <= NURSE_IN_CHARGE  # quiet as it is, and with no wait for the nurse
    if alarm.practice or route.kind == "heartbeat" or RANK[alarm.priority] < RANK[route.priority]:
        return False
    if route.level != FAMILY:
        return alarm.escalation >= route.level
    # Closing an alarm, as a death does, cancels what still waits.
    confirmed = alarm.confirmed or (route.unconfirmed and alarm.escalation >= FAMILY)
    return confirmed and may_tell_family(alarm)


def reaches_family_of(route: Route, alarm: Alarm, site: Site) -> bool:
    """Whether the family's message would go to anyone by this route, if staff asked for it."""
    if route.level != FAMILY or route.kind == "heartbeat" or not may_tell_family(alarm):
        return False
    if site.in_trial:
        return False
    return not goes_to_contacts(route) or bool(recipients(route, alarm, site))


def should_send(route: Route, alarm: Alarm, *, told: bool) -> bool:
    """A program gets every revision. Staff get the first, and each time that it sounds again."""
    if route.kind == "webhook" and route.level != FAMILY:
        return told or reaches(route, alarm)
    if not reaches(route, alarm) or not alarm.is_open:
        return False
    sounds_again = alarm.state in _SOUNDS_AGAIN and alarm.acknowledged_at is None
    return not told or (route.level <= NURSE_IN_CHARGE and sounds_again)


def is_outdated(route: Route, last: AlarmNews, news: AlarmNews) -> bool:
    """Whether staff must be told that their last message no longer holds.

    All hear who has answered, and of a corrected name. Lesser changes go only where a message
    takes the place of the last, and so makes no sound.
    """
    if not tells_staff(route):
        return False
    was, alarm = last.alarm, news.alarm
    replaces = route.kind == "push" or ntfy_address(route) is not None
    if not alarm.is_open:
        return replaces
    if (was.acknowledged_at is None) != (alarm.acknowledged_at is None):
        return alarm.acknowledged_at is not None or replaces
    if last.who != news.who and (was.person or alarm.person):
        return True
    moved = alarm.state == AlarmState.UPDATED and last.place != news.place
    answers = (was.acknowledged_at, was.attended_at), (alarm.acknowledged_at, alarm.attended_at)
    return replaces and (moved or answers[0] != answers[1])


def plan(
    db: Engine, routes: list[Route], unread: list[tuple[int, AlarmNews]], site: Site, now: float
) -> None:
    """Fill the outbox and move the reader on in one transaction, so that a crash loses nothing."""
    with db.begin() as connection:
        for sequence, news in unread:
            told = last_told(connection, news.alarm.id)
            for route in _routes_to_tell(connection, routes, news.alarm, told, site):
                _plan_route(connection, route, news, told.get(route.id), site, now)
            mark_read(connection, OUTBOX_READER, sequence)


def _routes_to_tell(
    connection: Connection, routes: list[Route], alarm: Alarm, told: Collection[str], site: Site
) -> list[Route]:
    """In a trial, whoever was called before it began still hears that the call is over."""
    if is_from_backup(connection, alarm):
        return []
    if site.in_trial:
        return [] if alarm.is_open else [route for route in routes if route.id in told]
    return routes


def plan_again(db: Engine, routes: list[Route], alarm_id: str, now: float) -> None:
    """Repeat the last message to staff, for there is more to say than the alarm itself holds."""
    with db.begin() as connection:
        connection.exec_driver_sql("BEGIN IMMEDIATE")  # or it might follow a newer one
        told = last_told(connection, alarm_id)
        for route in filter(tells_staff, routes):
            if (last := told.get(route.id)) and last.news.alarm.is_open:
                cancel(connection, alarm_id, route.id, now)
                for to in own_recipients(route):
                    edition = last.edition + 1
                    enqueue(connection, route, last.news, to, now, call=last.call, edition=edition)


def _plan_route(
    connection: Connection,
    route: Route,
    news: AlarmNews,
    last: Delivery | None,
    site: Site,
    now: float,
) -> None:
    alarm = news.alarm
    calls = should_send(route, alarm, told=last is not None)
    if alarm.tell_family and reaches_family_of(route, alarm, site):
        if last and last.person == alarm.person and last.state in ("queued", "delivered"):
            return  # they have it, or it is on its way
        calls = True
    sends = calls or (last is not None and is_outdated(route, last.news, news))
    for_people = route.kind != "webhook" or route.level == FAMILY
    if for_people and (sends or not alarm.is_open):  # what still waits is out of date
        cancel(connection, alarm.id, route.id, now)
    if not sends:
        return
    call = last.call if last and not calls else alarm.revision
    earlier = None
    if last and last.state != "delivered":
        earlier = last.earlier_call
    if last and calls:
        earlier = earlier or last.call
    to = recipients(route, alarm, site) if goes_to_contacts(route) else own_recipients(route)
    for recipient in to or [""]:
        enqueue(connection, route, news, recipient, now, call=call, earlier_call=earlier)
