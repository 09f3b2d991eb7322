"""Write what staff did in the care log. An act is confirmed only once it is there."""

import asyncio

from sqlalchemy import Engine
from sqlalchemy.exc import SQLAlchemyError

from domain.errors import Unavailable
from fusion_server.store.care_log import Entry, add_entry

NOT_SAVED = "This has not been saved yet. Try again."


async def log_care(db: Engine, entry: Entry) -> None:
    try:
        await asyncio.to_thread(add_entry, db, entry)
    except SQLAlchemyError:
        raise Unavailable(NOT_SAVED) from None
