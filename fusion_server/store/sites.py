"""The site, saved whole at each change."""

import secrets
import time
from collections.abc import Callable

import msgspec
from sqlalchemy import Column, Connection, Engine, Float, Integer, Table, Text, func, select, text

from domain.errors import InputError
from domain.site import Site, parse_site
from fusion_server.store.database import metadata

sites = Table(
    "sites",
    metadata,
    Column("revision", Integer, primary_key=True),
    Column("saved_at", Float, nullable=False),
    Column("body", Text, nullable=False),
)
_ERASED_IDS = text("SELECT subject FROM forgotten")  # the table is in personal.py


def site_revision(db: Engine) -> int:
    with db.connect() as connection:
        return connection.scalar(select(func.max(sites.c.revision))) or 0


def load_site(db: Engine) -> tuple[int, Site]:
    """The newest revision and its site. A new ward is given its id here."""
    with db.connect() as connection:
        newest = _newest(connection)
    return newest or change_site(db, lambda site: site)


def change_site(db: Engine, change: Callable[[Site], Site]) -> tuple[int, Site]:
    """Read, change and save in one transaction, so that no other writer's change is lost."""
    with db.begin() as connection:
        connection.exec_driver_sql("BEGIN IMMEDIATE")
        revision, site = _newest(connection) or (0, Site(id=secrets.token_hex(8)))
        changed = change(site)
        _refuse_erased_ids(connection, {p.id for p in changed.people} - {p.id for p in site.people})
        if changed != site or revision == 0:
            revision += 1
            body = msgspec.json.encode(changed).decode()
            connection.execute(
                sites.insert().values(revision=revision, saved_at=time.time(), body=body)
            )
        return revision, changed


def _refuse_erased_ids(connection: Connection, new: set[str]) -> None:
    """The audit log outlives an erasure, and would pin its entries on the newcomer."""
    if new and (erased := new.intersection(connection.scalars(_ERASED_IDS))):
        raise InputError(
            f"The id {min(erased)!r} was that of someone who has been erased, and is never used "
            "again. Give a newcomer another id; the home's own number for them can be anything."
        )


def _newest(connection: Connection) -> tuple[int, Site] | None:
    row = connection.execute(select(sites).order_by(sites.c.revision.desc()).limit(1)).first()
    return None if row is None else (row.revision, parse_site(row.body, "the stored site"))
