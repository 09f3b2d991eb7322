"""A simulated care home, on which the benchmarks and the demo run."""

from simulator.home.acts import ON_FLOOR, Event, Truth
from simulator.home.doors import Shut
from simulator.home.floor import Layout, layout
from simulator.home.life import Character, Life
from simulator.home.places import Prop
from simulator.home.routines import CAT, carer, day, morning, night, residents, shut_doors, visitor
from simulator.home.scene import HomeScene
from simulator.home.seeds import SEEDS

__all__ = [
    "CAT",
    "ON_FLOOR",
    "SEEDS",
    "Character",
    "Event",
    "HomeScene",
    "Layout",
    "Life",
    "Prop",
    "Shut",
    "Truth",
    "carer",
    "day",
    "layout",
    "morning",
    "night",
    "residents",
    "shut_doors",
    "visitor",
]
