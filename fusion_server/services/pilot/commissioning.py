"""Run one step of a room's test against the live ward, and keep its result."""

import asyncio
import logging
from contextlib import suppress
from dataclasses import dataclass

from sqlalchemy.exc import SQLAlchemyError

from domain.errors import Conflict, NotDelivered, NotFound
from domain.events import Event
from domain.faults import FieldError
from fusion_server.notify.night_check import carers_phones
from fusion_server.pilot.judges import Judge, Phone, judge_for, result_of
from fusion_server.pilot.steps import RoomState, Standing, Step, Task, TaskState, room_states
from fusion_server.runner.hub import Hub
from fusion_server.services.access import Actor
from fusion_server.services.audit import Audit
from fusion_server.services.messages import Messages
from fusion_server.store.commissioning import save_test
from fusion_server.store.message_routes import load_routes
from fusion_server.store.phone_checks import last_answers

__all__ = ["Commissioning", "RoomState", "Standing", "Step", "Task", "TaskState"]

log = logging.getLogger(__name__)

_LOOKS_EVERY_S = 0.5


@dataclass
class _Attempt:
    judge: Judge
    began_at: float
    runner: asyncio.Task[None] | None = None


class Commissioning:
    def __init__(self, hub: Hub, audit: Audit, messages: Messages) -> None:
        self._hub, self._audit, self._messages = hub, audit, messages
        self._attempts: dict[str, _Attempt] = {}  # by zone

    async def listed(self) -> list[RoomState]:
        return await asyncio.to_thread(room_states, self._hub.db, self._hub.site)

    async def room(self, zone: str) -> RoomState:
        if room := next((room for room in await self.listed() if room.zone.id == zone), None):
            return room
        raise NotFound("There is no such room on the plan.")

    def running(self, zone: str) -> tuple[Task, float] | None:
        """The step that is being judged there, and the seconds that it has left."""
        if (attempt := self._attempts.get(zone)) is None:
            return None
        return attempt.judge.task, attempt.began_at + attempt.judge.ALLOWED_S - self._hub.now()

    async def start(self, actor: Actor, task: Task, wearable: str = "") -> None:
        hub, room = self._hub, await self.room(task.zone)
        if all(state.task != task for state in room.tasks):
            raise NotFound("This room has no such test.")
        if task.step == "strap" and not wearable:
            raise FieldError(("wearable", "Choose the wearable that you have on."))
        if task.zone in self._attempts:
            raise Conflict("A test is running in this room. Wait for it, or stop it.")
        if task.step == "phone" and any(
            isinstance(a.judge, Phone) for a in self._attempts.values()
        ):
            raise Conflict("The phones are being tested from another room. Wait for that.")
        attempt = _Attempt(judge_for(hub.site, room, task, wearable), hub.now())
        self._attempts[task.zone] = attempt
        try:
            if task.step == "phone":
                await self._ring_carers()
        except BaseException:
            self._attempts.pop(task.zone, None)
            raise
        attempt.runner = asyncio.create_task(self._judge(actor, attempt, room.layout))

    def stop(self, zone: str) -> None:
        """A step that was stopped has no result."""
        if (attempt := self._attempts.get(zone)) and attempt.runner:
            del self._attempts[zone]
            attempt.runner.cancel()

    async def _ring_carers(self) -> None:
        routes = await asyncio.to_thread(load_routes, self._hub.db)
        if not (phones := {route.id for route, _ in carers_phones(routes)}):
            raise Conflict("No message reaches a carer's phone. Add one under Set-up, Messages.")
        for route in sorted(phones):
            with suppress(NotDelivered):  # it then stays unanswered
                await self._messages.try_route(route)

    async def _judge(self, actor: Actor, attempt: _Attempt, layout: str) -> None:
        hub, judge = self._hub, attempt.judge

        def hear(event: Event) -> None:
            if not judge.passed:
                judge.hear(event)

        hub.event_listeners.append(hear)
        try:
            while not judge.passed and hub.now() - attempt.began_at < judge.ALLOWED_S:
                await hub.clock.sleep(_LOOKS_EVERY_S)
                if isinstance(judge, Phone) and await self._a_carer_answered(attempt.began_at):
                    judge.answered()
            result = result_of(judge, actor.account, layout, attempt.began_at, hub.now())
            await asyncio.to_thread(save_test, hub.db, result)
            await self._audit.note(actor, "commissioning.tested")
        except SQLAlchemyError:
            log.exception("the result of a room's test could not be stored")
        finally:
            hub.event_listeners.remove(hear)
            if self._attempts.get(judge.task.zone) is attempt:
                del self._attempts[judge.task.zone]

    async def _a_carer_answered(self, since: float) -> bool:
        db = self._hub.db
        phones = carers_phones(await asyncio.to_thread(load_routes, db))
        answers = await asyncio.to_thread(last_answers, db)
        return any(answers.get((route.id, to), 0.0) >= since for route, to in phones)
