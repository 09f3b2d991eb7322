"""Erasures that have begun. An order stays until the audit log says that it was carried out."""

import time

from sqlalchemy import Column, Engine, Table, Text, select
from sqlalchemy.dialects.sqlite import insert

from fusion_server.store.audit import audit_log
from fusion_server.store.database import metadata

erasure_orders = Table(  # a column named `person` would itself be erased
    "erasure_orders",
    metadata,
    Column("subject", Text, primary_key=True),
    Column("account", Text),
)


def order_erasure(db: Engine, person: str, account: str | None) -> None:
    order = insert(erasure_orders).values(subject=person, account=account)
    with db.begin() as connection:
        connection.execute(order.on_conflict_do_nothing())


def open_orders(db: Engine) -> dict[str, str | None]:
    """Who is to be erased, and the account that asked."""
    with db.connect() as connection:
        return {row[0]: row[1] for row in connection.execute(select(erasure_orders))}


def close_order(db: Engine, person: str, detail: str) -> None:
    theirs = erasure_orders.delete().where(erasure_orders.c.subject == person)
    with db.begin() as connection:
        for account in connection.scalars(theirs.returning(erasure_orders.c.account)).all():
            entry = {"account": account, "action": "people.erased", "subject": person}
            connection.execute(audit_log.insert().values(t=time.time(), detail=detail, **entry))
