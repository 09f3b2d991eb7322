"""Who is where: the floor's tracks, and the names that pairing gives them."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from domain.alarms import TIMED_ABSENCES, Absence, Mark
from domain.events import LastSeen, People, Presence
from domain.messages import Nearby, Scan
from domain.site import Site
from domain.track_controls import ClearTrack, TrackControl
from fusion_server.ward.nearby import rough_place
from fusion_server.ward.wearers import Wearer
from identity.pairing import Pairing, Sighting
from identity.series import Motion
from lidar.floor import Floor
from wearables.motion import MotionFrame

_VOUCHES_S = 120.0  # a wearable that is silent for longer may have left the building


@dataclass
class Whereabouts:
    floor: Floor = field(default_factory=Floor)
    pairing: Pairing = field(default_factory=Pairing)
    unlocated: frozenset[str] = frozenset()  # those who refuse to have their place shown
    staff: frozenset[str] = frozenset()
    said: dict[int, str | None] = field(default_factory=dict)  # of each track, since the last tick
    rejected: dict[str, int] = field(default_factory=dict)  # likewise: the track that is not theirs
    marked: frozenset[int] = frozenset()  # as staff or visitors
    away: frozenset[str] = frozenset()  # out of the building

    def configure(self, site: Site) -> None:
        self.floor.configure(site)
        self.pairing.choose(site.methods.pairing)
        self.unlocated = frozenset(p.id for p in site.people if not p.consents_to("location"))
        self.staff = frozenset(p.id for p in site.people if p.role == "staff")
        for person in self.unlocated:
            self.pairing.forget(person)

    def act(self, control: TrackControl) -> None:
        shown = self.pairing.names.get(control.track)
        if isinstance(control, ClearTrack):
            self.floor.end_track(control.track)
        elif control.person in self.unlocated:
            return
        else:
            self.pairing.tell(control.track, control.person)
            self.said[control.track] = control.person
        if shown and (isinstance(control, ClearTrack) or shown.person != control.person):
            self.rejected[shown.person] = control.track

    def take_said(self) -> dict[int, str | None]:
        said, self.said = self.said, {}
        return said

    def heed(self, marks: Mapping[int, Mark], absences: Mapping[str, Absence | None]) -> None:
        """What else staff have said: which figures are no residents, and who is not here."""
        self.marked = frozenset(track for track, mark in marks.items() if mark != "escorted")
        self.away = frozenset(p for p, why in absences.items() if why and why not in TIMED_ABSENCES)

    def add_scan(self, scan: Scan, t: float) -> None:
        self.floor.add_scan(scan, t)
        for track, place in self.floor.found_at(t).items():
            self.pairing.add_position(track, t, place.real, place.imag)

    def add_motion(self, person: str, frames: list[MotionFrame]) -> None:
        if person in self.unlocated:
            return
        for f in frames:
            self.pairing.add_motion(
                person, f.t, motion_of(f), f.seconds, follows=f.follows, stepping=f.stepping
            )

    def add_nearby(self, wearer: Wearer, nearby: Nearby, t: float) -> None:
        wearer.last_seen = rough_place(self.floor.site, nearby, t, wearer.last_seen)

    def advance(self, now: float, wearers: Mapping[str, Wearer]) -> None:
        self.floor.advance(now, present=self._still_there(now, wearers))
        tracks = self.floor.tracks(now)
        self.pairing.advance(now, [Sighting(t.id, t.seen, t.confused_with) for t in tracks])
        for person in self.rejected.keys() & wearers.keys():
            wearers[person].last_seen = None
        self.rejected = {}
        for track in tracks:
            name = self.pairing.names.get(track.id)
            if name and name.person in wearers:
                seen = LastSeen(track.last_seen_t, round(track.x, 2), round(track.y, 2))
                wearers[name.person].last_seen = seen
        for person in self.unlocated & wearers.keys():
            wearers[person].last_seen = None

    def people(self, now: float, wearers: Mapping[str, Wearer]) -> People:
        people = []
        for track in self.floor.tracks(now):
            name = self.pairing.names.get(track.id)
            wearer = wearers.get(name.person) if name else None
            people.append(
                Presence(
                    track=track.id,
                    x=round(track.x, 3),
                    y=round(track.y, 3),
                    seen=track.seen,
                    person=name.person if name else None,
                    wearable=wearer.body.device if wearer else None,
                    confidence=round(name.confidence, 3) if name else None,
                    unsure=track.unsure,
                )
            )
        return People(t=now, people=tuple(people))

    def _still_there(self, now: float, wearers: Mapping[str, Wearer]) -> list[int]:
        """Someone who drops from view loses their name once their wearable walks on."""
        return [
            track
            for track, name in self.pairing.names.items()
            if (wearer := wearers.get(name.person)) and now - wearer.body.data_at < _VOUCHES_S
        ]


def motion_of(frame: MotionFrame) -> Motion:
    return Motion(frame.energy, frame.bounce, frame.turn_rate, frame.trust, frame.pushes)
