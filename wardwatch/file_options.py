"""Flags that settle what a file leaves open. Each is a field of `importers.hints.Hints`."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Annotated, Any

import typer

from importers.hints import Hints


def _option(flag: str, text: str) -> Any:
    return typer.Option(flag, help=text, rich_help_panel="Where a file does not say")


Rate = Annotated[float | None, _option("--rate", "Samples a second.")]
Unit = Annotated[str | None, _option("--unit", "mV, uV, V; RR: ms, s; m/s2, g, mg; mm, cm, m.")]
Gain = Annotated[float | None, _option("--gain", "Counts per mV, for an ECG in converter counts.")]
Column = Annotated[str | None, _option("--column", "The column to read: a name or an index.")]
TimeUnit = Annotated[str | None, _option("--time-unit", "Of the time column: s, ms, us or ns.")]
Decimal = Annotated[str | None, _option("--decimal", "The decimal mark: point or comma.")]
Dates = Annotated[str | None, _option("--dates", "The order in 01/02/2025: dmy or mdy.")]
Phone = Annotated[str | None, _option("--phone", "What made a Sensor Logger file: android or ios.")]
Zone = Annotated[str | None, _option("--zone", "Of times that name none: the site's, or else UTC.")]

_FOR_HEARTS = {
    "rate": Rate,
    "unit": Unit,
    "gain": Gain,
    "column": Column,
    "time_unit": TimeUnit,
    "decimal": Decimal,
    "dates": Dates,
    "zone": Zone,
}


def with_hints(command: Callable[..., None]) -> Callable[..., None]:
    """Offer the flags of an ECG or RR file in place of a command's `hints` parameter."""
    return _offering(_FOR_HEARTS, command)


def with_all_hints(command: Callable[..., None]) -> Callable[..., None]:
    """The same, for a command that reads every kind of file."""
    return _offering(_FOR_HEARTS | {"phone": Phone}, command)


def _offering(options: dict[str, Any], command: Callable[..., None]) -> Callable[..., None]:
    signature = inspect.signature(command)
    own = [parameter for name, parameter in signature.parameters.items() if name != "hints"]
    flags = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=option)
        for name, option in options.items()
    ]

    @wraps(command)
    def flagged(**given: Any) -> None:
        hints = Hints(**{name: given.pop(name) for name in options})
        command(**given, hints=hints)

    flagged.__signature__ = signature.replace(parameters=own + flags)  # type: ignore[attr-defined]
    flagged.__annotations__ = {parameter.name: parameter.annotation for parameter in own + flags}
    return flagged
