"""The list of residents, and below it each one's health record."""

from dashboard.page import Page, browser_module
from fusion_server.services.access import Permission

PAGE = Page(
    path="/residents",
    title="Residents",
    order=20,
    permission=Permission.RECORDS,
    layout=lambda: browser_module("record/page", "record"),
)
