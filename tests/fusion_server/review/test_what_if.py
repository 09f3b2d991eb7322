import pytest
from msgspec.structs import replace

from domain.errors import InputError
from domain.events import People, Presence
from domain.site import Site, ZoneRule
from domain.source import Source
from fusion_server.review.changes import Settings, parse_change
from fusion_server.review.name_changes import name_differences
from fusion_server.review.opening import open_paths
from fusion_server.review.whatif import what_if
from tests.support.commands import wardwatch
from tests.support.recordings import as_from_another_version, oximeter, recorded_room
from tests.support.wards import START, raised


def settings(*written):
    return Settings(tuple(map(parse_change, written)))


def found(comparison):
    return [(each.change, each.kind, each.person) for each in comparison.differences]


def falling_oxygen():
    readings = [*oximeter("ann", 93, START, 40), *oximeter("ann", 85, START + 40, 40)]
    return [Source(lambda: iter(readings), "own")]


def test_a_tighter_limit_gains_an_alarm_whose_delay_spans_two_files():
    room = recorded_room()
    comparison = what_if(open_paths([room.folder]), settings("people.bob.limits.low_spo2=95"))
    assert found(comparison) == [("gained", "low_spo2", "bob")]
    assert (comparison.unchanged, comparison.baseline) == (len(raised(room.events)), "recomputed")
    assert comparison.names == []
    assert comparison.names_unchanged_s > 90


def test_a_weaker_measure_loses_names_and_no_alarm():
    sources = open_paths(recorded_room().files[:1])
    comparison = what_if(sources, settings("methods.pairing=stop-move"), (START, START + 10))
    assert comparison.differences == []
    assert {each.person for each in comparison.names if each.change == "lost"} == {"ann", "bob"}
    assert all(START < each.start < each.end < START + 10.2 for each in comparison.names)


def test_a_name_is_compared_by_place_and_certainty_and_not_across_a_pause():
    def shown(t, track=1, x=0.0, person="ann", presumed=None):
        figure = Presence(track=track, x=x, y=0, seen=True, person=person, presumed=presumed)
        return People(t=t, people=(figure,))

    names, unchanged_s = name_differences(
        [
            (shown(0), shown(0, track=7, x=0.1)),
            (shown(1), shown(1, x=3)),
            (shown(2), shown(2, presumed="bed")),
            (shown(3, presumed="bed"), shown(3)),
            (shown(4), shown(4, person="bob")),
            (shown(5), shown(5, person=None)),
            (shown(60), shown(60, person=None)),
        ]
    )
    assert unchanged_s == 0.1
    assert [(each.change, each.person, each.start, each.end) for each in names] == [
        ("moved", "ann", 1, 1.1),
        ("presumed", "ann", 2, 2.1),
        ("certain", "ann", 3, 3.1),
        ("lost", "ann", 4, 5.1),
        ("gained", "bob", 4, 4.1),
        ("lost", "ann", 60, 60.1),
    ]


def test_a_new_zone_rule_gains_an_alarm_and_the_site_files_history_is_ignored():
    rule = ZoneRule(id="keep-out", kind="restricted", zone="z1")
    room = recorded_room()
    other = replace(Site(), zones=room.archive.site(START).zones, rules=(rule,))
    assert found(what_if(open_paths([room.folder]), Settings(site=other))) == [
        ("gained", "zone", "ann")
    ]


def test_with_another_versions_recordings_only_the_settings_make_a_difference(tmp_path):
    last = max(as_from_another_version(recorded_room(), tmp_path).iterdir())
    comparison = what_if(open_paths([last]), settings("fever_c=41"))
    assert (found(comparison), comparison.baseline) == ([], "recomputed")


def test_a_limit_moves_or_loses_the_alarm_of_someone_known_only_by_their_wearable():
    (sooner,) = what_if(falling_oxygen(), settings("low_spo2=95")).differences
    assert (sooner.change, sooner.later_s) == ("moved", pytest.approx(-40, abs=1))
    assert found(what_if(falling_oxygen(), settings("low_spo2=80"))) == [
        ("lost", "low_spo2", "ann")
    ]


def test_a_heart_limit_applies_to_a_monitor_restored_from_a_checkpoint():
    comparison = what_if(open_paths(recorded_room().files[1:]), settings("low_bpm=100"))
    assert ("gained", "bradycardia", "ann") in found(comparison)


def test_an_alarm_that_was_over_before_the_stretch_is_not_listed():
    readings = [*oximeter("ann", 93, START, 30), *oximeter("ann", 99, START + 30, 30)]
    sources, tighter = [Source(lambda: iter(readings), "own")], settings("low_spo2=95")
    assert found(what_if(sources, tighter)) != []
    assert found(what_if(sources, tighter, (START + 45, START + 60))) == []


@pytest.mark.parametrize(
    ("written", "words"),
    [
        ("faster", "neither a site file nor a setting"),
        ("people.ann.limits.bpm=3", "in place of 'bpm' expected low_bpm, high_bpm"),
        ("rules.exit.minutes=1", "in place of 'exit' expected exit-at-night"),
        ("high_bpm=fast", "Expected `float | null`, got `str`"),
        ("people.anne.limits.low_spo2=95", "nobody has the id 'anne'; this stretch has ann"),
        ("methods.scd=psychic", "psychic"),
        ("high_bpm=-5", "high_bpm"),
    ],
)
def test_a_setting_that_names_nothing_is_refused_and_not_reported_as_no_difference(written, words):
    with pytest.raises(InputError) as refusal:
        what_if(falling_oxygen(), settings(written))
    assert words in str(refusal.value)


def test_the_flag_lists_the_differences_by_name():
    folder = recorded_room().folder
    result = wardwatch("replay", folder, "--what-if", "low_spo2=95", "--to", "09:20:30")
    assert result.stdout.startswith("gained Bob Brown: low SpO₂, 2025-12-29 09:20:2"), result.stderr
    assert "s unchanged.\nAlarms: 1 gained, 0 lost, 0 moved" in result.stdout
