"""Each night starts by ringing the carers' phones. If none answers, that is an alarm."""

import asyncio
import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime, time, timedelta
from zoneinfo import ZoneInfo

from sqlalchemy.exc import SQLAlchemyError

from domain.alarm_kinds import AlarmKind
from domain.alarms import CARERS
from domain.errors import NotDelivered
from domain.site import Site
from fusion_server.notify.composer import tells_staff
from fusion_server.notify.courier import Courier
from fusion_server.notify.senders import own_recipients
from fusion_server.runner.hub import Hub
from fusion_server.store.message_routes import Route, load_routes
from fusion_server.store.phone_checks import last_answers
from fusion_server.ward.alarms.sounds import is_night

ANSWER_WITHIN_S = 600.0
_RINGS, _RINGS_EVERY_S = 3, 240.0
_SETTLES_S = 120.0  # a server that keeps restarting must not keep ringing

Phone = tuple[Route, str]  # and the recipient


def carers_phones(routes: list[Route]) -> list[Phone]:
    to_carers = (route for route in routes if tells_staff(route) and route.level == CARERS)
    return [(route, recipient) for route in to_carers for recipient in own_recipients(route)]


def night_began(site: Site, now: float) -> float | None:
    """None by day."""
    if not is_night(site, now):
        return None
    local = datetime.fromtimestamp(now, ZoneInfo(site.time_zone))
    start = time.fromisoformat(site.response.night[0])
    day = local.date() - timedelta(days=1 if local.time() < start else 0)
    return min(datetime.combine(day, start, local.tzinfo).timestamp(), now)


@dataclass
class Night:
    """Decides whom to ring, and whether the night is an alarm."""

    asks_from: float
    answers_due: float
    rung_at: dict[tuple[str, str], list[float]] = field(default_factory=dict)

    def to_ring(self, silent: list[Phone], now: float) -> list[Phone]:
        due = []
        for route, recipient in silent if now >= self.asks_from else ():
            times = self.rung_at.setdefault((route.id, recipient), [])
            if len(times) < _RINGS and now - max(times, default=-math.inf) >= _RINGS_EVERY_S:
                times.append(now)
                due.append((route, recipient))
        return due


class NightCheck:
    def __init__(self, hub: Hub, courier: Courier, is_no_ward: Callable[[], bool]) -> None:
        """The server of the facility page has no residents, and so needs no phone."""
        self._hub, self._courier, self._is_no_ward = hub, courier, is_no_ward
        self._night: Night | None = None

    async def run(self) -> None:
        hub = self._hub
        if is_night(hub.site, hub.now()):
            asks_from = hub.now() + _SETTLES_S
            was_alarm = any(a.kind == AlarmKind.NO_PHONE for a in hub.alarms.open())
            self._night = Night(asks_from, 0.0 if was_alarm else asks_from + ANSWER_WITHIN_S)
        async with asyncio.TaskGroup() as tasks:
            while True:
                with suppress(SQLAlchemyError):
                    for phone in await self._look():
                        tasks.create_task(self._ring(*phone))
                await hub.clock.sleep(1)

    async def _look(self) -> list[Phone]:
        """Reports the alarm, and returns the phones that are due to ring."""
        hub, now = self._hub, self._hub.now()
        began = night_began(hub.site, now)
        checks = hub.site.escalation.night_check and not hub.site.in_trial
        if began is None or not checks or await asyncio.to_thread(self._is_no_ward):
            self._night = None
            hub.report(AlarmKind.NO_PHONE, False)
            return []
        night = self._night = self._night or Night(now, now + ANSWER_WITHIN_S)
        phones = await asyncio.to_thread(lambda: carers_phones(load_routes(hub.db)))
        answers = await asyncio.to_thread(last_answers, hub.db)
        silent = [(route, to) for route, to in phones if answers.get((route.id, to), 0) < began]
        hub.report(AlarmKind.NO_PHONE, silent == phones and now >= night.answers_due)
        return night.to_ring(silent, now)

    async def _ring(self, route: Route, recipient: str) -> None:
        with suppress(NotDelivered):  # it stays unanswered, which is what the check looks for
            await self._courier.ring(route, recipient, nightly=True)
