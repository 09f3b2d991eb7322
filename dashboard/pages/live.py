"""The overhead view and the list of residents."""

from dashboard.components import browser_module
from dashboard.page import Page
from fusion_server.services.access import Permission

PAGE = Page(
    path="/",
    title="Live",
    order=0,
    permission=Permission.VIEW,
    layout=browser_module("live/page", "live"),
    visitor_safe=True,
)
