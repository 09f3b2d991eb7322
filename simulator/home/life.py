"""A script for one person or cat: `Life(home, ann, room.bed).wait(20).sit(home.seats[0])`."""

import cmath
import math
import zlib
from bisect import bisect_right
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np

from domain.arrays import Floats
from lidar.geometry import Points
from simulator.ecg import HeartScript
from simulator.home.acts import ON_FLOOR, Act, ActKind, Event, EventKind, Pose
from simulator.home.floor import Layout
from simulator.home.places import Prop, PropKind, Room, Spot
from simulator.home.ways import PATH_HZ, facing, walked, way

Place = Spot | Room | complex
_CONSCIOUS_S = 6.0  # after the heart stops


@dataclass(frozen=True, kw_only=True)
class Character:
    id: str
    name: str = ""
    role: Literal["resident", "carer", "visitor", "cat"] = "resident"
    speed_m_s: float = 0.5
    aid: Literal["frame", "wheelchair"] | None = None
    bedroom: int | None = None  # an index into the layout's
    strap: bool = False  # named `strap-ID`
    heart: HeartScript | None = None  # the strap also sends this ECG
    temperature_c: float | None = None  # and this, with its battery level
    phone: bool = False  # in place of a strap, and named `phone-ID`
    at_risk: bool = False
    breathes: bool = True  # so that a scanner could see it, when they are on the floor
    stature: float = 1.0  # times 1.65 m

    @property
    def device(self) -> str:
        return f"phone-{self.id}" if self.phone else f"strap-{self.id}"

    @property
    def steps_hz(self) -> float:
        """About 80 steps a minute at 0.3 m/s and 105 at 0.7, and more for short legs."""
        return (1.0 + 1.05 * min(self.speed_m_s, 0.9)) / self.stature


class Life:
    """Each step begins when the last ends, at `t`, and first does what it needs: someone in bed
    who is told to sit in the lounge gets up and walks there. After the last they stay as they are.
    """

    def __init__(self, layout: Layout, who: Character, start: Place, seed: int = 0) -> None:
        self.layout, self.who = layout, who
        self.acts: list[Act] = []
        self.events: list[Event] = []
        self.props: list[Prop] = []  # what they put down
        self.taken: list[tuple[complex, float]] = []  # furniture that they moved: from where, when
        self.arrests: list[tuple[float, float]] = []
        self.t = 0.0
        self.rng = np.random.default_rng([seed, zlib.crc32(who.id.encode())])
        self.spot = start if isinstance(start, Spot) else None
        self.xy, self.heading = _standing_point(start), 0.0
        self.pose: Pose = self._mobile_pose
        self.parked: Prop | None = None
        self._conscious = True
        if self.spot and (self.spot.kind == "bed" or who.aid != "wheelchair"):
            self._park()
            self.xy, self.heading = self.spot.xy, self.spot.heading
            self.pose = "in_bed" if self.spot.kind == "bed" else "seated"
        self.wait(0.1)

    def act_at(self, t: float) -> Act:
        return self.acts[max(0, bisect_right(self.acts, t, key=lambda act: act.start_s) - 1)]

    def wait(self, seconds: float) -> Self:
        if seconds > 0:
            self._move("rest" if self._conscious else "limp", seconds)
        return self

    def until(self, t: float) -> Self:
        """Wait until `t`, unless that has passed."""
        return self.wait(t - self.t)

    def sit_up(self) -> Self:
        """From lying to the edge of the bed."""
        if self.pose == "in_bed" and self.spot:
            outwards = cmath.phase(self.spot.approach - self.spot.edge)
            self._move("sit_up", self._slowly(2.5), "seated", self.spot.edge, outwards)
        return self

    def stand(self) -> Self:
        """Onto their feet, or into their wheelchair."""
        self._conscious = True
        if self.pose == "in_bed":
            self.sit_up().wait(self.rng.uniform(2, 8))
        if self.pose in ON_FLOOR:
            self._move("sit_up", self._slowly(3), "kneeling")
        if self.pose != self._mobile_pose or self.parked:
            xy = self.spot.approach if self.spot else self.xy
            self._move("stand_up", self._slowly(1.8), self._mobile_pose, xy)
            if self.spot and self.spot.kind == "bed":
                self._note("left_bed")
            self.parked = None
            self._move("rest", self.rng.uniform(0.3, 2))
        self.spot = None
        return self

    def walk(self, *places: Place) -> Self:
        """To each place in turn: a point, the middle of a room, or the side of a bed or seat."""
        self.stand()
        for place in places:
            self._travel(_standing_point(place), self.who.speed_m_s)
        return self

    def sit(self, seat: Spot) -> Self:
        """Someone in a wheelchair stays in it, in front of the seat."""
        self.walk(seat)
        if self.who.aid == "wheelchair" and seat.kind == "seat":
            self._move("wheel", 3.0, heading=seat.heading)
        else:
            self._park()
            outwards = cmath.phase(seat.approach - seat.edge)
            self._move("walk", self._slowly(1.2), heading=outwards)
            self._move("sit_down", self._slowly(1.8), "seated", seat.edge)
            self.spot = seat
        return self._note("sat")

    def lie(self, bed: Spot) -> Self:
        self.sit(bed).wait(self.rng.uniform(2, 6))
        self._move("lie_down", self._slowly(2.5), "in_bed", bed.xy, bed.heading)
        own = self.who.bedroom is not None and self.layout.bedrooms[self.who.bedroom].bed == bed
        return self._note("went_to_bed" if own else "wrong_bed")

    def turn_over(self) -> Self:
        return self._move("turn_over", self._slowly(2.5))

    def kneel(self, seconds: float) -> Self:
        return self.stand()._move("sit_down", 1.5, "kneeling").wait(seconds)

    def wash(self, seconds: float) -> Self:
        """Where they are, with the strap taken off for so long. It stays connected."""
        self._move("fumble", self.rng.uniform(6, 15))._move("unstrapped", seconds)
        return self._move("fumble", self.rng.uniform(10, 25))

    def leave(self) -> Self:
        return self.walk(self.layout.outside)._note("left")

    def fall(self, towards: Place | None = None, *, faint: bool = False) -> Self:
        """From their feet or a seat to the floor, by default towards the middle of the room."""
        target = _standing_point(self.layout.room_at(self.xy) if towards is None else towards)
        direction = self.heading if abs(target - self.xy) < 0.3 else cmath.phase(target - self.xy)
        self._park()
        xy = self.xy + cmath.rect(0.9 if self.spot else 0.6, direction)
        self._move("faint" if faint else "fall", 0.9, self._lying(), xy, direction + math.pi)
        self.spot = None
        return self._note("fall")

    def roll_out(self) -> Self:
        """From lying in bed to the floor beside it."""
        if self.pose != "in_bed" or self.spot is None:
            raise ValueError(f"{self.who.id} is {self.pose} at {self.t:.0f} s, and not in bed")
        outwards = self.spot.approach - self.spot.edge
        across = 1j * cmath.rect(1, self.spot.heading)
        across *= np.sign((outwards / across).real)
        self._move("turn_over", 2.0, xy=self.xy + 0.35 * across)
        self._move("roll_out", 0.8, self._lying(), self.xy + self.rng.uniform(0.4, 0.65) * across)
        self.spot = None
        return self._note("roll_out")

    def slide(self) -> Self:
        """Slowly, with no impact, from a seat to sitting or lying in front of it."""
        if self.pose != "seated":
            raise ValueError(f"{self.who.id} is {self.pose} at {self.t:.0f} s, and not seated")
        self._park()
        pose: Pose = "floor_sitting" if self.rng.random() < 0.6 else "on_back"
        xy = self.xy + cmath.rect(0.6 if pose == "floor_sitting" else 1.0, self.heading)
        self._move("slide", self.rng.uniform(3, 8), pose, xy)
        self.spot = None
        return self._note("slide")

    def arrest(self, seconds: float) -> Self:
        """VF for so long. Someone on their feet collapses, and anyone else goes limp."""
        end_s = self.t + seconds
        self.arrests.append((self.t, end_s))
        self._note("arrest").wait(_CONSCIOUS_S)
        if self.pose == "standing":
            self.fall(faint=True)
        self._conscious = False
        return self.until(end_s)

    def drop(self, kind: PropKind, xy: complex | None = None, seconds: float = math.inf) -> Self:
        """Leave something on the floor, by default just ahead. It appears at once."""
        xy = self.xy + cmath.rect(0.5, self.heading) if xy is None else xy
        heading = self.rng.uniform(-math.pi, math.pi)
        self.props.append(Prop(kind, xy, heading, self.t, self.t + seconds))
        return self

    def move_chair(self, seat: Spot, to: complex) -> Self:
        self.walk(seat).wait(1)
        self.taken.append((seat.xy, self.t))
        return self.walk(to).drop("chair").wait(1)

    def escort(self, resident: "Life", to: Place) -> Self:
        """Fetch someone, and take them arm in arm or push their wheelchair. They sit or lie down
        if `to` is a seat or a bed."""
        pushing = resident.who.aid == "wheelchair"
        start = resident.spot.approach if resident.spot else resident.xy
        towards_room = self.layout.room_at(start).hub - start
        self.walk(start + cmath.rect(0.6, cmath.phase(towards_room) + 0.7))
        resident.until(self.t).stand()
        self.until(resident.t)
        speed_m_s = 0.8 * self.who.speed_m_s if pushing else resident.who.speed_m_s
        lead = resident._travel(_standing_point(to), speed_m_s, "pushed" if pushing else None)
        if lead is not None:
            path = self._beside(lead, pushing=pushing)
            self._add("walk", lead.end_s - lead.start_s, path, lead.headings, self.pose)
        if isinstance(to, Spot):
            (resident.lie if to.kind == "bed" else resident.sit)(to)
        return self.until(resident.t)

    def _beside(self, lead: Act, *, pushing: bool) -> Points:
        """At their elbow, but behind them through a doorway."""
        doors = np.array([room.door.middle for room in self.layout.rooms if room.door])
        room_to_spare = np.clip(np.abs(lead.path[:, None] - doors).min(axis=1) - 0.6, 0, 1)
        offset = -0.75 if pushing else 0.48 * np.exp(-1j * np.pi * (1 - room_to_spare / 2))
        path = lead.path + offset * np.exp(1j * lead.headings)
        joining = np.clip(1 - np.arange(len(path)) / (2 * PATH_HZ), 0, 1)
        return np.asarray(path + joining * (self.xy - path[0]))

    @property
    def _mobile_pose(self) -> Pose:
        return "seated" if self.who.aid == "wheelchair" else "standing"

    def _slowly(self, brisk_s: float) -> float:
        frailty = np.interp(self.who.speed_m_s, [0.3, 1.0], [1.8, 1.0])
        return float(brisk_s * frailty * self.rng.uniform(0.85, 1.2))

    def _lying(self) -> Pose:
        return "on_back" if self.rng.random() < 0.5 else "on_side"

    def _park(self) -> None:
        if self.who.aid and self.parked is None:
            aside = cmath.rect(0.5, self.heading + 1.2) if self.pose == "standing" else 0
            self.parked = Prop(self.who.aid, self.xy + aside, self.heading)

    def _travel(self, to: complex, speed_m_s: float, kind: ActKind | None = None) -> Act | None:
        if abs(to - self.xy) < 0.05:
            return None
        corners = way(self.layout, self.xy, to, self.rng)
        path = walked(corners, speed_m_s * self.rng.uniform(0.92, 1.08), self.rng)
        kind = kind or ("wheel" if self.who.aid == "wheelchair" else "walk")
        self._add(kind, (len(path) - 1) / PATH_HZ, path, facing(path, self.heading), self.pose)
        return self.acts[-1]

    def _move(
        self,
        kind: ActKind,
        seconds: float,
        pose: Pose | None = None,
        xy: complex | None = None,
        heading: float | None = None,
    ) -> Self:
        turn = 0.0 if heading is None else math.remainder(heading - self.heading, math.tau)
        path = np.array([self.xy, self.xy if xy is None else xy])
        self._add(kind, seconds, path, self.heading + np.array([0, turn]), pose or self.pose)
        return self

    def _add(
        self, kind: ActKind, seconds: float, path: Points, headings: Floats, pose: Pose
    ) -> None:
        self.acts.append(
            Act(
                kind=kind,
                start_s=self.t,
                end_s=self.t + seconds,
                path=path,
                headings=headings,
                poses=(self.pose, pose),
                parked=self.parked,
            )
        )
        self.t += seconds
        self.xy, self.heading, self.pose = complex(path[-1]), float(headings[-1]), pose

    def _note(self, kind: EventKind) -> Self:
        room = self.layout.room_at(self.xy).id
        self.events.append(Event(kind, self.who.id, self.t, self.xy, room))
        return self


def _standing_point(place: Place) -> complex:
    if isinstance(place, Spot):
        return place.approach
    return place.hub if isinstance(place, Room) else place
