"""Measurements that need more load or more time than the clock allows, so they use no socket.

They run the same parsing, pipe encoding, ward, recording and display as `serve`, in one process.
"""

import time
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil

from benchmarks.load.scenes import busy_ward
from domain.controls import Ended
from domain.inputs import Stamped, decode_input, encode_input
from domain.messages import DeviceMessage
from domain.source import Source
from domain.wire import message_json, parse_message
from fusion_server.live.display import Display
from fusion_server.review.timeline import timeline
from fusion_server.runner.recorder import RecordedWard
from recordings import FOLDER

_START = 1_767_000_000.0
_WARM_UP_S = 15


def cores_for(wearers: int, scanners: int = 8, seconds: float = 30) -> float:
    """CPU seconds per second of ward time, once names and baselines have settled."""
    scene = busy_ward(wearers, scanners, seconds)
    spent_s = 0.0
    with TemporaryDirectory() as folder:
        ward, display = RecordedWard(Path(folder)), Display(scene.site, [])
        for at, item in _inputs(scene, seconds):
            text = message_json(item) if isinstance(item, DeviceMessage) else None
            before = time.process_time()
            _feed(ward, display, Stamped(at, parse_message(text)[0] if text else item))
            spent_s += (time.process_time() - before) * (at - _START >= _WARM_UP_S)
        ward.close()
    return spent_s / (seconds - _WARM_UP_S)


def memory_by_hour(hours: int) -> list[float]:
    """Megabytes after each hour of one room with two wearers, and an arrest every 20 minutes."""
    scene = busy_ward(2, 1, 1200, arrest_at_s=600)
    sizes: list[float] = []
    with TemporaryDirectory() as folder:
        ward, display = RecordedWard(Path(folder)), Display(scene.site, [])
        for stamped in _inputs(scene, hours * 3600 + 1):
            _feed(ward, display, stamped)
            if stamped.at - _START >= (len(sizes) + 1) * 3600:
                sizes.append(psutil.Process().memory_info().rss / 1e6)
                print(f"  hour {len(sizes)}: {sizes[-1]:.1f} MB", flush=True)
                for file in sorted((Path(folder) / FOLDER).iterdir())[:-1]:
                    file.unlink()
        ward.close()
    return sizes


def _inputs(scene, seconds):
    inputs = timeline([Source(lambda: scene.messages(_START, seconds), "own")], scene.site)
    return (stamped for stamped in inputs if not isinstance(stamped.input, Ended))


def _feed(ward, display, stamped):
    display.add_input(stamped)
    encoded = encode_input(stamped)
    for event in ward.feed(decode_input(encoded), encoded):
        display.add_event(event)
