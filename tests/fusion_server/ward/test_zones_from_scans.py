"""Zone rules on the real tracker's tracks, from simulated scans."""

import pytest
from msgspec.structs import replace

from domain.events import People
from domain.site import Zone, ZoneRule
from simulator.routes import Route
from simulator.scene import Actor, Scene
from tests.support.wards import START, inputs, of, one_room, raised, run

EXIT = Zone(id="door", name="Door", kind="exit", corners=((5.8, 0), (7, 0), (7, 1.2), (5.8, 1.2)))
PILLAR = (((4.0, 1.5), (4.7, 1.9)),)
BEHIND_IT = (4.8, 0.9)  # 1 m short of the exit


@pytest.mark.parametrize("goes_on", [False, True])
def test_a_walker_who_stops_behind_a_pillar_short_of_an_exit_is_last_seen_there(goes_on):
    route = Route((1, 1))
    for _ in range(2):
        route.walk((2.6, 1.4), (1.2, 2.8), (2.4, 4.8), (0.8, 4.6), (1, 1)).wait(1)
    hidden_at = route.walk(BEHIND_IT).t
    route.wait(10).walk((6.6, 0.6) if goes_on else (2, 1)).wait(3)
    rule = ZoneRule(id="exit", kind="exit", unnamed=True)
    site = replace(one_room().site, zones=(EXIT,), rules=(rule,))
    ann = Actor(path=route.path(), motion_device="ann-tag")
    scene = Scene(site=site, actors=(ann,), furniture=PILLAR)

    events = run(inputs(scene.messages(START, route.t - 0.5), site=site))

    def people(t):
        return next(event.people for event in of(People, events) if event.t >= START + t)

    assert [(p.person, p.seen) for p in people(hidden_at + 9)] == [("ann", False)]
    assert [(p.person, p.seen) for p in people(route.t - 1)] == [("ann", True)]
    alarms = [(a.person, a.t > START + hidden_at + 10) for a in raised(events) if a.kind == "zone"]
    assert alarms == [("ann", True)] * goes_on
