import asyncio
import os
import selectors
import socket
from contextlib import closing

from sqlalchemy import event

from fusion_server.api import gathering
from fusion_server.services.token_lookup import TokenLookup
from fusion_server.store.database import open_database
from fusion_server.store.tokens import add_token, revoke


def test_a_busy_network_waits_for_its_round_and_a_pipe_does_not(monkeypatch):
    now_s, waits = [0.0], []

    def note_wait(poll, timeout_s, wait=selectors.PollSelector.select):
        waits.append((round(timeout_s, 4), [key.fd for key, _ in wait(poll, 0)]))

    monkeypatch.setattr(gathering, "time", type("Clock", (), {"monotonic": lambda: now_s[0]}))
    monkeypatch.setattr(selectors.PollSelector, "select", note_wait)
    reading, writing = os.pipe()
    with (
        closing(socket.create_server(("127.0.0.1", 0))) as network,
        closing(socket.create_connection(network.getsockname())),
        gathering.GatheringSelector() as selector,
        os.fdopen(reading, "rb"),
        os.fdopen(writing, "wb", buffering=0) as child,
    ):
        for source in (network, reading):
            selector.register(source, selectors.EVENT_READ)
        for _ in range(gathering.BUSY_READS):
            assert len(selector.select(60)) == 1
        assert waits == []

        now_s[0] = 1.01
        assert len(selector.select(60)) == len(selector.select(0.002)) == 1
        child.write(b"answer")
        assert len(selector.select(60)) == len(selector.select(0)) == 2
        assert waits == [(0.015, []), (0.002, []), (0.015, [reading])]

        now_s[0] = 2.02
        selector.select(60)
        assert len(waits) == 3


def test_tokens_that_are_asked_about_together_take_one_query_and_none_is_remembered(tmp_path):
    db, queries = open_database(tmp_path), []
    tokens = [add_token(db, name) for name in "abc"]

    async def names(lookup):
        queries.clear()
        grants = await asyncio.gather(*map(lookup.grant_of, [*tokens, "unknown"]))
        return [grant and grant.name for grant in grants], len(queries)

    async def before_and_after_revoking():
        lookup = TokenLookup(db)
        assert await names(lookup) == (["a", "b", "c", None], 1)
        revoke(db, "b")
        assert await names(lookup) == (["a", None, "c", None], 1)

    event.listen(db, "before_cursor_execute", lambda *_: queries.append(1))
    asyncio.run(before_and_after_revoking())
    db.dispose()
