"""What a ward's routes leave out, in words for `doctor` and Set-up."""

from collections.abc import Sequence

from domain.alarms import CARERS
from fusion_server.notify.ntfy_address import ntfy_address
from fusion_server.store.message_routes import Route


def gaps(routes: Sequence[Route]) -> list[str]:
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
    return found
