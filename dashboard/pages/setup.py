"""Set-up, and its tabs."""

from dashboard.components import browser_module
from dashboard.page import Page
from dashboard.pages import devices, people
from fusion_server.services.access import Permission


def _tab(path: str, title: str, order: int, module: str) -> Page:
    return Page(
        path=path,
        title=title,
        order=order,
        tab_of="/setup",
        permission=Permission.ADMINISTER,
        layout=browser_module(f"setup/{module}", "setup-page"),
    )


# In the order in which a new ward needs them.
PAGES = (
    Page(
        path="/setup",
        title="Set-up",
        order=90,
        first_tab="Start",
        permission=Permission.ADMINISTER,
        layout=browser_module("setup/start", "setup-page"),
    ),
    _tab("/setup/ward", "Ward", 10, "settings"),
    devices.PAGE,
    _tab("/setup/plan", "Floor plan", 20, "plan/floor"),
    _tab("/setup/zones", "Zones", 30, "plan/zones"),
    *people.PAGES,
    _tab("/setup/rules", "Rules", 60, "rules"),
    _tab("/setup/messages", "Messages", 65, "messages"),
)
