"""Our own Dash components. Dash takes one as plain data, and `assets/module.js` defines them."""

from typing import cast

from dash.development.base_component import Component


def own_component(kind: str, /, **props: object) -> Component:
    return cast(Component, {"namespace": "wardwatch", "type": kind, "props": props})


def browser_module(name: str, class_name: str = "") -> Component:
    """An element that `assets/<name>.js` fills, through its exported `mount(element, ward)`."""
    return own_component("Module", name=name, className=class_name, key=name)
