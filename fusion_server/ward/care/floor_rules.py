"""The rules that depend on where people are: falls and zones.

Heart alarms, and falls that a wearable felt, must outlive any fault in them.
"""

import logging
import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field

from domain.alarm_kinds import AlarmKind
from domain.site import Site
from fusion_server.ward.alarms.causes import Cause
from fusion_server.ward.alarms.falls import FallWatch
from fusion_server.ward.alarms.places import Places
from fusion_server.ward.care.marks import TrackMarks
from fusion_server.ward.devices import SCAN_STALE_S, Device
from fusion_server.ward.falls.surroundings import Surroundings
from fusion_server.ward.wearers import Wearer
from fusion_server.ward.whereabouts import Whereabouts
from fusion_server.ward.zones.risings import RisingWatch
from fusion_server.ward.zones.watch import ZoneWatch

log = logging.getLogger(__name__)

_FAULT_SHOWN_S = 30.0
_LOGGED_EVERY_S = 60.0
_RISINGS_EVERY_S = 0.5


@dataclass
class FloorRules:
    site: Site = field(default_factory=Site)
    falls: FallWatch = field(default_factory=FallWatch)
    zones: ZoneWatch = field(default_factory=ZoneWatch)
    risings: RisingWatch = field(default_factory=RisingWatch)
    risings_due: float = -math.inf
    places: Places = field(default_factory=Places)
    marks: TrackMarks = field(default_factory=TrackMarks)
    failed_at: float = -math.inf

    def configure(self, site: Site) -> None:
        self.site = site
        self.zones.configure(site)

    def causes(
        self,
        now: float,
        wearers: Mapping[str, Wearer],
        whereabouts: Whereabouts,
        devices: Mapping[str, Device],
    ) -> list[Cause]:
        causes: list[Cause] = []
        try:
            tracks = whereabouts.floor.tracks(now)
            people = whereabouts.shown
            self.places.observe(now, people, wearers)
            self.marks.expire({track.id for track in tracks}, now)
            names = {p.track: p.person for p in people if p.person}
            around = Surroundings(
                zones=self.zones,
                stances=whereabouts.floor.stances,
                heaps=whereabouts.floor.heaps(now),
                marks=self.marks.by_track,
                away=whereabouts.away,
                lookouts=whereabouts.floor.lookouts.values(),
            )
            causes = self.falls.causes(now, self.site, wearers, tracks, names, devices, around)
            origins = {k.id: (k.origin.real, k.origin.imag) for k in tracks if k.origin is not None}
            causes += self.zones.causes(now, people, self.marks.by_track, origins)
            if now >= self.risings_due:
                self.risings_due = now + _RISINGS_EVERY_S - 0.01
                live = (view for view in around.lookouts if now - view.t < SCAN_STALE_S)
                feet = [feet for view in live for feet in view.heaps.feet]
                self.risings.note_feet(now, self.zones, feet, tracks)
                self.risings.note_straps(now, self.zones, wearers, devices)
            told = {cause.person for cause in causes if cause.rule == "bed_exit"}
            causes += self.risings.causes(now, self.zones, told | whereabouts.away)
        except Exception:
            if now - self.failed_at > _LOGGED_EVERY_S:
                log.exception("the fall and zone rules failed, and start afresh")
            self.failed_at, self.zones, self.risings = now, ZoneWatch(), RisingWatch()
            self.zones.configure(self.site)
            if not causes:
                self.falls = FallWatch(down=self.falls.down)
                with suppress(Exception):  # the wearables alone
                    causes = self.falls.causes(now, self.site, wearers, (), {}, devices)
        if now - self.failed_at < _FAULT_SHOWN_S:
            causes.append(Cause(kind=AlarmKind.DEVICE_FAULT))
        return causes

    def placed(self, cause: Cause) -> Cause:
        return self.places.placed(cause, self.site)
