"""Make a new database from `schema.sql`, in a fraction of the time that the migrations take.

That file is what they come to. Any that are newer than it still run afterwards, at the cost of
loading Alembic, so renew it with `python -m tests.fixtures.make_schema` after adding one.
"""

import secrets
from pathlib import Path

from sqlalchemy import Connection, Engine

SCHEMA = Path(__file__).with_name("schema.sql")
BETWEEN_STATEMENTS = ";\n\n"


def create_if_empty(engine: Engine) -> None:
    with engine.begin() as connection:
        if not _is_empty(connection):
            return
        connection.exec_driver_sql("BEGIN IMMEDIATE")
        if not _is_empty(connection):  # two commands may start on one empty folder
            return
        for statement in SCHEMA.read_text(encoding="utf-8").split(BETWEEN_STATEMENTS):
            connection.exec_driver_sql(statement)
        keys = [(purpose, secrets.token_bytes(32)) for purpose in ("buttons", "push")]
        connection.exec_driver_sql("INSERT INTO message_keys (purpose, key) VALUES (?, ?)", keys)


def _is_empty(connection: Connection) -> bool:
    return not connection.exec_driver_sql("SELECT count(*) FROM sqlite_master").scalar()
