"""A page: its address, who may open it, its layout and its callbacks."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeVar
from urllib.parse import unquote

from dash import Input, Output, State
from dash.development.base_component import Component

from dashboard.parts.forms import Form
from dashboard.visit import Visit
from fusion_server.services.access import Actor, Permission

Dependency = Input | Output | State
_Function = TypeVar("_Function", bound=Callable[..., Any])
_PERSON = "{person}"


@dataclass(frozen=True, kw_only=True)
class Callback:
    function: Callable[..., Any]
    dependencies: tuple[Dependency, ...]
    permission: Permission | None  # needed as well as whatever opens the page
    on_load: bool = False
    form: Form | None = None


@dataclass(frozen=True, kw_only=True)
class Page:
    path: str  # it also answers the paths below its own. "{person}" stands for anyone's id
    title: str  # in English
    order: int | None  # its place in the navigation or among the tabs, or None to stay out
    permission: Permission
    layout: Callable[[Visit], Component | list[Component]] | Component  # or a `browser_module`
    tab_of: str | None = None  # the path of the page whose tabs list this one
    first_tab: str | None = None  # its title among its own tabs
    own_record: bool = False  # the resident in the path, and their relatives, may open it too
    visitor_safe: bool = False  # it tells nothing of anyone's health
    callbacks: list[Callback] = field(default_factory=list, compare=False, repr=False)

    @property
    def name(self) -> str:
        """What the ids of its frame begin with."""
        return "page" + re.sub(r"\W+", "-", self.path)

    def answers(self, path: str) -> bool:
        return self._match(path) is not None

    def person_in(self, path: str) -> str | None:
        found = self._match(path)
        return unquote(found[1]) if found and _PERSON in self.path else None

    def admits(self, actor: Actor, path: str) -> bool:
        if not self.answers(path) or (actor.visitor_safe and not self.visitor_safe):
            return False
        is_own = actor.person is not None and actor.person == self.person_in(path)
        return self.permission in actor.permissions or (self.own_record and is_own)

    def callback(
        self, *dependencies: Dependency, permission: Permission | None = None, on_load: bool = False
    ) -> Callable[[_Function], _Function]:
        """As Dash's own, for `function(visit, *inputs, *states)`. Only those who may open the page
        can call it. It runs when an input changes, and with `on_load` when that input appears."""

        def declare(function: _Function) -> _Function:
            self.callbacks.append(
                Callback(
                    function=function,
                    dependencies=dependencies,
                    permission=permission,
                    on_load=on_load,
                )
            )
            return function

        return declare

    def on_submit(
        self, form: Form, *dependencies: Output | State, permission: Permission | None = None
    ) -> Callable[[_Function], _Function]:
        """For `function(visit, typed, *states)`. A `FieldError` is shown beside its field."""

        def declare(function: _Function) -> _Function:
            self.callbacks.append(
                Callback(
                    function=function, dependencies=dependencies, permission=permission, form=form
                )
            )
            return function

        return declare

    def _match(self, path: str) -> re.Match[str] | None:
        pattern = "([^/]+)".join(map(re.escape, self.path.split(_PERSON)))
        return re.fullmatch(pattern + "(?:/.*)?", path)
