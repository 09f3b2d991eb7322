"""Set-up and its tabs, in the order in which a new ward needs them."""

from functools import partial

from dashboard.page import Page, browser_module
from fusion_server.services.access import Permission


def _page(
    path: str, title: str, order: int, module: str, permission: Permission = Permission.ADMINISTER
) -> Page:
    layout = partial(browser_module, f"setup/{module}", "setup-page")
    return Page(path=path, title=title, order=order, permission=permission, layout=layout)


PAGES = (
    _page("/setup", "Set-up", 90, "start"),
    _page("/setup/ward", "Ward", 10, "settings"),
    _page("/setup/devices", "Devices", 15, "devices"),
    _page("/setup/plan", "Floor plan", 20, "plan/floor"),
    _page("/setup/zones", "Zones", 30, "plan/zones"),
    _page("/setup/people", "People", 40, "people/list"),
    _page("/setup/rules", "Rules", 60, "rules"),
    _page("/setup/messages", "Messages", 65, "messages"),
    _page("/setup/accounts", "Accounts", 70, "accounts"),
    _page("/audit", "Audit", 80, "audit", Permission.REVIEW),
)
