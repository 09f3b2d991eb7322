import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from domain.alarms import Alarm
from domain.events import Presence
from fusion_server.live.guidance import guidance
from fusion_server.live.wayfinding import Wayfinder, wayfinder
from simulator import east_wing

SITE = east_wing.site()
BOX = (((0, 0), (4, 0)), ((4, 0), (4, 4)), ((4, 4), (0, 4)), ((0, 4), (0, 0.03)))
_PLACES = st.tuples(st.sampled_from([1, 3.7, 6, 10.5, 15, 18]), st.sampled_from([-4, -1, 1, 3, 5]))


@given(_PLACES, _PLACES)
def test_there_is_a_way_between_any_two_rooms_and_it_crosses_no_wall(start, goal):
    (way,) = wayfinder(SITE.walls, SITE.doors).ways([start], goal)
    assert (way.points[0], way.points[-1]) == (start, goal)
    assert not shapely.LineString(way.points).intersects(shapely.MultiLineString(SITE.walls))


def test_a_door_drawn_over_a_wall_opens_it_and_a_gap_in_the_drawing_does_not():
    assert Wayfinder(BOX, ()).ways([(-1, -1)], (2, 2)) == [None]
    (way,) = Wayfinder(BOX, (((4, 1.5), (4, 2.5)),)).ways([(6, 2)], (2, 2))
    assert way.metres == pytest.approx(4)


def test_the_nearest_carer_is_the_one_with_the_shortest_walk_not_the_one_behind_the_wall():
    alarm = Alarm(
        t=0, id="a", revision=1, state="raised", kind="vf", priority="high", raised_at=0, x=5, y=-4
    )
    people = [
        Presence(track=1, x=4, y=-4, seen=True, person="s1"),
        Presence(track=2, x=10, y=-4, seen=True),
        Presence(track=3, x=6, y=-4, seen=True, person="r1"),
    ]
    found = guidance(alarm, SITE, people, marked_staff=[2])
    assert (found.staff.track, found.staff.metres) == (2, 5)
    assert found.aed.metres > 7
