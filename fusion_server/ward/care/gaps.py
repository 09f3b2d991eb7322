"""What one person's sensors are expected to show, and which of it is not being judged now."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

import shapely
from shapely.geometry.base import BaseGeometry

from domain.site import Person, Site, Watched
from fusion_server.ward.devices import Device
from fusion_server.ward.wearers import Wearer
from lidar.coverage import planned_coverage

_ROOM_SHARE = 0.25  # of a room's floor, that a scanner must see to count as watching it


@dataclass(frozen=True, kw_only=True)
class Sensors:
    wearer: Wearer | None
    worn: Sequence[Device]
    scanners: Sequence[Device]  # those that see their room, if their place must be watched
    faulty_scanners: Collection[str]
    listed: bool  # the site names this person, who is not just a device's stand-in


@dataclass(frozen=True)
class Gap:
    watched: Watched
    devices: tuple[str, ...]  # those that should be showing it
    detail: str


def scanners_by_room(site: Site) -> dict[str, tuple[str, ...]]:
    views = {name: _area(corners) for name, corners in planned_coverage(site).items()}
    rooms = {zone.id: _area(zone.corners) for zone in site.zones if zone.kind == "room"}
    return {
        room: tuple(
            n for n, view in views.items() if (view & floor).area >= _ROOM_SHARE * floor.area
        )
        for room, floor in rooms.items()
    }


def room_scanners(site: Site) -> dict[str, tuple[str, ...]]:
    """For each person whose place must be watched. With no room of their own, any will do."""
    people = [person for person in site.people if "place" in (person.watched or ())]
    if not people:
        return {}
    by_room, every = scanners_by_room(site), tuple(scanner.device for scanner in site.scanners)
    return {person.id: by_room.get(person.room or "", every) for person in people}


def _area(corners: Sequence[tuple[float, float]]) -> BaseGeometry:
    return shapely.Polygon(corners).buffer(0)


def find_gaps(
    profile: Person, sensors: Sensors, owed: Collection[Watched], now: float
) -> Iterator[Gap]:
    """Unless the profile says what to watch, that is what their wearables have ever sent, and
    whatever is `owed`. What they have refused is never expected."""
    givers = {"heart": _heart_givers(sensors), "motion": _motion_givers(sensors)}
    expected: Collection[str] | None = profile.watched
    if expected is None:
        expected = {*owed, *(watched for watched, devices in givers.items() if devices)}
        if _measures_nothing(profile, sensors):
            expected.add("heart")
    wearer = sensors.wearer
    judged = wearer is not None and wearer.is_heart_judged(now)
    if "heart" in expected and profile.consents_to("heart") and not judged:
        fault = wearer.heart_fault(now) if wearer else None
        yield _worn_gap("heart", givers["heart"] or sensors.worn, fault, now)
    arrives = wearer is not None and wearer.body.is_live(now)
    patchy = wearer is not None and wearer.body.is_patchy
    if "motion" in expected and profile.consents_to("motion") and (patchy or not arrives):
        fault = next((d.motion.fault for d in sensors.worn if d.motion.fault), None)
        fault = "much of it is lost on the way" if arrives else fault
        yield _worn_gap("motion", givers["motion"] or sensors.worn, fault, now)
    if "place" in expected and profile.consents_to("room") and not _is_room_seen(sensors, now):
        names = tuple(scanner.name for scanner in sensors.scanners)
        yield Gap("place", names, "its scanner is not working" if names else "no scanner sees it")


def _heart_givers(sensors: Sensors) -> list[Device]:
    return [device for device in sensors.worn if device.heart_at > device.ended_at]


def _motion_givers(sensors: Sensors) -> list[Device]:
    if (wearer := sensors.wearer) is None:
        return []
    body = wearer.body
    return [
        device
        for device in sensors.worn
        if (device.name == body.device and body.data_at > device.ended_at)
        or (device.motion.fault and not device.ended)
    ]


def _measures_nothing(profile: Person, sensors: Sensors) -> bool:
    """Their wearables keep their links up, and send no more than a battery level."""
    agreed = profile.consents_to("heart") and profile.consents_to("motion")
    idle = all(not (device.measures or device.spot or device.ended) for device in sensors.worn)
    return sensors.listed and profile.role == "resident" and agreed and bool(sensors.worn) and idle


def _is_room_seen(sensors: Sensors, now: float) -> bool:
    return any(
        scanner.name not in sensors.faulty_scanners and not scanner.is_lost(now)
        for scanner in sensors.scanners
    )


def _worn_gap(watched: Watched, devices: Sequence[Device], fault: str | None, now: float) -> Gap:
    if not devices:
        return Gap(watched, (), "no wearable is assigned")
    refusal = next((reason for device in devices if (reason := device.refusal(now))), None)
    detail = fault or refusal or "the wearable is connected, but does not send this"
    return Gap(watched, tuple(device.name for device in devices), detail)
