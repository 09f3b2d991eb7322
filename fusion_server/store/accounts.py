"""Accounts, and the sessions of the browsers that have signed in to them."""

import secrets
import time
import unicodedata
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from typing import Any

from argon2 import PasswordHasher
from argon2.exceptions import VerificationError
from sqlalchemy import Boolean, Column, Connection, Engine, Float, Row, Table, Text, func, select
from sqlalchemy.exc import IntegrityError, OperationalError

from domain.errors import InputError
from domain.faults import FieldError
from domain.roles import Role
from fusion_server.store.audit import COMMAND_LINE
from fusion_server.store.database import metadata
from fusion_server.store.tokens import digest

MIN_PASSWORD = 10
IDLE_S = 14 * 3600  # a long shift; a wall display never runs out
_TOUCH_S = 600

accounts = Table(
    "accounts",
    metadata,
    Column("name", Text, primary_key=True),
    Column("role", Text, nullable=False),
    Column("person", Text),
    Column("password_hash", Text, nullable=False),
    Column("created_at", Float, nullable=False),
    Column("visitor_safe", Boolean, nullable=False),
    Column("room_numbers", Boolean, nullable=False),
)
sessions = Table(
    "sessions",
    metadata,
    Column("digest", Text, primary_key=True),
    Column("account", Text, nullable=False),
    Column("used_at", Float, nullable=False),
)

# OWASP's Argon2id setting. The library's own takes four cores and 64 MiB from a small server.
_hasher = PasswordHasher(time_cost=2, memory_cost=19 * 1024, parallelism=1)


@dataclass(frozen=True)
class Account:
    name: str
    role: Role
    person: str | None = None  # whose record a resident or a relative sees
    visitor_safe: bool = False  # a wall display that is sent nothing about anyone's health
    room_numbers: bool = False  # and not their names either


def account_name(typed: str) -> str:
    """Phones capitalise, and add a space after a word."""
    return " ".join(unicodedata.normalize("NFKC", typed).casefold().split())


def in_words(account: Account) -> str:
    safe = ", visitor-safe" if account.visitor_safe else ""
    return f"{account.name} as {account.role}{safe}"


def add_account(db: Engine, account: Account, password: str, *, first: bool = False) -> Account:
    """With `first`, only if there is no administrator yet."""
    name = account_name(account.name)
    if not (0 < len(name) <= 64 and name.isprintable()) or set(name) & set(":/"):
        raise FieldError(("name", "A user name needs 1 to 64 characters, with no : or /."))
    if not any(character.isalnum() for character in name):  # ".." would be lost from its address
        raise FieldError(("name", "A user name needs a letter or a digit."))
    if name == COMMAND_LINE:
        raise FieldError(("name", "The audit log uses this name. Choose another."))
    row = {"name": name, "password_hash": _hash(password, name), "created_at": time.time()}
    try:
        with db.begin() as connection:
            connection.exec_driver_sql("BEGIN IMMEDIATE")
            if first and _administrators(connection):
                raise InputError("This ward already has an administrator. Sign in instead.")
            connection.execute(accounts.insert().values(**row, **_standing(account)))
    except IntegrityError:
        raise FieldError(("name", f"There is already an account named {name}.")) from None
    return Account(name, **_standing(account))


def change_account(db: Engine, account: Account) -> None:
    _change(db, account.name, accounts.update().values(**_standing(account)))


def remove_account(db: Engine, name: str) -> None:
    _change(db, name, accounts.delete())


def set_password(db: Engine, name: str, password: str) -> None:
    """Whoever knew the old one is signed out."""
    name = account_name(name)
    _change(db, name, accounts.update().values(password_hash=_hash(password, name)))
    end_sessions(db, name)


def list_accounts(db: Engine) -> list[Account]:
    with db.connect() as connection:
        return [_account(row) for row in connection.execute(select(accounts).order_by("name"))]


def has_administrator(db: Engine) -> bool:
    with db.connect() as connection:
        return _administrators(connection) > 0


def check_password(db: Engine, name: str, password: str) -> Account | None:
    """An unknown name takes as long as a wrong password."""
    with db.connect() as connection:
        found = select(accounts).where(accounts.c.name == account_name(name))
        row = connection.execute(found).first()
    try:
        _hasher.verify(row.password_hash if row else _decoy(), _as_typed_anywhere(password))
    except VerificationError:
        return None
    return _account(row) if row else None


def check_strength(password: str, name: str) -> None:
    if not MIN_PASSWORD <= len(password) <= 256:
        raise FieldError(("password", f"A password needs {MIN_PASSWORD} to 256 characters."))
    obvious = (name, "password", "wardwatch", "qwertyuiop", "")
    if len(set(password)) < 4 or password.casefold().strip("0123456789!. ") in obvious:
        raise FieldError(("password", "That is too easy to guess. Try three unrelated words."))


def new_password() -> str:
    """Easy to read out: four groups with no look-alike characters, about 79 bits."""
    letters = "abcdefghjkmnpqrstuvwxyz23456789"
    return "-".join("".join(secrets.choice(letters) for _ in range(4)) for _ in range(4))


def start_session(db: Engine, name: str) -> str:
    token = secrets.token_urlsafe(32)
    with db.begin() as connection:
        row = {"digest": digest(token), "account": name, "used_at": time.time()}
        connection.execute(sessions.insert().values(row))
    return token


def find_session(db: Engine, token: str, now: float) -> Account | None:
    """Finding a session keeps it alive, so an open display is never signed out."""
    this = sessions.c.digest == digest(token)
    found = select(accounts, sessions.c.used_at).where(this, sessions.c.account == accounts.c.name)
    with db.connect() as connection:
        row = connection.execute(found).first()
    if row is None or (row.role != "wall" and now - row.used_at > IDLE_S):
        return None
    if now - row.used_at > _TOUCH_S:
        with suppress(OperationalError), db.begin() as connection:  # a full disk shuts nobody out
            connection.execute(sessions.update().where(this).values(used_at=now))
    return _account(row)


def end_session(db: Engine, token: str) -> None:
    with db.begin() as connection:
        connection.execute(sessions.delete().where(sessions.c.digest == digest(token)))


def end_sessions(db: Engine, name: str) -> None:
    with db.begin() as connection:
        connection.execute(sessions.delete().where(sessions.c.account == account_name(name)))


def drop_idle_sessions(db: Engine, now: float) -> None:
    people = select(accounts.c.name).where(accounts.c.role != "wall")
    idle = (sessions.c.used_at < now - IDLE_S) & sessions.c.account.in_(people)
    with db.begin() as connection:
        connection.execute(sessions.delete().where(idle))


def _change(db: Engine, name: str, statement: Any) -> None:
    with db.begin() as connection:
        connection.exec_driver_sql("BEGIN IMMEDIATE")
        had = _administrators(connection)
        if not connection.execute(statement.where(accounts.c.name == account_name(name))).rowcount:
            raise InputError(f"There is no account named {name}.")
        if had and not _administrators(connection):
            raise FieldError(("role", "This is the only administrator. Add another one first."))


def _standing(account: Account) -> dict[str, Any]:
    if account.role == "relative" and not account.person:
        raise FieldError(("person", "Choose the resident whose record this account may see."))
    safe = account.visitor_safe or account.room_numbers
    if safe and account.role != "wall":
        raise FieldError(("visitor_safe", "Only a wall display can be visitor-safe."))
    return {
        "role": account.role,
        "person": account.person if account.role == "relative" else None,
        "visitor_safe": safe,
        "room_numbers": account.room_numbers,
    }


def _administrators(connection: Connection) -> int:
    counted = select(func.count()).where(accounts.c.role == "administrator")
    return connection.scalar(counted) or 0


def _account(row: Row[Any]) -> Account:
    return Account(row.name, row.role, row.person, row.visitor_safe, row.room_numbers)


def _hash(password: str, name: str) -> str:
    check_strength(password, name)
    return _hasher.hash(_as_typed_anywhere(password))


def _as_typed_anywhere(password: str) -> str:
    return unicodedata.normalize("NFKC", password)


@cache
def _decoy() -> str:
    return _hasher.hash(secrets.token_hex())
