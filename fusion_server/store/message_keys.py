"""The ward's own keys. They are made with the database, so a restored backup keeps its phones."""

from dataclasses import dataclass

from sqlalchemy import Column, Engine, LargeBinary, Table, Text, select

from fusion_server.store.database import metadata

message_keys = Table(
    "message_keys",
    metadata,
    Column("purpose", Text, primary_key=True),
    Column("key", LargeBinary, nullable=False),
)


@dataclass(frozen=True, repr=False)
class Keys:
    buttons: bytes  # signs the ticket in each button
    push: bytes  # a P-256 private key, by which push services know the ward


def load_keys(db: Engine) -> Keys:
    with db.connect() as connection:
        return Keys(**{row.purpose: row.key for row in connection.execute(select(message_keys))})
