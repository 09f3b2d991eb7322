"""Alarms on the carer's own phone."""

from dashboard.page import Page, browser_module
from fusion_server.services.access import Permission

PAGE = Page(
    path="/phone",
    title="Phone",
    order=None,
    permission=Permission.CARE,
    layout=lambda: browser_module("pocket/page", "pocket panel"),
)
