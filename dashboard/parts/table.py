"""A short list that needs no sorting, and prints whole. A long one is a `Grid`."""

from collections.abc import Iterable, Sequence
from typing import Any

from dash import html
from dash.development.base_component import Component

from domain.language import t

Cell = Component | str | list[Component | str] | None


class StruckOut(tuple[Cell, ...]):
    """A row whose entry has been withdrawn."""


class Remark(tuple[Cell, ...]):
    """A row among the entries that is none itself, so the headings do not describe it."""


def table(headings: Sequence[str], rows: Iterable[Sequence[Cell]], caption: str = "") -> Component:
    """The caption is in the table's head, so that each sheet of a long one repeats it."""
    head = [html.Tr([html.Th(words) if words else html.Td() for words in headings])]
    if caption:
        head.insert(0, html.Tr(html.Th(caption, colSpan=len(headings)), className="paper-row"))
    body = html.Tbody([_row(headings, row) for row in rows])
    return html.Div(html.Table([html.Thead(head), body]), className="table", tabIndex=0)


def _row(headings: Sequence[str], cells: Sequence[Cell]) -> Component:
    labels = [""] * len(headings) if isinstance(cells, Remark) else headings
    shown = [_cell(label, cell) for label, cell in zip(labels, cells, strict=True)]
    return html.Tr(shown, className="struck" if isinstance(cells, StruckOut) else "")


def _cell(heading: str, content: Cell) -> Component:
    """A phone stacks the cells, and shows each one's heading before it."""
    label: dict[str, Any] = {"data-heading": heading} if heading else {}
    return html.Td(content, className="when" if heading == t("When") else "", **label)
