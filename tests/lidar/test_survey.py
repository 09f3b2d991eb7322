"""An installer's tools: alignment, walls, coverage and point clouds."""

import json
from importlib.util import find_spec

import numpy as np
import pytest
import shapely
from msgspec.structs import replace

from domain.errors import InputError
from domain.site import Scanner, Site, parse_site
from lidar.alignment import align, align_all
from lidar.clouds import write_cloud
from lidar.coverage import planned_coverage, seen_coverage
from lidar.walls import find_walls
from tests.support.commands import wardwatch
from tests.support.rooms import SCANNER, SITE, WALLS, Room, Walker, box, line

OPEN3D = find_spec("open3d") is not None
LOOP = Walker((0, 2, 2), (4, 6, 2), (6, 6, 4), (10, 2, 4.5))
OTHER = Scanner(device="b", x=7.2, y=5.3, heading=-2.2, height_m=1.1)


def recorded(poses, *walkers, solid=WALLS, seconds=10):
    scans = Room(Site(scanners=poses), solid).until(seconds, *walkers).scans
    return {s.device: [scan for scan in scans if scan.device == s.device] for s in poses}


def assert_near(found, true, within_m=0.08):
    assert (found.x, found.y) == pytest.approx((true.x, true.y), abs=within_m)
    assert found.heading == pytest.approx(true.heading, abs=within_m / 4)
    assert found.mirrored == true.mirrored


@pytest.mark.parametrize("mirrored", [False, True])
def test_a_walk_places_a_second_scanner_though_someone_else_is_about(mirrored):
    true = replace(OTHER, mirrored=mirrored)
    scans = recorded((SCANNER, true), LOOP, Walker((0, 1, 5), (5, 1, 1), (10, 1, 5)))
    for scan in scans["b"]:
        scan.t += 0.15  # it sits behind a slower link
    found = align(SCANNER, scans["a"], Scanner(device="b", height_m=1.1), scans["b"])
    assert found.refined == OPEN3D
    assert_near(found.scanner, true, 0.02 if OPEN3D else 0.08)
    assert found.scanner.height_m == 1.1
    assert found.error_m < 0.1


@pytest.mark.parametrize(
    ("walkers", "words"),
    [([Walker((0, 2, 2), (5, 6, 3))], "too straight"), ([], "did not see the same person")],
)
def test_a_walk_that_cannot_place_a_scanner_says_what_to_do(walkers, words):
    scans = recorded((SCANNER, OTHER), *walkers, seconds=5)
    with pytest.raises(InputError, match=words):
        align(SCANNER, scans["a"], OTHER, scans["b"])


def test_a_scanner_is_placed_through_its_neighbour():
    third = Scanner(device="c", x=0.5, y=5.5, heading=0.3)
    back = Walker((10, 2, 4.5), (13, 5, 5), (16, 5.5, 2), (20, 2, 2))
    scans = recorded((SCANNER, OTHER, third), LOOP, back, seconds=20)
    scans["a"], scans["c"] = scans["a"][:100], scans["c"][100:]
    found = align_all(SITE, "a", {"c": scans["c"], "b": scans["b"], "a": scans["a"]})
    assert_near(found[1].scanner, third, 0.15)


def test_the_align_command_prints_a_site_with_the_scanner_placed(tmp_path):
    scans = Room(Site(scanners=(SCANNER, OTHER))).until(10, LOOP).scans
    rows = (
        {"type": "scan", "device": s.device, "t": 1.7e9 + s.t, "angle_min": -np.pi}
        | {"angle_step": np.pi / 360, "ranges": s.ranges.tolist()}
        for s in scans
    )
    (tmp_path / "walk.jsonl").write_text("\n".join(map(json.dumps, rows)))
    (tmp_path / "site.json").write_text('{"scanners":[{"device":"a","x":4,"y":0.4,"heading":1}]}')
    result = wardwatch(
        "align", tmp_path / "walk.jsonl", "--fixed", "a", "--site", tmp_path / "site.json"
    )
    assert_near(parse_site(result.stdout, "the output").scanner("b"), OTHER)
    assert "the views agree" in result.stderr


def test_the_walls_of_a_room_are_found_with_someone_walking_in_it():
    found = find_walls(OTHER, recorded((OTHER,), LOOP)["b"])
    assert len(found) == 4
    drawn = shapely.MultiLineString(found)
    assert drawn.hausdorff_distance(shapely.MultiLineString(WALLS)) < 0.3


def test_the_floor_behind_a_wall_or_a_cupboard_is_not_covered():
    wall, cupboard = line((0, 3), (2.5, 3)), box(5, 2, 6, 2.5)
    site = replace(SITE, walls=WALLS + wall)
    room = Room(site, WALLS + wall + cupboard).until(5, LOOP)
    places = shapely.points([(4, 5), (1, 4), (7, 4)])
    assert shapely.Polygon(planned_coverage(site)["a"]).contains(places).tolist() == [
        True,
        False,
        True,
    ]
    for outline in (room.floor.coverage()["a"], seen_coverage(SCANNER, room.scans)):
        assert shapely.Polygon(outline).contains(places).tolist() == [True, False, False]


@pytest.mark.skipif(not OPEN3D, reason="the open3d extra is not installed")
@pytest.mark.parametrize("name", ["room.ply", "room.pcd"])
def test_a_point_cloud_holds_the_room_at_the_scanners_height(name, tmp_path):
    import open3d

    scans = recorded((OTHER,), seconds=0.3)["b"]
    count = write_cloud(tmp_path / name, scans, Site(scanners=(OTHER,)))
    points = np.asarray(open3d.io.read_point_cloud(str(tmp_path / name)).points)
    assert len(points) == count == sum(np.count_nonzero(scan.ranges) for scan in scans)
    assert points.min(axis=0) == pytest.approx([0, 0, 1.1], abs=0.08)
    assert points.max(axis=0) == pytest.approx([8, 6, 1.1], abs=0.08)


@pytest.mark.skipif(OPEN3D, reason="the open3d extra is installed")
def test_without_open3d_an_export_says_how_to_get_it(tmp_path):
    with pytest.raises(InputError, match=r"wardwatch\[open3d\]"):
        write_cloud(tmp_path / "room.ply", [], SITE)
