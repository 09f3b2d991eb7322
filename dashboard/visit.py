"""What a page's code is given: who is asking, the way to the services, and the page's frame.

That code runs in a worker thread, so that no table or chart keeps an alarm waiting. The services
belong to the event loop, and `ask` is the only way to them.
"""

import asyncio
import inspect
from collections.abc import Awaitable, Callable
from datetime import datetime
from typing import Any, TypeVar, overload
from urllib.parse import parse_qsl
from zoneinfo import ZoneInfo

from dash import dcc, html
from dash.development.base_component import Component

from dashboard.components import own_component
from domain.errors import NotFound
from fusion_server.services.access import Actor
from fusion_server.services.build import Services

_Answer = TypeVar("_Answer")
ComponentId = str | dict[str, str]


class Visit:
    def __init__(
        self, services: Services, actor: Actor, frame: str, address: str, person: str | None
    ) -> None:
        """Made on the event loop. `frame` begins the ids of the page's sheet and its messages."""
        self._services, self._loop = services, asyncio.get_running_loop()
        self._frame, self._person = frame, person
        self.actor, self.address = actor, address
        self.path, _, query = address.partition("?")
        self.query = dict(parse_qsl(query))
        self.site, self.now = services.hub.site, services.hub.now()
        self.updates: list[tuple[ComponentId, dict[str, object]]] = []

    @property
    def person(self) -> str:
        """The `{person}` in the page's path, whose record the actor has been checked against."""
        if self._person is None:
            raise NotFound("There is no such person.")
        return self._person

    @overload
    def ask(self, question: Callable[[Services], Awaitable[_Answer]]) -> _Answer: ...
    @overload
    def ask(self, question: Callable[[Services], _Answer]) -> _Answer: ...
    def ask(self, question: Callable[[Services], Any]) -> Any:
        """`visit.ask(lambda s: s.accounts.listed())` runs on the event loop, as a route would."""

        async def answer() -> Any:
            found = question(self._services)
            return await found if inspect.isawaitable(found) else found

        return asyncio.run_coroutine_threadsafe(answer(), self._loop).result()

    def local(self, at: float) -> datetime:
        return datetime.fromtimestamp(at, ZoneInfo(self.site.time_zone))

    def when(self, at: float, *, seconds: bool = False) -> str:
        """The home's own time, in a form that reads alike in both languages and sorts as text."""
        return self.local(at).strftime("%Y-%m-%d %H:%M:%S" if seconds else "%Y-%m-%d %H:%M")

    def name(self, person: str) -> str:
        return self.site.person(person).name or person

    def set(self, component: ComponentId, **props: object) -> None:
        """Changes a component that is not among the callback's outputs."""
        self.updates.append((component, props))

    def say(self, done: str) -> None:
        self.set(f"{self._frame}-done", children=done)

    def complain(self, problem: str) -> None:
        self.set(f"{self._frame}-problem", children=problem)

    def open_sheet(self, title: str, *children: Component | None) -> None:
        """Over the page and under the alarm banner, in place of any other sheet."""
        slot = f"{self._frame}-sheet"
        self.set(slot, children=own_component("Sheet", title=title, slot=slot, children=children))

    def close_sheet(self) -> None:
        self.set(f"{self._frame}-sheet", children=None)

    def download(self, data: bytes, file_name: str) -> None:
        sent = dcc.send_bytes(data, file_name)  # type: ignore[attr-defined, no-untyped-call]
        self.set(f"{self._frame}-download", data=sent)

    def framed(self, content: Component | list[Component]) -> Component:
        """The page's address is kept in the page, so a callback acts on the record that is shown,
        even while the browser is on its way to another."""
        frame = self._frame
        parts = [
            html.P(id=f"{frame}-problem", className="problem", role="alert"),
            *(content if isinstance(content, list) else [content]),
            html.P(id=f"{frame}-done", className="done", role="status"),
            html.Div(id=f"{frame}-sheet", hidden=True),
            dcc.Download(id=f"{frame}-download"),
            dcc.Store(id=f"{frame}-address", data=self.address),
        ]
        return own_component(
            "Frame",
            children=parts,
            problem=f"{frame}-problem",
            timeZone=self.site.time_zone,
            key=self.address,
        )
