"""What a ward's routes leave out, in words for `doctor` and Set-up."""

from collections.abc import Sequence
from ipaddress import ip_address
from urllib.parse import urlsplit

from domain.alarms import CARERS, FAMILY
from fusion_server.notify.ntfy_address import ntfy_address
from fusion_server.store.message_routes import Route


def gaps(routes: Sequence[Route], own_url: str = "") -> list[str]:
    """`own_url` is the server's address, where that is known."""
    to_carers = [route for route in routes if route.level == CARERS and route.kind != "heartbeat"]
    found = [] if to_carers else ["No route tells the carers of an alarm."]
    # A program that takes every alarm may be only a log, so it does not make up for a phone.
    phones = [route for route in to_carers if route.kind != "webhook"] or to_carers
    found += [
        f"{route.name} carries only high alarms, so it misses exits, bathroom alarms and falls "
        "that only a scanner sees. Edit it to carry medium alarms too."
        for route in phones
        if route.priority == "high"
    ]
    for route in routes:
        if (address := ntfy_address(route)) and (fault := address.fault()):
            found.append(f"{route.name}: {fault}")
    linked = (r for r in routes if r.kind == "apprise" and r.level != FAMILY and not r.ward_url)
    if _is_on_loopback(own_url) and any(linked):
        found.append(
            "No phone can reach this server, so none can answer an alarm or the night check. "
            "Serve it with --host and --https, or say in each route where phones find it."
        )
    return found


def can_link(own_url: str, route: Route) -> bool:
    address = ntfy_address(route)
    return not _is_on_loopback(own_url) or _is_on_loopback(address.server if address else route.url)


def _is_on_loopback(url: str) -> bool:
    host = urlsplit(url).hostname or ""
    try:
        return host == "localhost" or ip_address(host).is_loopback
    except ValueError:
        return False
