"""A day's recordings, and how fast a night's replay goes. No socket is used."""

import random
import time
from collections import defaultdict
from pathlib import Path
from tempfile import TemporaryDirectory

import msgspec
import numpy as np

from benchmarks.load import scenes
from benchmarks.load.serving import DAY_S, FILE_S, opening_bytes
from domain.events import event_json
from domain.inputs import Stamped
from domain.messages import Scan
from domain.source import Source
from fusion_server.review.opening import open_paths
from fusion_server.review.playback import Player
from fusion_server.review.rerun import rerun
from fusion_server.review.tasks import Command
from fusion_server.review.timeline import timeline
from fusion_server.runner.recorder import FLUSH_S, RecordedWard
from lidar.thinning import WHOLE_EVERY_S, ScanThinner
from recordings import FOLDER
from recordings.archive import Archive
from recordings.writer import RecordingWriter, input_entry
from simulator import home

_START = 1_767_000_000.0
_AWAKE_H, _ASLEEP_H = 14, 10
_LEAD_IN_S, _SAMPLE_S = 12, WHOLE_EVERY_S


def gb_a_day() -> tuple[float, float]:
    """Of scans, and of all the rest.

    Scans are sampled every hour of a simulated day and every other hour of its night. The rest
    is taken from the ward in which six walk, since straps send as much at any hour.
    """
    layout = scenes.home_layout(30, 40)
    day = home.HomeScene(layout, home.day(layout, 1, _AWAKE_H), _AWAKE_H * 3600)
    night = home.HomeScene(layout, home.night(layout, 1, _ASLEEP_H), _ASLEEP_H * 3600)
    scans = 0.0
    for scene, every_s in ((day, 3600), (night, 7200)):
        moments = np.arange(every_s / 2, scene.duration_s, every_s)
        scans += np.mean([_scan_bytes_a_second(scene, t) for t in moments]) * scene.duration_s
    with TemporaryDirectory() as name:
        folder, since = Path(name), _START + scenes.SETTLED_S
        _record(scenes.bedrooms(scenes.SETTLED_S + 20), folder)
        entries = Archive([folder / FOLDER]).entries(since)
        rest = _bytes_a_second(entry for entry in entries if entry.kind != "scan")
        rest += opening_bytes(folder) / FILE_S
    return scans / 1e9, rest * DAY_S / 1e9


def replay_of_a_night(beds: int, scanners: int, seconds: float) -> tuple[float, float]:
    """How many times real time the ward is run afresh, and the longest seek in seconds.

    Both are in CPU time, from when everyone is in bed.
    """
    scene = scenes.bedrooms(scenes.SETTLED_S + seconds, beds=beds, scanners=scanners, walking=0)
    since = _START + scenes.SETTLED_S
    with TemporaryDirectory() as name:
        folder, began = Path(name), None
        _record(scene, folder)
        for event in rerun(open_paths([folder / FOLDER])):
            event_json(event)
            if began is None and event.t >= since:
                began = time.process_time()
        speed = seconds / (time.process_time() - began)
        player, moments = Player(Archive([folder / FOLDER]), {}), random.Random(0)
        seeks = [
            _seek(player, since + moments.uniform(0, seconds - 1), scanners) for _ in range(10)
        ]
    return speed, max(seeks)


def _seek(player: Player, t: float, scanners: int) -> float:
    began = time.process_time()
    messages = player.messages([Command(seek=t)], 0, growing=False)
    msgspec.json.encode(messages)
    assert len(messages[-1].scans) == scanners
    return time.process_time() - began


def _record(scene: home.HomeScene, folder: Path) -> None:
    ward = RecordedWard(folder)
    for stamped in timeline([Source(lambda: _at_the_edge(scene), "own")], scene.site):
        ward.feed(stamped)
    ward.close()


def _at_the_edge(scene: home.HomeScene, **part):
    """What the edge passes on. Arrivals are uneven, since their times take room too."""
    thinners, rng = defaultdict(ScanThinner), random.Random(0)
    for at, message in map(scenes.coarser, scene.messages(_START, **part)):
        if isinstance(message, Scan):
            message = thinners[message.device].thin(message, low=False)
        if message:
            yield Stamped(at + rng.uniform(0, 0.02), message)


def _scan_bytes_a_second(scene: home.HomeScene, t: float) -> float:
    scanners = [scanner.device for scanner in scene.site.scanners]
    scans = _at_the_edge(scene, since_s=t - _LEAD_IN_S, until_s=t + _SAMPLE_S, devices=scanners)
    return _bytes_a_second(input_entry(stamped) for stamped in scans if stamped.at >= _START + t)


def _bytes_a_second(entries) -> float:
    """As the recorder writes them."""
    with TemporaryDirectory() as name:
        writer, times, due = RecordingWriter(path := Path(name) / "part.mcap"), [], 0.0
        for entry in entries:
            writer.write(entry)
            times.append(entry.t)
            if entry.t >= due:
                due = entry.t + FLUSH_S
                writer.flush()
        writer.close()
        return path.stat().st_size / (times[-1] - times[0])
