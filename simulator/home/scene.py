"""A home with people in it: the messages that its sensors would send, and the truth."""

import dataclasses
import heapq
import math
import zlib
from collections.abc import Collection, Iterable, Iterator, Sequence

import numpy as np
from msgspec.structs import replace

from domain.arrays import Floats
from domain.inputs import Stamped
from domain.messages import Ecg, Imu, Nearby, Vitals
from domain.site import Assignment, Person, Site
from simulator.ecg import ecg_signal
from simulator.home.acts import Event, Truth
from simulator.home.doors import Shut, Swing, swings
from simulator.home.floor import Layout
from simulator.home.life import Character, Life
from simulator.home.links import Link, links
from simulator.home.motions import RATE_HZ, Motions, synthetic_motions
from simulator.home.phones import phone_messages
from simulator.home.places import Prop
from simulator.home.scanning import HomeScanner
from simulator.home.straps import Trunk

ECG_HZ = 130
_NEARBY_EVERY_S = 5.0


class HomeScene:
    """Times are seconds into the scene. `start` is the ward time at which it begins."""

    def __init__(
        self,
        layout: Layout,
        lives: Iterable[Life],
        duration_s: float | None = None,
        *,
        seed: int = 0,
        motions: Motions | None = None,
        shut: Iterable[Shut] = (),
        props: Iterable[Prop] = (),
    ) -> None:
        self.layout, self.lives = layout, {life.who.id: life for life in lives}
        self.duration_s = duration_s or max(life.t for life in self.lives.values())
        self.site = _peopled(layout, [life.who for life in self.lives.values()])
        self._seed, self._motions = seed, motions or synthetic_motions()
        self._shut, self._props = list(shut), list(props)
        for life in self.lives.values():
            life.until(self.duration_s + 2)  # so that every strap fills its last block

    @property
    def events(self) -> list[Event]:
        events = (event for life in self.lives.values() for event in life.events)
        return sorted((e for e in events if e.t < self.duration_s), key=lambda event: event.t)

    def truth(self, t: float) -> list[Truth]:
        return [self.where(person, t) for person in self.lives]

    def where(self, person: str, t: float) -> Truth:
        act = self.lives[person].act_at(t)
        xy, _ = act.place(t)
        pose = act.poses[round(act.share(t))]
        return Truth(person, xy, pose, act.kind, self.layout.room_at(xy).id)

    def links(self, person: str) -> list[Link]:
        return links(self.lives[person], self._rng(f"link {person}"))

    def messages(
        self,
        start: float = 0.0,
        *,
        since_s: float = 0.0,
        until_s: float | None = None,
        devices: Collection[str] | None = None,
        thinned: bool = False,
        block_s: float = 0.5,
    ) -> Iterator[Stamped]:
        """In order of arrival. Leaving out some `devices` changes nothing in the others.

        A long scene costs the ward less if its scans of still rooms are `thinned`, and its straps
        send a longer `block_s`, which is a multiple of 0.1 s.
        """
        until_s = min(until_s or math.inf, self.duration_s)
        lives = list(self.lives.values())
        things: list[Prop | Swing | Life] = [
            *self._furniture(),
            *swings(self.layout, lives, self._shut),
            *lives,
        ]
        streams = [
            HomeScanner(scanner, self.site.walls, things, self._rng(scanner.device)).scans(
                start, since_s, until_s, thinned=thinned
            )
            for scanner in self.site.scanners
            if devices is None or scanner.device in devices
        ]
        for life in (life for life in lives if devices is None or life.who.device in devices):
            if life.who.phone:
                rng = self._rng(life.who.device)
                streams.append(phone_messages(life, rng, start, (since_s, until_s), block_s))
            elif life.who.strap:
                streams.append(self._strap(life, start, since_s, until_s, block_s))
        return heapq.merge(*streams, key=lambda stamped: stamped.at)

    def _furniture(self) -> list[Prop]:
        taken_s = {xy: t for life in self.lives.values() for xy, t in life.taken}
        fixed = [
            dataclasses.replace(prop, until_s=taken_s.get(prop.xy, math.inf))
            for prop in self.layout.furniture
        ]
        return fixed + self._props + [p for life in self.lives.values() for p in life.props]

    def _strap(
        self, life: Life, start: float, since_s: float, until_s: float, block_s: float
    ) -> Iterator[Stamped]:
        device, rng = life.who.device, self._rng(life.who.device)
        clock_error_s, delay_s = rng.uniform(-3600, 3600), rng.uniform(0.02, 0.08)
        mv, ecg_block = self._ecg(life), round(block_s * ECG_HZ)
        held = self.links(life.who.id)
        blocks = _blocks(Trunk(life, self._motions, rng).pieces(), round(block_s * RATE_HZ))
        for number, accel in zip(range(int(until_s / block_s)), blocks, strict=False):
            t = number * block_s
            while held and held[0].until_s <= t:
                held.pop(0)
            if t < since_s or not held or t < held[0].since_s:
                continue
            at, own_t = start + t + block_s + delay_s, start + t + clock_error_s
            yield Stamped(at, Imu(device=device, t=own_t, rate=RATE_HZ, accel=accel))
            if mv is not None:
                block = mv[number * ecg_block : (number + 1) * ecg_block]
                yield Stamped(at, Ecg(device=device, t=own_t, rate=ECG_HZ, mv=block))
            if t % _NEARBY_EVERY_S < block_s:
                place, rssi_dbm, *_ = held[0]
                nearby = Nearby(device=device, t=own_t + block_s, place=place, rssi_dbm=rssi_dbm)
                yield Stamped(at, nearby)
                if celsius := life.who.temperature_c:
                    vitals = Vitals(device=device, t=nearby.t, temperature_c=celsius, battery=80)
                    yield Stamped(at, vitals)

    def _ecg(self, life: Life) -> Floats | None:
        """A script holds one spell of VF, so only the first arrest shows in it."""
        if (heart := life.who.heart) is None:
            return None
        if life.arrests:
            heart = dataclasses.replace(heart, vf=life.arrests[0])
        return ecg_signal(heart, self.duration_s, ECG_HZ, self._rng(f"heart {life.who.id}"))

    def _rng(self, purpose: str) -> np.random.Generator:
        return np.random.default_rng([self._seed, zlib.crc32(purpose.encode())])


def _blocks(pieces: Iterable[Floats], size: int) -> Iterator[Floats]:
    left = np.empty((0, 3))
    for piece in pieces:
        left = np.vstack([left, piece])
        whole = len(left) // size * size
        yield from left[:whole].reshape(-1, size, 3)
        left = left[whole:]


def _peopled(layout: Layout, characters: Sequence[Character]) -> Site:
    """The site lists residents and carers. It knows nothing of visitors or the cat."""
    people = []
    for who in characters:
        own = None if who.bedroom is None else layout.bedrooms[who.bedroom]
        if who.role in ("resident", "carer"):
            people.append(
                Person(
                    id=who.id,
                    name=who.name or who.id,
                    role="resident" if who.role == "resident" else "staff",
                    room=own.room.id if own else None,
                    bed=own.bed.zone if own else None,
                    at_risk=who.at_risk,
                )
            )
    worn = tuple(
        Assignment(device=who.device, person=who.id) for who in characters if who.strap or who.phone
    )
    return replace(layout.site, people=tuple(people), assignments=worn)
