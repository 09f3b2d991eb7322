"""Feed the ward's own process in real time, kill it, and count what the recording lacks."""

import random
import subprocess
import sys
import threading
import time

import msgspec

from benchmarks.replay import room
from domain.alarms import AlarmAction, WearerSays
from domain.inputs import Stamped, encode_input
from fusion_server.runner.pipes import LENGTH, framed
from recordings.archive import Archive

KILLS = 6


def main(folder):
    moments, scene = random.Random(0), room.scene()
    trials = [kill(folder / str(n), scene, moments.uniform(3, 5), n % 2) for n in range(KILLS)]
    lost_s, told, missing = zip(*trials, strict=True)
    print(f"kill -9, {KILLS} times: at most {max(lost_s):.2f} s of signals lost, and", end=" ")
    print(f"{sum(missing)} of {sum(told)} alarms and staff actions")


def kill(folder, scene, after_s, at_once):
    """Someone calls for help, and a carer answers. `at_once` kills as the answer is confirmed."""
    folder.mkdir()
    command = [sys.executable, "-m", "fusion_server.runner.child", str(folder)]
    ward = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
    alarms, awake = [], threading.Event()

    def listen():
        while len(head := ward.stdout.read(LENGTH.size)) == LENGTH.size:
            if not (data := ward.stdout.read(LENGTH.unpack(head)[0])):
                continue  # it only answers a tick
            event = msgspec.json.decode(data)
            if event["t"] >= room.START + 1:
                awake.set()
            if event["type"] == "alarm":
                alarms.append(event)
                if at_once and event["state"] == "acknowledged":
                    ward.kill()
        awake.set()  # a ward that dies as it starts must not be waited for

    def send(at, item):
        ward.stdin.write(framed([encode_input(Stamped(at, item))]))
        ward.stdin.flush()

    listener, began, asked, answered = threading.Thread(target=listen), None, False, False
    listener.start()
    for at, item in room.inputs(scene, 10):
        if (elapsed_s := at - room.START - 1.5) > 0:  # before this, the process is starting
            if began is None:
                awake.wait()
                began = time.monotonic()
            time.sleep(max(began + elapsed_s - time.monotonic(), 0))
        try:
            send(at, item)
            sent_at = at
            if elapsed_s > 1 and not asked:
                asked = True
                send(at, WearerSays(person="r1", says="help"))
            if elapsed_s > 2 and alarms and not answered:
                answered = True
                send(at, AlarmAction(alarm=alarms[0]["id"], action="acknowledge"))
        except BrokenPipeError:
            break
        if elapsed_s > after_s:
            break
    ward.kill()
    ward.wait()
    listener.join()
    archive = Archive([folder / "recordings"])
    kept = {(alarm.id, alarm.revision) for alarm in archive.alarms()}
    missing = sum((alarm["id"], alarm["revision"]) not in kept for alarm in alarms)
    return sent_at - archive.span()[1], len(alarms), missing
