"""The list of residents, and below it each one's health record."""

from dashboard.components import browser_module
from dashboard.page import Page
from fusion_server.services.access import Permission

_RECORD = browser_module("record/page", "record")

PAGES = (
    Page(
        path="/residents",
        title="Residents",
        order=20,
        permission=Permission.RECORDS,
        layout=_RECORD,
    ),
    Page(
        path="/residents/{person}",
        title="Health record",
        order=None,
        permission=Permission.RECORDS,
        own_record=True,
        layout=_RECORD,
    ),
)
