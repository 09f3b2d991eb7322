"""A simulated walk, saved as a researcher's files."""

from dataclasses import replace

import numpy as np

from domain.messages import Imu, Scan
from tests.support.wards import one_room


def save_walk(folder, seconds, scans_file="room.csv"):
    """A table of scans and one for each phone, with no clock. Ann keeps to the left of the room."""
    scene = one_room(seconds)
    scene = replace(scene, actors=[replace(a, ecg_device=None) for a in scene.actors])
    messages = [stamped.input for stamped in scene.messages(0, seconds)]
    scans = [message for message in messages if isinstance(message, Scan)]
    angles = ",".join(f"{angle:.2f}" for angle in np.degrees(scans[0].angles))
    rows = [[scan.t, *(1000 * scan.ranges)] for scan in scans]
    np.savetxt(folder / scans_file, rows, "%g", ",", header=f"t,{angles}", comments="")
    header = "t (s),ax (m/s2),ay (m/s2),az (m/s2),gx (rad/s),gy (rad/s),gz (rad/s)"
    for person in ("ann", "bob"):
        own = [m for m in messages if isinstance(m, Imu) and m.device == f"{person}-tag"]
        rows = np.concatenate([np.c_[imu.accel, imu.gyro] for imu in own])
        rows = np.c_[np.arange(len(rows)) / 50, rows]
        np.savetxt(folder / f"{person}.csv", rows, "%.4f", ",", header=header, comments="")
    return folder
