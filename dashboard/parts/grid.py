"""A list to sort, search, page through and print, on dash-ag-grid.

`assets/desk/grid.js` wraps that grid, and fetches its 2 MB of code only when a page shows one.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from dash import Input, Output, State
from dash.development.base_component import Component
from dash_ag_grid import AgGrid  # type: ignore[import-untyped]

from dashboard.components import own_component

Row = Mapping[str, object]
PAGE_ROWS = 50


@dataclass(frozen=True)
class Column:
    """`field`, `sort_by`, `link` and `tone` are keys of a row."""

    field: str
    heading: str
    width: float = 1.0  # its share of the room; 1 is never less than 110 px
    sort_by: str | None = None  # a number to sort by, where the text would sort wrongly
    link: str | None = None  # the path of one of our pages
    tone: str | None = None  # "high", "medium" or "low", or "muted"
    buttons: bool = False  # the cell is a dict, from each button's action to its words
    editable: bool = False
    choices: Sequence[str] | None = None  # what an editable cell may be set to

    def definition(self, *, tight: bool = False) -> dict[str, object]:
        """If `tight`, its text wraps sooner than push a row's buttons out of sight."""
        least = min(self.width, 1) if tight and not self.buttons else self.width
        editor = {"cellEditor": "agSelectCellEditor", "cellEditorParams": {"values": self.choices}}
        return {
            "field": self.field,
            "headerName": self.heading,
            "flex": self.width,
            "minWidth": round(110 * least),
            "sortable": not self.buttons,
            "editable": self.editable,
            "context": {
                "sortBy": self.sort_by,
                "link": self.link,
                "tone": self.tone,
                "buttons": self.buttons,
            },
            **(editor if self.choices else {}),
        }


class Grid:
    """A row with an "id", which is text, keeps its place when the rows are renewed."""

    def __init__(self, component: str) -> None:
        self.id = component
        self.rows = Output(component, "rowData")
        self.pressed = Input(component, "pressed")  # {"row": its id, "action": the button's}
        self.edited = Input(component, "cellValueChanged")  # [{"rowId", "colId", "value"}]
        self.edited_rows = State(component, "rowData")

    def layout(
        self,
        columns: Sequence[Column],
        rows: Sequence[Row] | None = None,
        *,
        empty: str,
        search: bool = True,
    ) -> Component:
        """`empty` is shown in place of no rows. None stands for rows that a callback will give."""
        tight = any(column.buttons for column in columns)
        grid: Any = AgGrid(
            id=self.id,
            columnDefs=[column.definition(tight=tight) for column in columns],
            getRowId="params.data.id",
            defaultColDef={"wrapText": True, "autoHeight": True, "cellDataType": False},
            dashGridOptions={
                "domLayout": "autoHeight",
                "pagination": True,
                "paginationPageSize": PAGE_ROWS,
                "paginationPageSizeSelector": False,
                "animateRows": False,
                "accentedSort": True,
                "enableCellTextSelection": True,
                "ensureDomOrder": True,
                "singleClickEdit": True,
                "stopEditingWhenCellsLoseFocus": True,
                "suppressColumnVirtualisation": True,
                "suppressFieldDotNotation": True,
                "suppressMovableColumns": True,
            },
        )
        props = grid.to_plotly_json()["props"]
        return own_component("Grid", **props, rowData=rows, empty=empty, search=search)
