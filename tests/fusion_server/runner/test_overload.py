import json
import logging
from types import SimpleNamespace

import numpy as np

from domain.controls import Tick
from domain.inputs import Stamped
from domain.messages import Ecg, Imu, Scan
from fusion_server.runner import supervisor
from fusion_server.runner.logs import _Formatter
from fusion_server.runner.pacer import Pacer


def ecg(device="tag", seconds=0.2, **fields):
    return Ecg(device=device, t=0, rate=250, mv=np.zeros(round(250 * seconds)), **fields)


def test_a_ward_that_falls_behind_sheds_scans_then_motion_and_keeps_the_heart(tmp_path):
    now = 0.0
    ward = supervisor.Supervisor(tmp_path, SimpleNamespace(monotonic=lambda: now), None, None)
    ward._heard_at = now
    ward.send(Stamped(0, Tick()))
    scan = Scan(device="room", t=0, angles=np.zeros(1), ranges=np.ones(1))
    imu = Imu(device="tag", t=0, rate=50, accel=np.ones((1, 3)))
    shed = []
    for now in (0.1, 1.0, 5.0):
        for message in (scan, imu, ecg()):
            ward.send(Stamped(now, message))
        shed.append(sorted(ward.shed))
    assert shed == [[], ["scan"], ["imu", "scan"]]


def paced(message, every_s):
    pacer, now, waited_s = Pacer(), 0.0, 0.0
    while now < 8:
        wait_s = pacer.charge(message, now)
        now, waited_s = now + max(wait_s, every_s), waited_s + wait_s
    return waited_s > 0, pacer.flooding(now)


def test_a_flood_is_held_back_and_named_and_a_backlog_is_only_held_back():
    assert paced(ecg(), 0.2) == (False, [])
    assert paced(ecg(seconds=0.004), 0.004) == (False, [])
    assert paced(ecg(), 0.0001) == (True, ["tag"])
    assert paced(ecg(sent=3600), 0.0001) == (True, [])


def test_a_log_line_holds_an_error_s_place_and_never_its_text():
    try:
        float("Ann, 38.9 °C".lower())
    except ValueError as error:
        record = logging.makeLogRecord({"msg": "failed", "exc_info": (None, error, None)})
    line = _Formatter(as_json=True).format(record)
    assert json.loads(line)["error"] == "ValueError"
    assert "test_overload.py" in line
    assert "38.9" not in line + _Formatter(as_json=False).format(record)
