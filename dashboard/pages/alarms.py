"""The alarm history, the shift handover, and the one-page key to the display."""

from dashboard.page import Page, browser_module
from fusion_server.services.access import Permission

PAGES = [
    Page(
        path="/alarms",
        title="Alarms",
        order=10,
        permission=Permission.RECORDS,
        layout=lambda: browser_module("shift/history", "shift panel"),
    ),
    Page(
        path="/alarms/handover",
        title="Handover",
        order=None,
        permission=Permission.RECORDS,
        layout=lambda: browser_module("shift/handover", "shift panel"),
    ),
    Page(
        path="/key",
        title="Key",
        order=None,
        permission=Permission.VIEW,
        layout=lambda: browser_module("shift/key", "shift panel"),
    ),
]
