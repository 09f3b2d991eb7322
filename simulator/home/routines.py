"""Who lives in a home, and how they spend a morning, a day or a night.

Each routine returns lives that can be scripted further before they are made into a scene.
"""

import heapq
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from simulator.home.doors import Shut
from simulator.home.floor import Layout
from simulator.home.life import Character, Life, Place
from simulator.home.places import Bedroom, Spot

_HOUR_S = 3600.0
_ESCORTED = 0.15  # of those who can walk
_PUSHED = 0.7  # of those in wheelchairs


class Interlude(NamedTuple):
    """Something that a sleeper does at `t`, or once back in bed, before they sleep again."""

    person: str
    t: float
    step: Callable[[Life], Life]


def residents(layout: Layout, seed: int, *, strapped: float = 0.8) -> list[Character]:
    """One for each bed, `r1` onwards. A share of them, rounded, wear straps."""
    rng, beds = np.random.default_rng([seed, 2]), len(layout.bedrooms)
    wearers = rng.permutation(beds)[: round(strapped * beds)]
    cast = []
    for n in range(beds):
        frailty = rng.random()
        cast.append(
            Character(
                id=f"r{n + 1}",
                speed_m_s=rng.uniform(0.3, 0.5 if frailty < 0.5 else 0.7),
                aid="wheelchair" if frailty < 0.15 else "frame" if frailty < 0.5 else None,
                bedroom=n,
                strap=n in wearers,
                at_risk=rng.random() < 0.2,
                stature=rng.uniform(0.92, 1.06),
            )
        )
    return cast


def carer(number: int = 1) -> Character:
    return Character(id=f"c{number}", role="carer", speed_m_s=1.1, stature=1.02)


def visitor(number: int = 1) -> Character:
    return Character(id=f"v{number}", role="visitor", speed_m_s=0.9, stature=1.05)


CAT = Character(id="cat", role="cat", speed_m_s=0.6)


def morning(
    layout: Layout,
    seed: int,
    *,
    cast: Sequence[Character] | None = None,
    swapped: bool = False,
    rising_s: tuple[float, float] = (20.0, 90.0),
) -> list[Life]:
    """Everyone gets up within `rising_s`, and goes to sit in the lounge, some by way of the
    en-suite and some with a carer. If `swapped`, each has slept in the next one's bed."""
    house = _Household(layout, seed, cast, beds_along=int(swapped))

    def get_up(life: Life) -> None:
        if life.rng.random() < 0.25 and life.who.aid != "wheelchair":
            life.sit(house.slept_in[life].toilet).wait(life.rng.uniform(15, 30))
        house.take(life, house.seat[life])

    for life in house.residents:
        house.plan(life.rng.uniform(*rising_s), life, get_up)
    return house.play()


def day(
    layout: Layout, seed: int, hours: float = 12.0, *, cast: Sequence[Character] | None = None
) -> list[Life]:
    """From bed to the lounge, and then an outing about every hour: to the toilet, to their own
    chair, for a nap or along the corridor. Visitors call, and the cat roams."""
    house = _Household(layout, seed, cast)

    def go_out(life: Life) -> None:
        own, rng = house.slept_in[life], life.rng
        choice = rng.random()
        if choice < 0.4:
            house.take(life, own.toilet).wait(rng.uniform(90, 400))
        elif choice < 0.65:
            house.take(life, own.chair).wait(rng.uniform(600, 2400))
        elif choice < 0.8:
            house.take(life, own.bed).wait(rng.uniform(1200, 3600))
        else:
            along = layout.corridor.hub + rng.uniform(-0.7, 0.7) * layout.corridor.hub.real
            house.take(life, along).wait(rng.uniform(5, 40))
        house.plan(life.t, life, to_the_lounge)

    def to_the_lounge(life: Life) -> None:
        house.take(life, house.seat[life])
        house.plan(life.t + 300 + life.rng.exponential(_HOUR_S), life, go_out)

    for life in house.residents:
        house.plan(life.rng.uniform(20, min(hours / 8, 1) * _HOUR_S), life, to_the_lounge)
    lives = house.play(hours * _HOUR_S)
    for number in range(1, 2 + len(house.residents) // 6):
        guest = Life(layout, visitor(number), layout.outside, seed)
        guest.wait(guest.rng.uniform(0.1, 0.7) * hours * _HOUR_S).sit(layout.seats[-1 - number % 2])
        lives.append(guest.wait(guest.rng.uniform(0.03, 0.08) * hours * _HOUR_S).leave())
    return [*lives, roaming_cat(layout, seed, hours * _HOUR_S)]


def night(
    layout: Layout,
    seed: int,
    hours: float = 8.0,
    *,
    cast: Sequence[Character] | None = None,
    interludes: Sequence[Interlude] = (),
) -> list[Life]:
    """Everyone is in bed. They turn over about twice an hour and go to the toilet about every six
    hours, a carer looks in on each every two hours, and the cat roams."""
    house = _Household(layout, seed, cast)
    coming = sorted(interludes, key=lambda interlude: interlude.t)

    def sleep(life: Life) -> None:
        if life.pose != "in_bed":
            house.take(life, house.slept_in[life].bed)
        wakes_s = life.t + 20 + life.rng.exponential(_HOUR_S / 2)
        due = next((i for i in coming if i.person == life.who.id and i.t < wakes_s), None)
        if due is None:
            house.plan(wakes_s, life, stir)
        else:
            coming.remove(due)
            house.plan(due.t, life, lambda life: house.plan(due.step(life).t, life, sleep))

    def stir(life: Life) -> None:
        if life.rng.random() < 1 / 12:
            house.take(life, house.slept_in[life].toilet).wait(life.rng.uniform(90, 400))
        else:
            life.turn_over()
        house.plan(life.t, life, sleep)

    def do_the_round(life: Life) -> None:
        for bedroom in layout.bedrooms:
            life.walk(bedroom.room).wait(life.rng.uniform(5, 20))
        house.plan(life.walk(layout.office).t + 1.75 * _HOUR_S, life, do_the_round)

    for life in house.residents:
        sleep(life)
    on_rounds = Life(layout, carer(len(house.carers) + 1), layout.office.hub - 0.8j, seed)
    house.plan(on_rounds.rng.uniform(60, 2 * _HOUR_S), on_rounds, do_the_round)
    return [*house.play(hours * _HOUR_S), on_rounds, roaming_cat(layout, seed, hours * _HOUR_S)]


def roaming_cat(layout: Layout, seed: int, duration_s: float) -> Life:
    cat = Life(layout, CAT, layout.lounge.hub + 1, seed)
    haunts = [layout.lounge, *(bedroom.room for bedroom in layout.bedrooms)]
    while cat.wait(cat.rng.exponential(min(1200, duration_s / 3))).t < duration_s:
        cat.walk(haunts[cat.rng.integers(len(haunts))].hub + complex(*cat.rng.normal(0, 0.3, 2)))
    return cat


def shut_doors(layout: Layout, seed: int, share: float = 0.6) -> list[Shut]:
    """The kitchen, and a share of the bedrooms and en-suites."""
    rng = np.random.default_rng([seed, 3])
    private = [room for b in layout.bedrooms for room in (b.room, b.en_suite)]
    return [Shut(layout.kitchen.id), *(Shut(room.id) for room in private if rng.random() < share)]


class _Household:
    """Plays everyone's plans in order of time, so that a carer is never in two places."""

    def __init__(
        self, layout: Layout, seed: int, cast: Sequence[Character] | None, beds_along: int = 0
    ) -> None:
        rng = np.random.default_rng([seed, 4])
        self._layout = layout
        self.slept_in: dict[Life, Bedroom] = {}
        for n, who in enumerate(residents(layout, seed) if cast is None else cast):
            own = n if who.bedroom is None else who.bedroom
            bedroom = layout.bedrooms[(own + beds_along) % len(layout.bedrooms)]
            self.slept_in[Life(layout, who, bedroom.bed, seed)] = bedroom
        self.residents = list(self.slept_in)
        seats = (layout.seats[n] for n in rng.permutation(len(layout.bedrooms)))
        self.seat: dict[Life, Spot] = dict(zip(self.residents, seats, strict=False))
        self._helped = [
            life
            for life in self.residents
            if rng.random() < (_PUSHED if life.who.aid == "wheelchair" else _ESCORTED)
        ]
        self._desks = [
            layout.office.hub + 0.7 * np.exp(2.1j * n) for n in range(1 + len(self.residents) // 12)
        ]
        self.carers = [Life(layout, carer(n + 1), xy, seed) for n, xy in enumerate(self._desks)]
        self._plans: list[tuple[float, str, Life, Callable[[Life], None]]] = []

    def plan(self, t: float, life: Life, step: Callable[[Life], None]) -> None:
        """Each life has one plan at a time."""
        heapq.heappush(self._plans, (t, life.who.id, life, step))

    def play(self, until_s: float = np.inf) -> list[Life]:
        while self._plans and self._plans[0][0] < until_s:
            t, _, life, step = heapq.heappop(self._plans)
            step(life.until(t))
        for life, desk in zip(self.carers, self._desks, strict=True):
            life.walk(desk)
        return [*self.residents, *self.carers]

    def take(self, life: Life, to: Place) -> Life:
        """Go to a place and into it, with the first carer to be free if they need one."""
        if life in self._helped:
            helper = min(self.carers, key=lambda other: other.t)
            if life.t - helper.t > 60:
                helper.walk(self._desks[self.carers.index(helper)])
            helper.until(life.t).escort(life, to)
        elif isinstance(to, Spot):
            (life.lie if to.kind == "bed" else life.sit)(to)
        else:
            life.walk(to)
        return life
