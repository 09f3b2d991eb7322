"""Every ward of the home, and their open alarms."""

from dashboard.components import browser_module
from dashboard.page import Page
from fusion_server.services.access import Permission

PAGE = Page(
    path="/facility",
    title="All wards",
    order=35,
    permission=Permission.VIEW,
    layout=browser_module("facility/page", "facility"),
)
