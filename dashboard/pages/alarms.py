"""The other tabs of Alarms: the shift handover, and the one-page key to the display."""

from dashboard.components import browser_module
from dashboard.page import Page
from dashboard.pages import handover
from fusion_server.services.access import Permission

PAGES = [
    handover.PAGE,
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
