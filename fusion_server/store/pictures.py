"""Floor pictures, by the digest that the site names them with."""

import hashlib
import time

from sqlalchemy import Column, Engine, Float, LargeBinary, Table, Text, select
from sqlalchemy.dialects.sqlite import insert

from domain.site import Site
from fusion_server.store.database import metadata

floor_pictures = Table(
    "floor_pictures",
    metadata,
    Column("digest", Text, primary_key=True),
    Column("png", LargeBinary, nullable=False),
    Column("saved_at", Float, nullable=False),
)


def save_picture(db: Engine, png: bytes) -> str:
    digest, now = hashlib.sha256(png).hexdigest()[:32], time.time()
    statement = insert(floor_pictures).values(digest=digest, png=png, saved_at=now)
    with db.begin() as connection:
        connection.execute(statement.on_conflict_do_update(["digest"], set_={"saved_at": now}))
    return digest


def load_picture(db: Engine, site: Site) -> bytes | None:
    if site.picture is None:
        return None
    wanted = floor_pictures.c.digest == site.picture.digest
    with db.connect() as connection:
        png: bytes | None = connection.scalar(select(floor_pictures.c.png).where(wanted))
        return png


def drop_unused_pictures(db: Engine, site: Site, before: float) -> None:
    unused = floor_pictures.c.digest != (site.picture.digest if site.picture else "")
    with db.begin() as connection:
        connection.execute(
            floor_pictures.delete().where(unused, floor_pictures.c.saved_at < before)
        )
