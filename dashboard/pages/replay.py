"""Any recorded moment on the same display, with what-if, incidents and exports."""

from dashboard.page import Page, browser_module
from fusion_server.services.access import Permission

PAGE = Page(
    path="/replay",
    title="Replay",
    order=30,
    permission=Permission.REVIEW,
    layout=lambda: browser_module("replay/page", "replay"),
)
