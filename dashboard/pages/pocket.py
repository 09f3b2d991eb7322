"""Alarms on the carer's own phone."""

from dashboard.components import browser_module
from dashboard.page import Page
from fusion_server.services.access import Permission

PAGE = Page(
    path="/phone",
    title="Phone",
    order=None,
    permission=Permission.CARE,
    layout=browser_module("pocket/page", "pocket panel"),
)
