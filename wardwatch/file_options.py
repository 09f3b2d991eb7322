"""Flags that settle what a file leaves open. Each is a field of `importers.hints.Hints`."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Annotated, Any

import typer

from importers.hints import Hints

_HELP = {
    "rate": "Samples a second.",
    "unit": "mV, uV, V; RR: ms, s; m/s2, g, mg; mm, cm, m.",
    "gain": "Counts per mV, for an ECG in converter counts.",
    "column": "The column to read: a name or an index.",
    "time_unit": "Of the time column: min, s, ms, us or ns.",
    "decimal": "The decimal mark: point or comma.",
    "dates": "The order in 01/02/2025: dmy or mdy.",
    "zone": "Of times that name none: the site's, or else UTC.",
    "phone": "What made a Sensor Logger file: android or ios.",
}


def with_hints(command: Callable[..., None]) -> Callable[..., None]:
    """Offer the flags of an ECG or RR file in place of a command's `hints` parameter."""
    return _offering([name for name in _HELP if name != "phone"], command)


def with_all_hints(command: Callable[..., None]) -> Callable[..., None]:
    """The same, for a command that reads every kind of file."""
    return _offering(list(_HELP), command)


def _flag(name: str) -> inspect.Parameter:
    flag, panel = "--" + name.replace("_", "-"), "Where a file does not say"
    option = typer.Option(flag, help=_HELP[name], rich_help_panel=panel)
    typed = Annotated[Hints.__annotations__[name], option]  # type: ignore[valid-type]
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=typed)


def _offering(options: list[str], command: Callable[..., None]) -> Callable[..., None]:
    signature = inspect.signature(command)
    own = [parameter for name, parameter in signature.parameters.items() if name != "hints"]
    flags = list(map(_flag, options))

    @wraps(command)
    def flagged(**given: Any) -> None:
        hints = Hints(**{name: given.pop(name) for name in options})
        command(**given, hints=hints)

    flagged.__signature__ = signature.replace(parameters=own + flags)  # type: ignore[attr-defined]
    flagged.__annotations__ = {parameter.name: parameter.annotation for parameter in own + flags}
    return flagged
