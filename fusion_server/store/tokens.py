"""Tokens for devices and viewers, and codes that fetch one. Only their digests are stored."""

import hashlib
import secrets
import time
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from sqlalchemy import JSON, Boolean, Column, Connection, Engine, Float, Table, Text, false, select
from sqlalchemy.exc import IntegrityError

from domain.device_limits import MOST_NAMES_A_TOKEN, MOST_NAMES_A_WARD
from domain.errors import InputError
from fusion_server.store.database import metadata
from fusion_server.store.straps import load_straps, straps

tokens = Table(
    "tokens",
    metadata,
    Column("name", Text, primary_key=True),
    Column("digest", Text, nullable=False, unique=True),
    Column("speaks_for", JSON, nullable=False),
    Column("viewer", Boolean, nullable=False),
    Column("created_at", Float, nullable=False),
    Column("holds_straps", Boolean, nullable=False, server_default=false()),
)
enrolments = Table(
    "enrolments",
    metadata,
    Column("device", Text, primary_key=True),
    Column("digest", Text, nullable=False, unique=True),
    Column("expires_at", Float, nullable=False),
)

ENROLMENT_S = 15 * 60


@dataclass(frozen=True)
class Grant:
    name: str
    speaks_for: frozenset[str]
    viewer: bool
    holds_straps: bool = False  # a room node's, which also speaks for every strap


def check_device_name(name: str) -> None:
    if not (0 < len(name) <= 128 and name.isprintable() and name == name.strip()):
        raise InputError(
            f"{name!r} cannot be a device's name: it needs 1 to 128 printable characters, "
            "with no space at either end"
        )
    if name in (".", ".."):  # unassigned, it stands for a person, whose id is part of addresses
        raise InputError(f"{name!r} cannot be a device's name: a web address would lose it")


def add_token(
    db: Engine,
    name: str,
    also_for: Iterable[str] = (),
    *,
    viewer: bool = False,
    holds_straps: bool = False,
) -> str:
    if viewer and holds_straps:
        raise InputError("a token that only reads events cannot hold straps")
    names = list(dict.fromkeys([name, *also_for]))
    for each in names:
        check_device_name(each)
    if len(names) > MOST_NAMES_A_TOKEN:
        raise InputError(
            f"that is {len(names)} device names; a token speaks for {MOST_NAMES_A_TOKEN} at most"
        )
    try:
        with db.begin() as connection:
            connection.exec_driver_sql("BEGIN IMMEDIATE")
            _check_room_for(connection, [] if viewer else names)
            return _issue(
                connection, name, [] if viewer else names, viewer=viewer, holds_straps=holds_straps
            )
    except IntegrityError:
        raise InputError(f"a device named {name!r} is already registered") from None


def find_grants(db: Engine, presented: Iterable[str]) -> dict[str, Grant]:
    """For each of these tokens that is known."""
    by_digest = {digest(token): token for token in presented}
    with db.connect() as connection:
        rows = connection.execute(select(tokens).where(tokens.c.digest.in_(by_digest)))
        return {by_digest[row.digest]: _grant(row) for row in rows}


def list_grants(db: Engine) -> list[Grant]:
    with db.connect() as connection:
        rows = connection.execute(select(tokens).order_by(tokens.c.name))
        return [_grant(row) for row in rows]


def _grant(row: Any) -> Grant:
    return Grant(row.name, frozenset(row.speaks_for), row.viewer, row.holds_straps)


def registered_devices(db: Engine) -> set[str]:
    """Every name that some token speaks for."""
    return {name for grant in list_grants(db) for name in grant.speaks_for} | {*load_straps(db)}


def revoke(db: Engine, name: str) -> bool:
    """No token or code speaks for this name any more. Returns whether any did."""
    with db.begin() as connection:
        connection.exec_driver_sql("BEGIN IMMEDIATE")
        found = connection.execute(tokens.delete().where(tokens.c.name == name)).rowcount
        found += connection.execute(enrolments.delete().where(enrolments.c.device == name)).rowcount
        found += connection.execute(straps.delete().where(straps.c.device == name)).rowcount
        for row in connection.execute(select(tokens)).all():
            if name in row.speaks_for:
                rest = [other for other in row.speaks_for if other != name]
                connection.execute(
                    tokens.update().where(tokens.c.name == row.name).values(speaks_for=rest)
                )
                found += 1
    return found > 0


def add_enrolment(db: Engine, device: str, now: float) -> str:
    """A code that one device can swap for its token, once. A photograph of it is soon useless."""
    check_device_name(device)
    code = secrets.token_urlsafe(16)
    with db.begin() as connection:
        connection.execute(enrolments.delete().where(enrolments.c.device == device))
        connection.execute(enrolments.delete().where(enrolments.c.expires_at <= now))
        _check_room_for(connection, [device])
        row = {"device": device, "digest": digest(code), "expires_at": now + ENROLMENT_S}
        connection.execute(enrolments.insert().values(row))
    return code


def awaiting_enrolment(db: Engine, now: float) -> list[str]:
    with db.connect() as connection:
        waiting = select(enrolments.c.device).where(enrolments.c.expires_at > now)
        return list(connection.scalars(waiting))


def redeem_enrolment(db: Engine, code: str, now: float) -> tuple[str, str] | None:
    """The device's name and its token. An earlier token of that name stops working."""
    with db.begin() as connection:
        fresh = (enrolments.c.digest == digest(code)) & (enrolments.c.expires_at > now)
        device = connection.scalar(enrolments.delete().where(fresh).returning(enrolments.c.device))
        if device is None:
            return None
        earlier = tokens.delete().where(tokens.c.name == device).returning(tokens.c.speaks_for)
        names = connection.scalar(earlier) or [device]
        return device, _issue(connection, device, names, viewer=False)


def digest(token: str) -> str:
    """A token has at least 128 random bits, so a fast hash is enough."""
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()


def _check_room_for(connection: Connection, names: list[str]) -> None:
    known = {name for each in connection.scalars(select(tokens.c.speaks_for)) for name in each}
    known.update(connection.scalars(select(enrolments.c.device)))
    if (count := len(known.union(names))) > max(MOST_NAMES_A_WARD, len(known)):
        raise InputError(
            f"that makes {count} device names; a ward takes {MOST_NAMES_A_WARD} at most. "
            "Revoke some, or split the ward."
        )


def _issue(
    connection: Connection,
    name: str,
    speaks_for: list[str],
    *,
    viewer: bool,
    holds_straps: bool = False,
) -> str:
    token = "ww_" + secrets.token_urlsafe(32)
    row = {"name": name, "digest": digest(token), "speaks_for": speaks_for, "viewer": viewer}
    connection.execute(
        tokens.insert().values(**row, holds_straps=holds_straps, created_at=time.time())
    )
    return token
