"""Who changed or looked at what. It holds ids and never a resident's name, so it outlives erasure.

Triggers refuse any change to an entry, and the deletion of one that is under a year old.
"""

import time
from typing import Any

from sqlalchemy import Column, Engine, Float, Integer, Table, Text, or_, select

from fusion_server.store.database import metadata

COMMAND_LINE = "(command line)"
KEPT_AT_LEAST_DAYS = 366

audit_log = Table(
    "audit",
    metadata,
    Column("sequence", Integer, primary_key=True),
    Column("t", Float, nullable=False, index=True),
    Column("account", Text),
    Column("action", Text, nullable=False),
    Column("subject", Text, index=True),  # the person that it was about
    Column("detail", Text, nullable=False),
    sqlite_autoincrement=True,
)


def add_entry(
    db: Engine, account: str | None, action: str, detail: str = "", person: str | None = None
) -> None:
    row = {"account": account, "action": action, "subject": person, "detail": detail[:2000]}
    with db.begin() as connection:
        connection.execute(audit_log.insert().values(t=time.time(), **row))


def entries(
    db: Engine,
    *,
    search: str = "",
    person: str | None = None,
    before: int | None = None,
    since: float | None = None,
    until: float | None = None,
    limit: int | None = None,
) -> list[dict[str, Any]]:
    """Newest first. `before` is a sequence number."""
    log = audit_log.c
    query = select(audit_log).order_by(log.sequence.desc()).limit(limit)
    if search:
        columns = (log.account, log.action, log.subject, log.detail)
        query = query.where(or_(*(c.icontains(search, autoescape=True) for c in columns)))
    if person is not None:
        query = query.where(log.subject == person)
    if before is not None:
        query = query.where(log.sequence < before)
    if since is not None:
        query = query.where(log.t >= since)
    if until is not None:
        query = query.where(log.t < until)
    with db.connect() as connection:
        return [dict(row) for row in connection.execute(query).mappings()]


def drop_old_entries(db: Engine, now: float, days: float) -> None:
    cutoff = now - max(days, KEPT_AT_LEAST_DAYS) * 86400
    with db.begin() as connection:
        connection.execute(audit_log.delete().where(audit_log.c.t < cutoff))
