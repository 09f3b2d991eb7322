"""Striking out an entry of a list. It asks why first."""

from collections.abc import Callable

from dash import html

from dashboard.page import Page
from dashboard.parts.forms import Form, Typed
from dashboard.parts.grid import Grid, Row
from dashboard.visit import Visit
from domain.errors import NotFound
from domain.language import t
from fusion_server.services.access import Permission


class Striking:
    """Each of `rows` has an "id", a "when" and a "what"."""

    def __init__(self, page: Page, grid: Grid, rows: Callable[[Visit], list[Row]]) -> None:
        self._grid, self._rows, self._form = grid, rows, Form(f"{grid.id}-strike")
        page.on_submit(self._form, permission=Permission.CARE)(self._strike)

    def ask_why(self, visit: Visit, entry_id: str) -> None:
        row = next((row for row in self._rows(visit) if row["id"] == entry_id), None)
        if row is None:
            raise NotFound("There is no such entry.")
        hint = t("It stays readable, with your name and this reason. This cannot be undone.")
        form = self._form.layout(
            t("Strike out"),
            self._form.carry("entry", entry_id),
            html.P(f"{row['when']} · {row['what']}"),
            self._form.field("why", t("Why"), hint=hint),
            danger=True,
        )
        visit.open_sheet(t("Strike out this entry?"), form)

    def _strike(self, visit: Visit, typed: Typed) -> None:
        entry_id, why = typed.text("entry"), typed.text("why")
        visit.ask(lambda s: s.entries.strike(visit.actor, visit.person, entry_id, why))
        visit.set(self._grid.id, rowData=self._rows(visit))
        visit.close_sheet()
