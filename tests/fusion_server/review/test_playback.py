from datetime import UTC, datetime

import msgspec
import pytest

from domain.alarms import Alarm
from domain.errors import InputError
from domain.events import People, Status
from domain.site import Site
from fusion_server.review.exports.tables import Tables
from fusion_server.review.opening import open_paths
from fusion_server.review.playback import Player
from fusion_server.review.progress import unwatched
from fusion_server.review.rerun import rerun
from fusion_server.review.tasks import Command
from recordings.archive import Archive
from tests.support.recordings import (
    NAMES,
    as_from_another_version,
    oximeter,
    record,
    recorded_room,
)
from tests.support.wards import START, inputs, of, raised
from wardwatch.stretches import parse_span


def turn(player, elapsed_s=0.0, **command):
    messages = player.messages([Command(**command)], elapsed_s, growing=False)
    return msgspec.to_builtins(messages[-1])


@pytest.mark.parametrize("version", ["this", "another"])
def test_a_seek_shows_what_staff_saw_at_that_moment(version, tmp_path):
    room = recorded_room()
    archive = (
        room.archive if version == "this" else Archive([as_from_another_version(room, tmp_path)])
    )
    player = Player(archive, NAMES)
    for t in (START + 58, START + 12.05, START + 40.02, room.arrest.t, START + 20):
        frame, seen = turn(player, seek=t), [event for event in room.events if event.t <= t]
        assert frame["people"] == msgspec.to_builtins(of(People, seen)[-1].people)
        assert frame["statuses"] == msgspec.to_builtins({s.person: s for s in of(Status, seen)})
        newest = {alarm.id: alarm for alarm in of(Alarm, seen)}.values()
        assert frame["alarms"] == msgspec.to_builtins([a for a in newest if a.is_open])
        assert len(frame["traces"]["ann"]) >= 5 * 125
        assert frame["scans"]["room"]


def test_playing_runs_across_files_at_its_speed_and_stops_at_the_end():
    player = Player(recorded_room().archive, NAMES)
    turn(player, seek=START, play=True, speed=32)
    frames = [turn(player, 0.1) for _ in range(20)]
    assert frames[9]["t"] == pytest.approx(START + 32, abs=1e-3)
    kinds = {alarm["kind"] for frame in frames for alarm in frame.get("alarms", ())}
    assert "vf" in kinds
    assert (frames[-1]["replay"]["at_end"], frames[-1]["replay"]["playing"]) == (True, False)


def test_next_alarm_stops_half_a_minute_before_it_then_at_it_and_then_says_there_is_no_other():
    room = recorded_room()
    player = Player(room.archive, NAMES)
    turn(player, seek=room.arrest.t - 32)
    assert turn(player, alarm="next")["t"] == room.arrest.t - 30
    stops = [turn(player, alarm="next") for _ in range(2 * len(raised(room.events)))]
    assert room.arrest.t in [frame["t"] for frame in stops]
    assert stops[-1]["replay"]["notice"] == "no_next"
    assert turn(player, step=-0.1)["t"] == pytest.approx(stops[-1]["t"] - 0.1, abs=1e-4)


@pytest.mark.parametrize(("speed", "seconds"), [(1, 6), (32, 2)])
def test_word_of_a_time_outside_the_recording_goes_as_it_plays_on_or_ends(speed, seconds):
    player = Player(recorded_room().archive, NAMES)
    assert turn(player, seek=START - 99, play=True, speed=speed)["replay"]["notice"] == "outside"
    frames = [player.messages([], 0.5, growing=False)[-1] for _ in range(2 * seconds)]
    assert [frames[n].replay.notice for n in (0, -1)] == ["outside", None]


def test_a_gap_is_shown_as_a_gap_and_played_over():
    first, _, last = recorded_room().files
    player = Player(Archive([first, last]), NAMES)
    frame = turn(player, seek=START + 32)
    assert (frame["replay"]["recorded"], frame["people"], frame["statuses"]) == (False, (), {})
    assert len(frame["overview"]["coverage"]) == 2
    turn(player, play=True)
    assert turn(player, 0.1)["t"] == pytest.approx(START + 40, abs=0.2)


def test_when_the_clocks_go_back_both_hours_replay_in_order_and_timers_run_true(tmp_path):
    change = datetime(2025, 10, 26, 1, tzinfo=UTC).timestamp()  # 02:00 BST becomes 01:00 GMT
    site = Site(time_zone="Europe/London")

    def night(at):
        """A reading half an hour each side, and low oxygen from 8 s before the change."""
        low = oximeter("ann", 80, at - 8, 40)
        fine = [oximeter("ann", 97, at + shift, 5) for shift in (-1800, 1800)]
        kept = (
            s
            for s in inputs(low, *fine, site=site)
            if min(abs(s.at - at - d) for d in (-1800, 0, 1800)) < 35
        )
        return record(tmp_path / f"{at}", site, kept)

    room, ordinary = night(change), night(change - 7 * 86_400)
    times = [event.t for event in room.events]
    assert list(rerun(open_paths([room.folder]))) == room.events
    assert times == sorted(times)

    def delay(night, at):
        return [round(a.t - at, 1) for a in raised(night.events) if a.kind == "low_spo2"]

    assert delay(room, change) == delay(ordinary, change - 7 * 86_400) != []

    Tables(room.archive, room.archive.span(), {}, None).write_status(tmp_path / "s.csv", unwatched)
    written = [line[11:16] + line[23:29] for line in (tmp_path / "s.csv").read_text().splitlines()]
    assert (
        written.index("01:30+01:00") < written.index("01:00+00:00") < written.index("01:30+00:00")
    )

    with pytest.raises(InputError, match=r"01:30:00\+01:00 or 2025-10-26T01:30:00\+00:00"):
        parse_span("01:30", None, site.time_zone, room.archive.span())
    start, _ = parse_span("2025-10-26T01:30+00:00", None, site.time_zone, room.archive.span())
    frame = turn(Player(room.archive, {}), seek=start + 3)
    assert (frame["t"], frame["statuses"]["ann"]["spo2"]) == (change + 1803, 97)
