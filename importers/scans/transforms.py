"""Where a bag's static transforms put each scanner."""

import math
from itertools import islice
from typing import Any

import numpy as np

from domain.arrays import Floats
from domain.site import Scanner
from importers.scans.unpacking import messages

_MOST_MESSAGES = 2000


class FixedFrames:
    """Those of `/tf_static`, and those of `/tf` that never change, as ROS 1 often sent them."""

    def __init__(self, reader: Any) -> None:
        self._links: dict[str, tuple[str, Floats]] = {}
        moving = set()
        for child, parent, pose in _transforms(reader, "tf"):
            known = self._links.setdefault(child, (parent, pose))
            if known[0] != parent or not np.allclose(known[1], pose, atol=1e-6):
                moving.add(child)
        for child in moving:
            del self._links[child]
        for child, parent, pose in _transforms(reader, "tf_static"):
            self._links[child] = (parent, pose)

    def scanner(self, device: str, frame: str) -> Scanner | None:
        """Its pose in the topmost frame that it is fixed to, or None if it is fixed to none."""
        frame, pose, links = frame.strip("/"), np.eye(4), dict(self._links)
        if frame not in links:
            return None
        while frame in links:
            frame, step = links.pop(frame)
            pose = step @ pose
        x, y, z = pose[:3, 3].tolist()
        return Scanner(
            device=device,
            x=x,
            y=y,
            heading=math.atan2(pose[1, 0], pose[0, 0]),
            mirrored=bool(pose[2, 2] < 0),
            height_m=z if z > 0 else None,
        )


def _transforms(reader: Any, topic: str) -> list[tuple[str, str, Floats]]:
    from scipy.spatial.transform import Rotation

    connections = [c for c in reader.connections if c.topic.rpartition("/")[2] == topic]
    found = []
    for _, _, message in islice(messages(reader, connections), _MOST_MESSAGES):
        for link in message.transforms:
            at, turn, pose = link.transform.translation, link.transform.rotation, np.eye(4)
            pose[:3, :3] = Rotation.from_quat([turn.x, turn.y, turn.z, turn.w]).as_matrix()
            pose[:3, 3] = at.x, at.y, at.z
            found.append((link.child_frame_id.strip("/"), link.header.frame_id.strip("/"), pose))
    return found
