"""What a browser is told about the site, live or in a replay."""

from functools import lru_cache

import msgspec
import shapely

from domain.consent import private_rooms
from domain.mode import Mode
from domain.site import Site
from fusion_server.live.display import TRACE_HZ
from fusion_server.live.frames import KindWords, Plan, Profile, SiteMessage
from fusion_server.ward.alarms.kinds import KINDS
from lidar.coverage import planned_coverage

_KIND_WORDS = {
    kind: KindWords(
        headline=rules.headline,
        finding=rules.finding,
        advice=rules.advice,
        priority=rules.priority,
        group=rules.group,
        arrest=rules.arrest,
        unit=rules.unit,
    )
    for kind, rules in KINDS.items()
}


def site_message(site: Site, mode: Mode) -> SiteMessage:
    layout = Site(walls=site.walls, doors=site.doors, scanners=site.scanners, zones=site.zones)
    plan = Plan(
        name=site.name,
        time_zone=site.time_zone,
        walls=site.walls,
        doors=site.doors,
        scanners=site.scanners,
        zones=site.zones,
        aeds=site.aeds,
        picture=site.picture,
        coverage=_coverage(msgspec.json.encode(layout)),
        private_rooms=private_rooms(site),
        emergency_number=site.response.emergency_number,
        cpr_steps=site.response.cpr_steps,
        trial=site.in_trial,
    )
    people = {
        p.id: Profile(name=p.name or p.id, role=p.role, room=p.room, resuscitation=p.resuscitation)
        for p in site.people
    }
    spares = tuple(sorted(site.spares()))
    return SiteMessage(
        mode=mode, trace_hz=TRACE_HZ, site=plan, people=people, kinds=_KIND_WORDS, spares=spares
    )


@lru_cache(maxsize=2)
def _coverage(layout: bytes) -> dict[str, list[list[float]]]:
    outlines = planned_coverage(msgspec.json.decode(layout, type=Site))
    return {
        device: shapely.get_coordinates(shapely.Polygon(outline).simplify(0.04)).round(2).tolist()
        for device, outline in outlines.items()
        if len(outline) > 2
    }
