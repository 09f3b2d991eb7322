"""The Bluetooth address behind each strap's device name."""

from sqlalchemy import Column, Engine, Table, Text, select

from domain.errors import Conflict
from domain.nodes import MOST_STRAPS
from fusion_server.store.database import metadata

straps = Table(
    "straps",
    metadata,
    Column("device", Text, primary_key=True),
    Column("address", Text, nullable=False, unique=True),
)


def load_straps(db: Engine) -> dict[str, str]:
    with db.connect() as connection:
        return {row.device: row.address for row in connection.execute(select(straps))}


def save_strap(db: Engine, device: str, address: str, *, was: str | None) -> None:
    """`was` is the address that the caller believes the device to have."""
    with db.begin() as connection:
        connection.exec_driver_sql("BEGIN IMMEDIATE")
        known = {row.device: row.address for row in connection.execute(select(straps))}
        if owner := next((name for name in known if known[name] == address), None):
            raise Conflict(f"That strap is {owner} already.")
        if known.get(device) != was:
            raise Conflict(f"Someone else has just changed {device}. Look again.")
        if was is None and len(known) >= MOST_STRAPS:
            raise Conflict(f"A ward takes {MOST_STRAPS} straps at most.")
        connection.execute(straps.delete().where(straps.c.device == device))
        connection.execute(straps.insert().values(device=device, address=address))
