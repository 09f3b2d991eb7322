import pytest
import shapely
from msgspec.structs import replace

from domain.site import Site
from fusion_server.pilot.places import UNDRAWN, cover, places
from fusion_server.pilot.proposal import LINKS_PER_NODE, LINKS_PER_PROXY, propose
from fusion_server.services.upkeep.doctor import examine
from fusion_server.store.database import open_database
from fusion_server.store.sites import change_site
from simulator.home import layout


@pytest.mark.parametrize(("beds", "seed"), [(3, 1), (7, 2)])
def test_a_bare_plan_gets_scanners_that_cover_it_and_links_for_every_strap(beds, seed):
    bare = replace(layout(beds, seed).site, scanners=())
    assert {place.walking for place in cover(bare)} == {"unseen"}

    proposal = propose(bare)
    for place in cover(proposal.site):
        if place.zone.kind == "bathroom":
            assert (place.walking, place.on_floor, place.has_call) == ("unseen", "sensor", True)
        else:
            assert place.walking == "seen", place.zone.id
            assert place.bed_exits in ("seen", None)
            assert place.on_floor in ("seen", None)
    floors = {place.zone.id: place.floor for place in places(bare)}
    assert all(shapely.contains_xy(floors[zone], s.x, s.y) for zone, s in proposal.scanners)
    at_lunch = [radio for radio in proposal.radios if radio.zone == "lounge"]
    assert sum(LINKS_PER_PROXY if r.is_proxy else LINKS_PER_NODE for r in at_lunch) >= beds
    assert propose(proposal.site).scanners == propose(proposal.site).switches == []


def test_an_empty_site_has_no_proposal():
    assert (propose(Site()).scanners, cover(Site())) == ([], [])


@pytest.mark.parametrize("drawn", [True, False])
def test_the_doctor_names_each_room_and_exit_that_no_scanner_sees(tmp_path, drawn):
    site = layout(2, 1).site
    site = replace(
        site,
        scanners=tuple(s for s in site.scanners if not s.device.startswith("corridor")),
        zones=tuple(zone for zone in site.zones if drawn or zone.id != "corridor"),
    )
    change_site(open_database(tmp_path), lambda _: site)
    (words,) = (f.words for f in examine(tmp_path) if f.subject == "coverage")
    corridor = "Corridor, Exit" if drawn else "Exit, the floor outside the zones"
    assert words == f"no scanner sees: {corridor}"
    assert (UNDRAWN in [place.zone.id for place in places(site)]) is not drawn
