"""A simulated care home, on which the benchmarks and the demo run.

    home = layout(beds=4, seed=0, bedrooms="both")  # a high and a low scanner in each bedroom
    ann = Character(id="ann", bedroom=0, speed_m_s=0.4, aid="frame", strap=True)
    her = Life(home, ann, home.bedrooms[0].bed).wait(20)
    helper = Life(home, carer(), home.office).escort(her, home.seats[0])
    her.wait(60).slide()

    scene = HomeScene(home, [her, helper])
    print(scene.events[-1], scene.where("ann", 30.0))  # the truth
    for at, message in scene.messages():  # for a ward that is configured with scene.site
        ...

`morning`, `day` and `night` script a whole household. Of its residents, 35% use a frame, 15% a
wheelchair, and four in five a strap.

A scanner casts 800 rays at 10 Hz, with range noise and 3% dropouts. It sees the slice of solid
bodies and furniture at its height of 1 m or 0.12 m. Someone on the floor breathes by about 4 mm on
their side, and otherwise by 1.5 mm.

A strap sends 50 Hz with a wrong clock and a tilted mounting, and one in four is upside down. It is
given what its wearer does and when, to about 0.25 s, and never their path. A node keeps its link
down to -93 dBm, with losses of 20 dB a decade of distance and 5 dB a wall. After 3 to 8 s with no
data, the node that hears it best takes over.
"""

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
