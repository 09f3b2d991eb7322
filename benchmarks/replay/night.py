"""Record 15 minutes, replay it with the real command, and seek in eight hours made from it."""

import hashlib
import os
import random
import re
import struct
import subprocess
import sys
import time
from pathlib import Path

import msgspec

from benchmarks.replay import room
from domain.alarms import Alarm, AlarmAction
from domain.events import People, event_json
from domain.inputs import Stamped, decode_input, encode_input
from fusion_server.review.opening import open_paths
from fusion_server.review.playback import Player
from fusion_server.review.rerun import rerun
from fusion_server.review.tasks import Command
from fusion_server.runner.recorder import RecordedWard
from recordings.archive import Archive
from recordings.reader import read_events
from recordings.writer import RecordingWriter, file_name

SECONDS, ROTATE_S = 900, 300
FILE_S, NIGHT_S = 600, 8 * 3600
SEEKS = 100


def main(folder):
    whole, alarms, names = record(folder)
    files = sorted((folder / "recordings").iterdir())
    print(f"Live run: {SECONDS} s, {alarms} alarm revisions, {names} named positions")

    for file in files[1:]:
        compare_alone(file)
    _, _, short_mb = replay(folder / "recordings", "--to", room.START + SECONDS / 10)
    replayed, cpu_s, long_mb = replay(folder / "recordings")
    print("Whole recording gives the live events:", replayed == whole)
    print(f"replay --json: {SECONDS / cpu_s:.0f} times real time, in CPU time with start-up")
    print(f"Memory: {short_mb:.0f} MB for {SECONDS // 10} s, {long_mb:.0f} MB for {SECONDS} s")
    seek(repeated(Archive(files[1:]), folder / "night"))


def record(folder):
    ward, live, alarms, names = RecordedWard(folder, rotate_s=ROTATE_S), hashlib.sha256(), 0, 0
    for stamped in room.inputs(room.scene(), SECONDS - 1):
        encoded = encode_input(stamped)  # as it reaches the ward's process, through a pipe
        events = ward.feed(decode_input(encoded), encoded)
        for alarm in [e for e in events if isinstance(e, Alarm) and e.state == "ended"]:
            close = AlarmAction(alarm=alarm.id, action="close", outcome="helped")
            events += ward.feed(Stamped(stamped.at, close))
        for event in events:
            live.update(event_json(event) + b"\n")
            alarms += isinstance(event, Alarm)
            if isinstance(event, People):
                names += sum(presence.person is not None for presence in event.people)
    ward.close()
    return live.digest(), alarms, names


def compare_alone(file):
    """A file from the middle of a run has only its checkpoint to start from."""
    runs = list(read_events(file)), list(rerun(open_paths([file])))
    alarms = [[(e.t, e.id, e.state) for e in run if isinstance(e, Alarm)] for run in runs]
    frames = zip(*([e.people for e in run if isinstance(e, People)] for run in runs), strict=True)
    same = [[p.person for p in a] == [p.person for p in b] for a, b in frames]
    print(
        f"{file.name} alone: the same {len(alarms[0])} alarm revisions: {alarms[0] == alarms[1]}; "
        f"the same names in {sum(same)} of {len(same)} frames"
    )


def replay(*arguments):
    """A digest of what the command prints, its CPU seconds, and its peak memory in MB.

    The peak is read from /proc: `getrusage` would count this process's memory from before the exec.
    """
    command = [sys.executable, "-m", "wardwatch", "replay", *map(str, arguments), "--json"]
    printed, peak_kb = hashlib.sha256(), 0
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        while data := process.stdout.read(1 << 15):
            printed.update(data)
            status = Path(f"/proc/{process.pid}/status").read_text()
            peak_kb = max([peak_kb, *map(int, re.findall(r"VmHWM:\s+(\d+)", status))])
        _, _, usage = os.wait4(process.pid, 0)
    return printed.digest(), usage.ru_utime + usage.ru_stime, peak_kb / 1000


def repeated(archive, folder):
    """Copies of ten minutes, each moved on in time, in chunks as small as the recorder's."""
    folder.mkdir()
    entries, moment = list(archive.entries()), re.compile(rb"(?<=:)1767\d{6}(?=[.,}])")
    for shift in range(0, NIGHT_S, FILE_S):
        writer, due = RecordingWriter(folder / file_name(entries[0].t + shift)), 0
        for entry in entries:
            if entry.is_input:  # a msgpack array, whose first item is a float
                data = b"\x92\xcb" + struct.pack(">d", entry.t + shift) + entry.data[10:]
            else:
                data = moment.sub(lambda found, by=shift: b"%d" % (int(found[0]) + by), entry.data)
            writer.write(entry._replace(t=entry.t + shift, data=data))
            if entry.t >= due:
                due = entry.t + 0.8
                writer.flush()
        writer.close()
    return folder


def seek(folder):
    def timed(player, **command):
        wall, cpu = time.perf_counter(), time.process_time()
        messages = player.messages([Command(**command)], 0, growing=False)
        msgspec.json.encode(messages)
        return time.perf_counter() - wall, time.process_time() - cpu, messages[-1]

    player = Player(Archive([folder]), {})
    wall_s, cpu_s, frame = timed(player)
    (start, end), size = frame.replay.span, sum(f.stat().st_size for f in folder.iterdir())
    print(f"Opening {(end - start) / 3600:.1f} h, {size / 1e6:.0f} MB:", end=" ")
    print(f"{wall_s * 1000:.0f} ms, of which CPU {cpu_s * 1000:.0f} ms")
    moments = random.Random(0)
    walls, cpus, frames = zip(
        *(timed(player, seek=moments.uniform(start + 10, end)) for _ in range(SEEKS)), strict=True
    )
    assert all(frame.people and frame.scans and frame.traces for frame in frames)
    for name, times in (("elapsed", sorted(walls)), ("CPU", sorted(cpus))):
        median, worst = times[SEEKS // 2] * 1000, times[-1] * 1000
        print(f"Seek, {name}: median {median:.0f} ms, worst {worst:.0f} ms")
