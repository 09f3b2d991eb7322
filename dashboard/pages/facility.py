"""Every ward of the home, and their open alarms."""

from dashboard.page import Page, browser_module
from fusion_server.services.access import Permission

PAGE = Page(
    path="/facility",
    title="All wards",
    order=35,
    permission=Permission.VIEW,
    layout=lambda: browser_module("facility/page", "facility"),
)
