import numpy as np

from domain.messages import Scan
from lidar.floor import Floor
from simulator import east_wing


def test_the_demos_six_people_keep_their_tracks_while_they_sit_lie_and_collapse():
    scene = east_wing.scene()
    floor = Floor(scene.site)
    for at, message in scene.messages(0, 96):
        if isinstance(message, Scan):
            floor.add_scan(message, at)
            if message.device == scene.site.scanners[-1].device:
                floor.advance(at)
    tracks = floor.tracks(at)
    assert (len(tracks), floor.next_track) == (6, 7)
    for _, x, y in scene.truth(at):
        assert min(np.hypot(k.x - x, k.y - y) for k in tracks) < 0.3
    assert sum(track.vanished for track in tracks) == 1
