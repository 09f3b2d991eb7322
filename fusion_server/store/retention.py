"""Delete what the database has kept for long enough. Recordings expire by themselves."""

from sqlalchemy import Engine, func, select

from domain.alarms import AlarmState
from domain.site import Site
from fusion_server.store.accounts import drop_idle_sessions
from fusion_server.store.alarms import alarm_events, alarm_strips
from fusion_server.store.audit import drop_old_entries
from fusion_server.store.care_log import care_log, latest_absences
from fusion_server.store.incidents import incidents
from fusion_server.store.monitoring import monitored_spans
from fusion_server.store.nursing_retention import expired_nursing
from fusion_server.store.outbox import outbox
from fusion_server.store.pictures import drop_unused_pictures
from fusion_server.store.sites import sites
from fusion_server.store.verdicts import verdicts

_DAY_S = 86400


def expire(db: Engine, site: Site, now: float) -> None:
    """An open or held alarm, an absence that goes on and the present site stay, however old."""
    storage, events, log, strips = site.storage, alarm_events.c, care_log.c, alarm_strips.c
    history_from = now - storage.history_days * _DAY_S
    closed = select(events.alarm).where(events.state == AlarmState.CLOSED, events.t < history_from)
    held = select(incidents.c.alarm).where(incidents.c.held, incidents.c.alarm.is_not(None))
    kept = select(events.alarm)
    away = [person for person, entry in latest_absences(db).items() if entry.action != "resume"]
    unwanted = (log.t < history_from) & func.coalesce(log.incident, "").not_in(kept)
    still_away = log.action.startswith("absence:") & func.coalesce(log.person, "").in_(away)
    superseded = sites.c.revision < select(func.max(sites.c.revision)).scalar_subquery()
    old = sites.c.saved_at < now - storage.retention_days * _DAY_S
    with db.begin() as connection:
        for statement in (  # the alarms first, since what belongs to one stays as long as it does
            alarm_events.delete().where(events.alarm.in_(closed), events.alarm.not_in(held)),
            alarm_strips.delete().where(strips.start < history_from, strips.alarm.not_in(kept)),
            outbox.delete().where(outbox.c.queued_at < history_from, outbox.c.alarm.not_in(kept)),
            care_log.delete().where(unwanted, ~still_away),
            monitored_spans.delete().where(monitored_spans.c.end < history_from),
            *expired_nursing(history_from),
            verdicts.delete().where(verdicts.c.t < history_from, verdicts.c.alarm.not_in(kept)),
            sites.delete().where(superseded, old),
        ):
            connection.execute(statement)
    drop_old_entries(db, now, storage.history_days)
    drop_idle_sessions(db, now)
    drop_unused_pictures(db, site, now - _DAY_S)
