"""Look up devices' tokens, with one query for all that are asked about at the same moment."""

import asyncio

from sqlalchemy import Engine

from fusion_server.store.tokens import Grant, find_grants

_MOST_AT_ONCE = 500


class TokenLookup:
    """Nothing is remembered: each answer is read after it was asked for."""

    def __init__(self, db: Engine) -> None:
        self._db = db
        self._asked: set[str] = set()
        self._reading: asyncio.Task[dict[str, Grant]] | None = None

    async def grant_of(self, token: str) -> Grant | None:
        if self._reading is None or len(self._asked) >= _MOST_AT_ONCE:
            self._asked = set()
            self._reading = asyncio.create_task(self._read(self._asked))
        self._asked.add(token)
        return (await asyncio.shield(self._reading)).get(token)

    async def _read(self, asked: set[str]) -> dict[str, Grant]:
        if asked is self._asked:
            self._reading = None
        return await asyncio.to_thread(find_grants, self._db, asked)
