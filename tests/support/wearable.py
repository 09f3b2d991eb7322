"""An ECG wearable on a real socket, which reconnects as a real one would."""

import threading
import time
from contextlib import suppress

import numpy as np
from websockets.exceptions import WebSocketException

from domain.messages import Ecg
from domain.wire import message_json
from simulator.ecg import HeartScript, ecg_signal

_RATE, _BLOCK, _LOOP_S = 250, 50, 120


class Wearable:
    """Set `server` to carry it to another ward, and `in_vf` to stop its wearer's heart."""

    def __init__(self, device, server, token, now=time.time):
        self.device, self.server, self.token = device, server, token
        self.in_vf, self._now = False, now
        self._stopped = threading.Event()
        self._signals = [
            ecg_signal(script, _LOOP_S, _RATE, np.random.default_rng(0))
            for script in (HeartScript(), HeartScript(vf=(0, _LOOP_S)))
        ]
        self._thread = threading.Thread(target=self._run, daemon=True)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._stopped.set()
        self._thread.join()

    def _run(self):
        while not self._stopped.wait(0.2):
            server = self.server
            with (
                suppress(OSError, WebSocketException),
                server.socket("/ingest", self.token) as link,
            ):
                block = int(self._now() * _RATE / _BLOCK)
                while server is self.server and not self._stopped.is_set():
                    t = block * _BLOCK / _RATE
                    if self._now() < t + _BLOCK / _RATE:
                        time.sleep(0.02)
                        continue
                    mv = self._signals[self.in_vf][block * _BLOCK % (_LOOP_S * _RATE) :][:_BLOCK]
                    link.send(message_json(Ecg(device=self.device, t=t, rate=_RATE, mv=mv)))
                    block += 1
