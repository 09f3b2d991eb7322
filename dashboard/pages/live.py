"""The overhead view and the list of residents."""

from dashboard.page import Page, browser_module
from fusion_server.services.access import Permission

PAGE = Page(
    path="/",
    title="Live",
    order=0,
    permission=Permission.VIEW,
    layout=lambda: browser_module("live/page", "live"),
)
