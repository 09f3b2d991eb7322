"""What a scanner and a wearer cost on disk, with every event and index that comes with them."""

from itertools import takewhile

import zstandard
from msgspec.structs import replace

from benchmarks.data import data_dir
from benchmarks.replay import room
from domain.messages import Scan
from fusion_server.review.timeline import timeline
from fusion_server.runner.recorder import RecordedWard
from importers.detect import open_sources
from recordings.index import read_index

FILE_S, DAY_S = 600, 86_400


def main(folder):
    walks = sorted((data_dir() / "lidar" / "rplidar-a2-room").glob("*.txt.gz"))
    costs = [cost(folder / walk.name, timeline(open_sources([walk]))) for walk in walks]
    size, seconds, points = map(sum, zip(*costs, strict=True))
    worst = max(each[0] / each[2] for each in costs)
    print(f"RPLiDAR A2, {len(walks)} real recordings, {points / seconds:.0f} points a second:")
    print(f"  {size / points:.2f} bytes a point (worst {worst:.2f}), {daily(size, seconds)}")

    ecg = timeline(open_sources([data_dir() / "ecg" / "mitdb" / "101"]))
    size, seconds, _ = cost(folder / "ecg", takewhile(lambda stamped: stamped.at < 120, ecg))
    print(f"Real ECG at 360 Hz: {daily(size, seconds)}")

    scene = room.scene()
    alone = replace(scene.site, scanners=(), people=scene.site.people[:1])
    wearer = type(scene)(site=alone, actors=scene.actors[:1])
    size, seconds, _ = cost(folder / "wearer", room.inputs(wearer, 120))
    print(f"Simulated wearer, ECG at 250 Hz and motion at 50 Hz: {daily(size, seconds)}")


def cost(folder, inputs):
    """Bytes, seconds and scan points. A file's opening counts once for each ten minutes."""
    ward, points = RecordedWard(folder), 0
    for stamped in inputs:
        ward.feed(stamped)
        points += len(stamped.input.ranges) if isinstance(stamped.input, Scan) else 0
    ward.close()
    (path,) = (folder / "recordings").iterdir()
    index = read_index(path)
    seconds, checkpoint = index.end - index.start, (folder / "checkpoint.msgpack").read_bytes()
    opening = index.chunks[1].offset
    later_opening = opening + len(zstandard.compress(checkpoint))
    return path.stat().st_size - opening + later_opening * seconds / FILE_S, seconds, points


def daily(size, seconds):
    return f"{size / seconds * DAY_S / 1e6:.0f} MB a day"
