"""The shift handover, and the one-page key to the display."""

from dashboard.components import browser_module
from dashboard.page import Page
from fusion_server.services.access import Permission

PAGES = [
    Page(
        path="/alarms/handover",
        title="Handover",
        order=10,
        tab_of="/alarms",
        permission=Permission.RECORDS,
        layout=browser_module("shift/handover", "shift panel"),
    ),
    Page(
        path="/key",
        title="Key",
        order=90,
        tab_of="/alarms",
        visitor_safe=True,
        permission=Permission.VIEW,
        layout=browser_module("shift/key", "shift panel"),
    ),
]
