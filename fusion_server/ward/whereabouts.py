"""Who is where: the floor's tracks, and the names that `identity` gives them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from msgspec.structs import replace

from domain.alarms import TIMED_ABSENCES, Absence, Mark
from domain.events import LastSeen, People, Presence
from domain.messages import Nearby, Scan
from domain.site import Site
from domain.track_controls import ClearTrack, TrackControl
from fusion_server.ward.naming.arrests import Arrests
from fusion_server.ward.naming.plan import SitePlan
from fusion_server.ward.nearby import rough_place
from fusion_server.ward.wearers import Wearer
from identity import overruling
from identity.beliefs import Sighting
from identity.pairing import Pairing
from identity.series import Motion
from lidar.floor import Floor
from lidar.tracks import TrackView
from wearables.motion import MotionFrame

_VOUCHES_S = 120.0  # a wearable that is silent for longer may have left the building


@dataclass
class Whereabouts:
    floor: Floor = field(default_factory=Floor)
    pairing: Pairing = field(default_factory=Pairing)
    plan: SitePlan = field(default_factory=lambda: SitePlan(Site()))
    arrests: Arrests = field(default_factory=Arrests)
    residents: tuple[str, ...] = ()
    staff: frozenset[str] = frozenset()
    unlocated: frozenset[str] = frozenset()  # those who refuse to have their place shown
    away: frozenset[str] = frozenset()  # out of the building
    abed: frozenset[str] = frozenset()  # by their bed mats, with no figure near
    marked: frozenset[int] = frozenset()  # as staff or visitors
    said: dict[int, str | None] = field(default_factory=dict)  # of each track, since the last tick
    rejected: set[str] = field(default_factory=set)  # likewise: names that were taken off
    shown: tuple[Presence, ...] = ()  # at the last tick
    now: float = 0.0

    def configure(self, site: Site) -> None:
        self.floor.configure(site)
        self.pairing.choose(site.methods.pairing)
        self.pairing.plan = self.plan = SitePlan(site)
        self.unlocated = frozenset(p.id for p in site.people if not p.consents_to("location"))
        self.staff = frozenset(p.id for p in site.people if p.role == "staff")
        self.residents = tuple(p.id for p in site.people if p.id not in self.staff | self.unlocated)
        for person in self.unlocated:
            self.pairing.forget(person)

    def act(self, control: TrackControl) -> None:
        shown = self.pairing.names.get(control.track)
        if isinstance(control, ClearTrack):
            self.floor.end_track(control.track)
            overruling.clear(self.pairing, control.track)
        elif control.person in self.unlocated:
            return
        else:
            self.said[control.track] = control.person
            for track in self.floor.tracks(self.now):
                if track.id == control.track:
                    self.pairing.tell(self._sighting(track), control.person, self.now)
        if shown and (isinstance(control, ClearTrack) or shown.person != control.person):
            self.rejected.add(shown.person)

    def reject(self, track: int, person: str) -> None:
        """Staff have taken this name off a track's alarm, though the figure may not bear it."""
        if overruling.reject(self.pairing, track, person):
            self.rejected.add(person)

    def take_said(self) -> dict[int, str | None]:
        said, self.said = self.said, {}
        return said

    def heed(self, marks: Mapping[int, Mark], absences: Mapping[str, Absence | None]) -> None:
        """What else staff have said: which figures are no residents, and who is not here."""
        marked = frozenset(track for track, mark in marks.items() if mark != "escorted")
        for track in marked - self.marked:
            if (name := self.pairing.names.get(track)) and name.presumed:
                del self.pairing.names[track]
                self.pairing.guesses.pop(name.person, None)
                self.rejected.add(name.person)
        self.marked = marked
        self.away = frozenset(p for p, why in absences.items() if why and why not in TIMED_ABSENCES)

    def add_scan(self, scan: Scan, t: float) -> None:
        self.floor.add_scan(scan, t)
        for track, place in self.floor.found_at(t).items():
            self.pairing.add_position(track, t, place.real, place.imag)

    def add_motion(self, person: str, frames: list[MotionFrame]) -> None:
        if person in self.unlocated:
            return
        for f in frames:
            felt = motion_of(f)
            still = self.arrests.stillness(person, felt)
            stepping = f.stepping and still is None
            self.pairing.add_motion(
                person, f.t, still or felt, f.seconds, follows=f.follows, stepping=stepping
            )

    def add_nearby(self, wearer: Wearer, nearby: Nearby, t: float) -> None:
        wearer.last_seen = rough_place(self.floor.site, nearby, t, wearer.last_seen, wearer.id)
        if wearer.id not in self.unlocated and (at := self.plan.node(nearby.place)) is not None:
            self.pairing.add_link(wearer.id, at)

    def advance(self, now: float, wearers: Mapping[str, Wearer]) -> None:
        self.now = now
        self.floor.advance(now, present=self._still_there(now, wearers))
        for still, place in self.floor.found_at(now).items():  # in views that have not changed
            self.pairing.add_position(still, now, place.real, place.imag)
        tracks = self.floor.tracks(now)
        if weighs := self.pairing.is_due(now):
            for person in self.residents:
                self.pairing.know(person)
        # A presumed carer would be exempt from the rules, and an absent resident from alarms.
        self.pairing.never_presumed = self.staff | self.away | self.abed
        sightings = [self._sighting(track) for track in tracks]
        self.pairing.advance(now, sightings)
        self._mind_arrests(now, wearers, sightings, weighed=weighs)
        for person in (self.rejected | self.unlocated) & wearers.keys():
            wearers[person].last_seen = None
        self.rejected = set()
        named = {n.person: track for track in tracks if (n := self.pairing.names.get(track.id))}
        for person, wearer in wearers.items():
            wearer.last_seen = self._last_seen(wearer, named.get(person))
        self.shown = self._presences(tracks, wearers)

    def people(self, now: float, wearers: Mapping[str, Wearer]) -> People:
        return People(t=now, people=self._presences(self.floor.tracks(now), wearers))

    def _mind_arrests(
        self, now: float, wearers: Mapping[str, Wearer], sightings: list[Sighting], *, weighed: bool
    ) -> None:
        for person in self.arrests.by_person.keys() - wearers.keys():
            del self.arrests.by_person[person]
        for person, wearer in wearers.items():
            if weighed or not wearer.body.is_live(now):  # with no motion, nothing else would tell
                self.arrests.observe(wearer, now)
            if self.arrests.cannot_walk(wearer, now):
                walking = self.arrests.walking(sightings, now)
                for_good = self.arrests.is_unconscious(person, now)
                if overruling.rule_out_walking(self.pairing, person, walking, for_good=for_good):
                    self.rejected.add(person)

    def _presences(
        self, tracks: list[TrackView], wearers: Mapping[str, Wearer]
    ) -> tuple[Presence, ...]:
        people = []
        for track in tracks:
            name = self.pairing.names.get(track.id)
            wearer = wearers.get(name.person) if name else None
            stance = self.floor.stances.get(track.id)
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
                    presumed=name.presumed if name else None,
                    only_low=stance is not None and stance.upright_t == -math.inf,
                )
            )
        return tuple(people)

    def _sighting(self, track: TrackView) -> Sighting:
        return Sighting(
            track=track.id,
            seen=track.seen,
            confused_with=track.confused_with,
            at=complex(track.x, track.y),
            origin=track.origin,
            velocity=track.velocity,
            marked=track.id in self.marked,
        )

    def _last_seen(self, wearer: Wearer, track: TrackView | None) -> LastSeen | None:
        guess = self.pairing.guesses.get(wearer.id)
        if track and (track.seen or not guess or guess.at == complex(track.x, track.y)):
            return LastSeen(track.last_seen_t, round(track.x, 2), round(track.y, 2), stayed=True)
        seen = wearer.last_seen
        if guess:
            t = max(guess.t, seen.t) if seen and seen.stayed else guess.t
            x, y = round(guess.at.real, 2), round(guess.at.imag, 2)
            return LastSeen(t, x, y, rough=True, stayed=True)
        return replace(seen, stayed=False) if seen and seen.stayed else seen

    def _still_there(self, now: float, wearers: Mapping[str, Wearer]) -> list[int]:
        """Someone who drops from view loses their name once their wearable walks on."""
        return [
            track
            for track, name in self.pairing.names.items()
            if (wearer := wearers.get(name.person)) and now - wearer.body.data_at < _VOUCHES_S
        ]


def motion_of(frame: MotionFrame) -> Motion:
    return Motion(frame.energy, frame.bounce, frame.turn_rate, frame.trust, frame.pushes, frame.up)
