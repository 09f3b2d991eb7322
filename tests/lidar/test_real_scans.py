"""Floors on public recordings. The counts are model-labelled."""

import pytest

from benchmarks.tracking import recordings


@pytest.mark.parametrize(
    "name",
    [
        "rplidar-a2-room/test04.txt.gz",  # cluttered, and nobody moves
        "rplidar-a2-room/test18.txt.gz",  # one of the two stands still throughout
        "rplidar-sparse/behind_obj.csv.gz",
        "passers-by/2024-03.tar.xz",  # flickering edges
        "passers-by/2024-06.tar.xz",  # side by side, swinging their arms
        "passers-by/2024-09.tar.xz",
        "leg-tracker/positive_7.bag.gz",  # at 10 m, their legs are a beam or two
    ],
)
def test_tracks_equal_people(data, name):
    result = recordings.run(data, name)
    assert len(result.trails) == result.expected


def test_three_people_who_weave_for_two_minutes_make_six_tracks_at_most(data):
    assert 3 <= len(recordings.run(data, f"leg-tracker/{recordings.WEAVING}.bag.gz").trails) <= 6
