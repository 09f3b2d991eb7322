"""Names from beds, doors and company, on tracks and straps that are scripted second by second."""

import numpy as np
import pytest

from domain.site import Person, Site, Zone
from fusion_server.ward.naming.plan import SitePlan
from identity.beliefs import Sighting
from identity.pairing import Pairing
from identity.series import Motion
from identity.snapshots import restore_name, snapshot_name
from tests.support.wards import through_storage


def box(name, kind, x0, y0, x1, y1):
    return Zone(id=name, name=name, kind=kind, corners=((x0, y0), (x1, y0), (x1, y1), (x0, y1)))


SITE = Site(
    doors=(((6, 1), (6, 2)),),
    zones=(
        box("ann's", "bed", 0, 0, 1, 2),
        box("bob's", "bed", 0, 8, 1, 10),
        box("en-suite", "bathroom", 6, 0.5, 8, 2.5),
    ),
    people=(Person(id="ann", bed="ann's"), Person(id="bob", bed="bob's")),
)
BED, DOOR = 0.8 + 1.5j, 5.8 + 1.5j
UP = {"lying": (1.0, 0.0, 0.0), "sitting": (0.0, 0.0, 1.0), "walking": (0.0, 0.0, 1.0)}
UP["rolling"] = UP["sitting"]
ENERGY = {"lying": 0.03, "sitting": 0.03, "rolling": 0.13, "walking": 0.63}


class Home:
    def __init__(self, **straps):
        self.pairing, self.t, self.at, self.straps = Pairing(plan=SitePlan(SITE)), 0, {}, straps
        for person in ("ann", "bob"):
            self.pairing.know(person)
        self.marked = ()

    def run(self, seconds, tracks=None, **straps):
        """Each track is given as where it is at the start and at the end."""
        self.straps |= straps
        tracks, began = tracks or {}, self.t
        for _ in range(seconds):
            for t in self.t + np.arange(1, 6) / 5:
                self.at = {k: a + (b - a) * (t - began) / seconds for k, (a, b) in tracks.items()}
                for track, at in self.at.items():
                    self.pairing.add_position(track, t, at.real, at.imag)
                for person, doing in self.straps.items():
                    walks = doing == "walking"
                    motion = Motion(ENERGY[doing], 0, np.nan, 1, np.zeros((1, 2)), UP[doing])
                    self.pairing.add_motion(person, t, motion, 0.2, follows=True, stepping=walks)
            self.t += 1
            sightings = [
                Sighting(k, True, self.touching(k), self.at[k], a, b - a, k in self.marked)
                for k, (a, b) in tracks.items()
            ]
            self.pairing.advance(self.t, sightings)
        return {track: (name.person, name.presumed) for track, name in self.pairing.names.items()}

    def touching(self, track):
        return tuple(k for k, at in self.at.items() if 0 < abs(at - self.at[track]) < 0.4)


def test_someone_who_wears_nothing_is_presumed_from_her_bed_and_followed_through_the_en_suite():
    home = Home()
    assert home.run(10, {1: (BED, DOOR)}) == {1: ("ann", "bed")}
    assert home.run(200) == {}
    assert home.pairing.guesses["ann"].at == pytest.approx(7 + 1.5j)
    assert home.run(5, {2: (DOOR, DOOR - 2)}) == {2: ("ann", "door")}


def test_after_a_stranger_has_followed_her_in_nobody_is_named_on_coming_out():
    home = Home()
    home.run(10, {1: (BED, DOOR)})
    home.run(10, {2: (DOOR - 1 + 3j, DOOR - 0.5)})
    home.run(1, {2: (DOOR - 0.5, DOOR)})
    home.run(60)
    assert home.run(5, {3: (DOOR, DOOR - 2)}) == {}


@pytest.mark.parametrize(("riser", "sleeper"), [("ann", "bob"), ("bob", "ann")])
def test_the_strap_that_sits_up_and_walks_names_the_track_whoever_owns_the_bed(riser, sleeper):
    home = Home(ann="lying", bob="lying")
    home.run(20)
    home.run(2, **{riser: "sitting"})
    shown = [home.run(1, {1: (BED, BED)}) for _ in range(12)]
    shown.append(home.run(10, {1: (BED, BED + 4j)}, **{riser: "walking"}))
    assert shown[-1][1][0] == riser
    assert all(name != sleeper for names in shown for name, _ in names.values())


def test_a_helper_at_a_bed_that_someone_else_has_just_left_is_not_taken_for_its_owner():
    home = Home(bob="lying")
    home.run(20)
    home.run(2, bob="sitting")
    home.run(3, {1: (BED, BED)})
    home.run(20, {1: (BED, BED + 7 + 4j)}, bob="walking")
    away = BED + 7 + 4j
    assert 2 not in home.run(5, {1: (away, away + 2), 2: (BED, BED + 2j)})
    assert home.pairing.figures[1].likeliest == "bob"


def test_she_is_not_presumed_in_her_bed_while_a_strap_fits_that_figure_as_well_as_its_own():
    home, bobs = Home(bob="lying"), BED + 8j
    home.run(20)
    home.run(2, bob="sitting")
    assert 1 not in home.run(4, {1: (BED, BED), 2: (bobs, bobs)})
    names = home.run(14, {1: (BED, BED), 2: (bobs, bobs + 6)}, bob="walking")
    assert {track: name for track, (name, _) in names.items()} == {1: "ann", 2: "bob"}


def test_someone_who_wears_nothing_keeps_her_name_when_she_is_seen_into_the_wrong_bed():
    home, bobs = Home(), BED + 8j
    home.run(20, {1: (BED, bobs)})
    for _ in range(36):
        home.t += 99
        home.run(1)
    assert all(name == "ann" for name, _ in home.run(5, {2: (bobs, bobs + 2)}).values())
    assert home.pairing.figures[2].likeliest != "bob"


def named_pair(cross):
    """Ann walks slowly east from her bed, and a stranger briskly west, through her."""
    home = Home(ann="lying")
    home.run(20)
    home.run(3, ann="sitting")
    home.run(2, {1: (BED, BED)})
    start = 1 + 4j
    home.run(6, {1: (BED, start)}, ann="walking")
    home.run(6, {1: (start, start + 2.4), 2: (start + 9 + cross, start + 2.4 + cross)})
    return home, start + 2.4


@pytest.mark.parametrize("swapped", [False, True])
def test_a_name_goes_with_her_pace_when_the_tracker_may_have_swapped_her(swapped):
    home, met = named_pair(cross=0.05j)
    hers, other = (2, 1) if swapped else (1, 2)
    names = home.run(4, {hers: (met, met + 1.6), other: (met, met - 4.4)})
    assert {track: name for track, (name, _) in names.items()} == {hers: "ann"}


def test_someone_who_only_brushes_past_does_not_take_her_name_off():
    home, met = named_pair(cross=0.45j)
    assert home.pairing.names[1].person == "ann"
    assert home.run(1, {1: (met, met + 0.4), 2: (met + 0.45j, met - 1 + 0.45j)})[1][0] == "ann"


def test_of_two_who_leave_her_bed_in_file_the_one_in_front_is_in_the_wheelchair():
    home = Home(ann="lying")
    home.run(20)
    home.run(8, {1: (BED + 1, BED + 1)}, ann="sitting")
    home.run(1, {1: (BED + 1, BED + 1 + 0.8j)}, ann="rolling")
    front = BED + 1 + 0.8j
    names = home.run(8, {1: (front, front + 6j), 2: (BED + 0.6, front + 5.25j)})
    assert {track: name for track, (name, _) in names.items()} == {1: "ann"}


def test_a_figure_marked_as_a_visitor_and_a_resident_in_hospital_are_not_presumed():
    marked, away = Home(), Home()
    marked.marked, away.pairing.never_presumed = (1,), {"ann"}
    assert marked.run(5, {1: (BED, DOOR)}) == away.run(5, {1: (BED, DOOR)}) == {}


def test_a_presumed_name_that_staff_reject_stays_off_and_one_they_confirm_is_certain():
    rejected, confirmed = Home(), Home()
    for home, word in ((rejected, None), (confirmed, "ann")):
        home.run(3, {1: (BED, BED)})
        home.pairing.tell(Sighting(1), word, home.t)
    assert rejected.run(30, {1: (BED, BED)}) == {}
    assert confirmed.run(30, {1: (BED, BED)}) == {1: ("ann", None)}


@pytest.mark.parametrize(("stopped_s", "names"), [(5, {2: ("ann", "door")}), (600, {})])
def test_a_short_restart_remembers_who_is_in_the_en_suite(stopped_s, names):
    before, after = Home(), Home()
    before.run(10, {1: (BED, DOOR)})
    before.run(20)
    restore_name(after.pairing, "ann", through_storage(snapshot_name(before.pairing, "ann")))
    after.t = before.t + stopped_s
    assert after.run(5, {2: (DOOR, DOOR - 2)}) == names


def restart(home):
    before, home.pairing = home.pairing, Pairing(plan=SitePlan(SITE))
    for person in before.beliefs:
        restore_name(home.pairing, person, through_storage(snapshot_name(before, person)))


@pytest.mark.parametrize("stops", ["as he rises", "once he has left"])
def test_a_restart_remembers_that_someone_else_slept_in_a_bed(stops):
    home, away = Home(bob="lying"), BED + 7 + 4j
    home.run(20)
    home.run(2, bob="sitting")
    home.run(3, {1: (BED, BED)})
    if stops == "as he rises":
        restart(home)
    home.run(20, {1: (BED, away)}, bob="walking")
    if stops == "once he has left":
        restart(home)
    assert 2 not in home.run(5, {1: (away, away + 2), 2: (BED, BED + 2j)})


def test_a_carer_who_straightens_up_at_a_bed_and_walks_off_leaves_its_owner_in_it():
    home, away = Home(), BED + 7 + 4j
    home.pairing.never_presumed = {"nurse"}
    home.run(1, {1: (BED, BED)})
    home.pairing.tell(Sighting(1, at=BED), "nurse", home.t)
    home.run(10, {1: (BED, away)})
    assert home.run(5, {1: (away, away + 2), 2: (BED, BED + 2j)}).get(2) == ("ann", "bed")
