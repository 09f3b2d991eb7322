"""A page, and the component through which it loads a browser module."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import cast

from dash.development.base_component import Component

from fusion_server.services.access import Permission


def browser_module(name: str, class_name: str = "") -> Component:
    """An element that `assets/<name>.js` fills, through its exported `mount(element, ward)`.

    Dash takes a component as plain data too. `assets/module.js` defines this one.
    """
    props = {"name": name, "className": class_name, "key": name}
    return cast(Component, {"namespace": "wardwatch", "type": "Module", "props": props})


@dataclass(frozen=True, kw_only=True)
class Page:
    path: str  # it also answers the paths below its own; one under /setup/ is a tab of Set-up
    title: str
    order: int | None  # its place in the navigation or the tabs, or None to stay out of it
    permission: Permission
    layout: Callable[[], Component]
