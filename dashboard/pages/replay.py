"""Any recorded moment on the same display, with what-if, incidents and exports."""

from dashboard.components import browser_module
from dashboard.page import Page
from fusion_server.services.access import Permission

PAGE = Page(
    path="/replay",
    title="Replay",
    order=30,
    permission=Permission.REVIEW,
    layout=browser_module("replay/page", "replay"),
)
