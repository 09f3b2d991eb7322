"""Which routes hear of an alarm's revision. The ward decides how far an alarm has escalated."""

from sqlalchemy import Engine

from domain.alarms import FAMILY, NURSE_IN_CHARGE, RANK, Alarm, AlarmState
from domain.broker import AlarmNews
from domain.site import Site
from fusion_server.notify.mail import recipients
from fusion_server.store.cursors import mark_read
from fusion_server.store.message_routes import Route
from fusion_server.store.outbox import cancel, enqueue, routes_told

OUTBOX_READER = "outbox"
_SOUNDS_AGAIN = (
    AlarmState.RECURRED,
    AlarmState.WORSENED,
    AlarmState.REMINDED,
    AlarmState.ESCALATED,
    AlarmState.UNDONE,
)


def reaches(route: Route, alarm: Alarm) -> bool:
    if alarm.practice or route.kind == "heartbeat" or RANK[alarm.priority] < RANK[route.priority]:
        return False
    if route.level != FAMILY:
        return alarm.escalation >= route.level
    # Family hear of their own relative, once staff have confirmed it. Closing an alarm, as a
    # death does, cancels what still waits.
    if alarm.person is None or alarm.presumed or alarm.device is not None:
        return False
    return alarm.confirmed or (route.unconfirmed and alarm.escalation >= FAMILY)


def should_send(route: Route, alarm: Alarm, *, told: bool) -> bool:
    """A program gets every revision. Staff get the first, and each time that it sounds again."""
    if route.kind == "webhook" and route.level != FAMILY:
        return told or reaches(route, alarm)
    if not reaches(route, alarm) or not alarm.is_open:
        return False
    return not told or (route.level <= NURSE_IN_CHARGE and alarm.state in _SOUNDS_AGAIN)


def plan(
    db: Engine, routes: list[Route], unread: list[tuple[int, AlarmNews]], site: Site, now: float
) -> None:
    """Fill the outbox and move the reader on in one transaction, so that a crash loses nothing."""
    with db.begin() as connection:
        for sequence, news in unread:
            alarm, told = news.alarm, routes_told(connection, news.alarm.id)
            for route in routes:
                send = should_send(route, alarm, told=route.id in told)
                for_people = route.kind != "webhook" or route.level == FAMILY
                if for_people and (send or not alarm.is_open):  # what still waits is out of date
                    cancel(connection, alarm.id, route.id, now)
                if send:
                    for recipient in recipients(route, alarm, site) or [""]:
                        enqueue(connection, route, news, recipient, now)
            mark_read(connection, OUTBOX_READER, sequence)
