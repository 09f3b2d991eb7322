"""Run the pages' layouts and callbacks: each behind its own check, and off the event loop.

Dash posts every callback to one URL, so the gate can only tell that the caller has an account.
"""

import asyncio
import json
import logging
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from typing import Any

from dash import Dash, Input, Output, State, ctx, html, no_update, set_props
from dash.exceptions import PreventUpdate
from fastapi import HTTPException
from plotly.io.json import to_json_plotly

from dashboard.page import Callback, Page
from dashboard.parts.forms import Typed
from dashboard.visit import Visit
from domain.errors import InputError, Refusal
from domain.faults import FieldError
from domain.language import t, translated
from fusion_server.services.access import asking
from fusion_server.services.build import Services

log = logging.getLogger(__name__)

_WORKERS = 4  # of their own, so that pages never take the threads that store alarms


class PageRunner:
    def __init__(self, services: Services) -> None:
        self._services = services
        self._workers = ThreadPoolExecutor(_WORKERS, "page")

    async def layout(self, page: Page, address: str) -> Any:
        layout, visit = page.layout, self._visit(page, address)
        if not callable(layout):
            return layout  # the live display waits for no worker

        def build() -> Any:
            try:
                return visit.framed(layout(visit))
            except Exception as error:
                return visit.framed(html.P(_in_words(error), className="empty", role="alert"))

        return await self._in_worker(build)

    def register(self, app: Dash, page: Page, callback: Callback) -> None:
        outputs, inputs, states = (
            [d for d in callback.dependencies if isinstance(d, kind)]
            for kind in (Output, Input, State)
        )
        form = callback.form
        if form:
            inputs, states = [form.submitted], [form.values, *states]

        async def guarded(*values: Any) -> Any:
            *arguments, address = values
            visit = self._visit(page, str(address))
            if callback.permission and callback.permission not in visit.actor.permissions:
                raise HTTPException(403, f"This needs the {callback.permission} permission.")
            # Dash also calls when an input first appears, which is no press of a button.
            if not callback.on_load and all(c["value"] is None for c in ctx.triggered):
                raise PreventUpdate
            if form:
                arguments[:2] = [
                    Typed({f["id"]["field"]: f.get("value") for f in ctx.states_list[0]})
                ]
            result, updates = await self._in_worker(lambda: _run(callback, visit, arguments))
            for component, props in updates:
                set_props(component, props)
            return result if outputs else None

        known = len(app.callback_map)
        app.callback(
            *outputs,
            *inputs,
            *states,
            State(f"{page.name}-address", "data"),
            prevent_initial_call=not callback.on_load,
            running=[(form.busy, True, False)] if form else None,
        )(guarded)
        if len(app.callback_map) == known:
            raise ValueError(f"{callback.function} has the outputs or inputs of another callback")

    def _visit(self, page: Page, address: str) -> Visit:
        actor, path = asking.get(), address.partition("?")[0]
        if not page.admits(actor, path):
            raise HTTPException(403, "Your account may not open this page.")
        return Visit(self._services, actor, page.name, address, page.person_in(path))

    async def _in_worker(self, work: Callable[[], Any]) -> Any:
        """The result is made plain there too, which is most of the cost of sending it."""

        def plain() -> Any:
            return json.loads(to_json_plotly(work()))

        loop = asyncio.get_running_loop()
        return await loop.run_in_executor(self._workers, copy_context().run, plain)


def shut_all_other_callbacks(app: Dash) -> None:
    """One that is registered with Dash directly has no check, so nobody may call it."""
    checked = frozenset(app.callback_map)

    def check() -> tuple[dict[str, str], int] | None:
        request: Any = app.backend.request_adapter()
        if request.path != "/_dash-update-component":
            return None
        call = request.get_json()
        if isinstance(call, dict) and str(call.get("output")) in checked:
            return None
        return {"detail": "This needs a guard on its callback."}, 403

    app.backend.before_request(check)


def _run(callback: Callback, visit: Visit, arguments: list[Any]) -> tuple[Any, Any]:
    """The callback's result, and its other changes to the page. A refusal is one of those."""
    form = callback.form
    fields = arguments[0].names if form else []
    if form:
        for name in fields:
            visit.set(form.field_id(name), fault=None)
        visit.set(form.problem_id, children=None)
    if not callback.on_load:  # a refresh must not wipe what is still being read
        visit.say("")
        visit.complain("")
    try:
        return callback.function(visit, *arguments), visit.updates
    except PreventUpdate:
        raise
    except Exception as error:
        if form is None:
            visit.complain(_in_words(error))
            return no_update, visit.updates
        faults = error.fields if isinstance(error, FieldError) else {}
        for name in faults.keys() & fields:
            visit.set(form.field_id(name), fault=translated(faults[name]))
        others = [translated(fault) for name, fault in faults.items() if name not in fields]
        visit.set(form.problem_id, children=" ".join(others) if faults else _in_words(error))
        return no_update, visit.updates


def _in_words(error: Exception) -> str:
    if isinstance(error, FieldError):
        return " ".join(map(translated, error.fields.values()))
    if isinstance(error, InputError | Refusal):
        return translated(str(error))
    log.error("a page failed", exc_info=error)
    return t("Something went wrong, and this may not have been done. The server's log says what.")
