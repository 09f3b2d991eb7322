"""Plotly charts that read on the dark screen and on white paper alike.

Figures are plain dicts, which cost a hundredth of `plotly.graph_objects`. Dash fetches Plotly from
this server when a page first shows a chart.
"""

from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

from dash import dcc, html
from dash.development.base_component import Component

INK, GREY = "#4f9bd1", "#7f8f9e"
_COLOURS = [INK, "#3fa58a", "#9b8cff", "#b58a5a", GREY]  # red and yellow are kept for alarms
_AXIS = {"gridcolor": f"{GREY}33", "zeroline": False, "automargin": True, "fixedrange": True}
_TEMPLATE = {
    "paper_bgcolor": "#0000",
    "plot_bgcolor": "#0000",
    "colorway": _COLOURS,
    "font": {
        "color": GREY,
        "size": 13,
        "family": 'Inter, system-ui, "Noto Sans CJK TC", sans-serif',
    },
    "hoverlabel": {"bgcolor": "#161e26", "font": {"color": "#e9eef3"}},
    "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"},
    "margin": {"l": 40, "r": 10, "t": 10, "b": 30},
    "xaxis": _AXIS,
    "yaxis": _AXIS,
}
_SHOWN = {"name", "text", "hovertext", "ticktext", "labels", "customdata", "title", "x", "y"}


def chart(
    title: str, traces: Sequence[Mapping[str, Any]], *, height_px: int = 260, **layout: Any
) -> Component:
    """`chart(t("Falls"), [{"type": "bar", "x": months, "y": counts}], barmode="stack")`"""
    figure = {"data": traces, "layout": {"template": {"layout": _TEMPLATE}, **layout}}
    graph = dcc.Graph(
        figure=_as_text(figure),
        config={"displayModeBar": False},
        responsive=True,
        style={"height": f"{height_px}px"},
    )
    return html.Figure([html.Figcaption(title), graph], className="chart")


def _as_text(value: Any, shown: bool = False) -> Any:
    """Plotly reads tags and links in whatever it writes, and a name must not become one."""
    if isinstance(value, Mapping):
        return {key: _as_text(part, key in _SHOWN) for key, part in value.items()}
    if isinstance(value, list | tuple):
        return [_as_text(part, shown) for part in value]
    return escape(value, quote=False) if shown and isinstance(value, str) else value
