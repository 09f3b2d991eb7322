"""Deliver messages over an uplink, through outages: live data first, and the backlog behind it."""

import asyncio
import logging
import time
from collections import defaultdict
from contextlib import suppress

from domain.inputs import type_name
from domain.messages import Message, Nearby, Scan
from domain.wire import message_json
from lidar.thinning import ScanThinner
from node.readers import Say
from node.spool import Spool, Waiting
from node.uplink import Connection, Uplink, UplinkDown

log = logging.getLogger(__name__)

_RETRY_S = (0.5, 5.0)
_IDLE_S = 2.0  # with nothing to send, the link is still checked this often
_IN_ORDER_S = 30.0  # the server takes this much at once, so live data need not overtake it
_BACKLOG_SPEED = 20  # times life; half of what the server allows a device
_LIVE_BATCH, _BACKLOG_BATCH, _OPENING_BATCH = 200, 10, 2000
_FLEETING_S = 1.0


class Outbox:
    def __init__(self, spool: Spool, uplink: Uplink, say: Say) -> None:
        self._spool, self._uplink, self._say = spool, uplink, say
        self._fleeting: dict[tuple[str, str], Message] = {}
        self._stirred = asyncio.Event()

    def put(self, message: Message) -> None:
        """Where somebody was is no news, so of scans and places only the newest is kept."""
        if isinstance(message, Scan | Nearby):
            self._fleeting[message.device, type_name(message)] = message
        else:
            message.sent = None  # it is stamped as it leaves
            span_s, text = message.last_t - message.t, message_json(message)
            self._spool.add(message.device, type_name(message), time.time(), span_s, text)
        self._stirred.set()

    async def run(self) -> None:
        retry_s = _RETRY_S[0]
        while True:
            try:
                async with self._uplink.connect() as connection:
                    await connection.confirm()
                    retry_s = _RETRY_S[0]
                    await self._deliver(connection)
            except UplinkDown as reason:
                self._say(f"{reason}. Buffering, and still trying.")
            except Exception:  # the devices must go on being read, whatever an uplink does
                log.exception("the uplink failed")
            await asyncio.sleep(retry_s)
            retry_s = min(2 * retry_s, _RETRY_S[1])

    async def _deliver(self, connection: Connection) -> None:
        spool = self._spool
        backlog_until = await self._open(connection)
        backlog_due = 0.0
        thinners = defaultdict[str, ScanThinner](ScanThinner)  # a new link starts with whole scans
        while True:
            self._stirred.clear()
            fleeting, self._fleeting = self._fleeting, {}
            for message in fleeting.values():
                if time.time() - message.t >= _FLEETING_S:
                    continue
                news: Message | None = message
                if isinstance(message, Scan):  # only the server knows a scanner's height
                    news = thinners[message.device].thin(message, low=True)
                if news:
                    await connection.send(message.device, _stamped(message_json(news)))
            rows = live = spool.between(backlog_until, spool.newest, _LIVE_BATCH)
            if backlog_until and time.monotonic() >= backlog_due:
                old = spool.between(0, backlog_until, _BACKLOG_BATCH)
                spans = {row.device: 0.0 for row in old}
                for row in old:
                    spans[row.device] += max(row.span_s, 0.1)
                backlog_due = time.monotonic() + max(spans.values(), default=0) / _BACKLOG_SPEED
                rows = live + old
                if not old:
                    backlog_until = 0
                    self._say("the backlog is sent")
            await self._send(connection, rows)
            if len(live) < _LIVE_BATCH:
                wait_s = backlog_due - time.monotonic() if backlog_until else _IDLE_S
                with suppress(TimeoutError):
                    await asyncio.wait_for(self._stirred.wait(), max(wait_s, 0.001))

    async def _open(self, connection: Connection) -> int:
        """Return the id up to which messages wait behind live ones.

        The ward takes late samples only into a gap that it knows of. So the oldest message of each
        stream goes first, in case the ward has not heard from that stream at all.
        """
        until = self._spool.newest
        oldest = self._spool.between(0, until, _OPENING_BATCH)
        age_s = time.time() - oldest[0].kept_at if oldest else 0.0
        if 0 <= age_s < _IN_ORDER_S:
            self._say("connected")
            return 0
        self._say(f"connected; sending the backlog of the last {max(age_s, 0) / 60:.0f} min")
        firsts = {(row.device, row.kind): row for row in reversed(oldest)}
        await self._send(connection, list(firsts.values()))
        return until

    async def _send(self, connection: Connection, rows: list[Waiting]) -> None:
        for row in rows:
            await connection.send(row.device, _stamped(row.text))
        await connection.confirm()
        self._spool.forget(rows)


def _stamped(text: str) -> str:
    """`sent` lets the ward tell a backlog from a clock that is wrong."""
    return f'{text[:-1]},"sent":{time.time():.4f}}}'
