"""A ward's data folder, made by recording a simulated room as the ward's own process does."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import msgspec
from msgspec.structs import replace

from domain.alarms import Alarm, AlarmAction
from domain.inputs import Stamped
from domain.messages import Vitals
from domain.site import Zone
from fusion_server.runner.recorder import RecordedWard
from fusion_server.store.alarms import save_alarms
from fusion_server.store.database import open_database
from fusion_server.store.sites import change_site
from recordings import FOLDER
from recordings.archive import Archive
from recordings.reader import read_entries
from recordings.writer import writing
from tests.support.wards import START, inputs, of, one_room, raised

SECONDS, ARREST_S, ANSWERED_AFTER_S = 60, 38.0, 3.0
NAMES = {"ann": "Ann Appleby", "bob": "Bob Brown"}
_folders = []


@dataclass
class Recorded:
    folder: Path
    events: list

    @property
    def files(self):
        return sorted((self.folder / FOLDER).glob("*.mcap"))

    @property
    def archive(self):
        return Archive([self.folder / FOLDER])

    @property
    def arrest(self):
        return next(alarm for alarm in raised(self.events) if alarm.kind == "vf")


def record(folder, site, stamped_inputs, rotate_s=20):
    """A carer answers each high alarm a moment after it is raised."""
    db = open_database(folder)
    ward, events, due = RecordedWard(folder, rotate_s=rotate_s), [], []
    for stamped in stamped_inputs:
        new = ward.feed(stamped)
        due += [alarm for alarm in raised(new) if alarm.priority == "high"]
        if due and stamped.at >= due[0].t + ANSWERED_AFTER_S:
            answer = AlarmAction(alarm=due.pop(0).id, action="acknowledge")
            new += ward.feed(Stamped(stamped.at, answer))
        events += new
    ward.close()
    change_site(db, lambda _: site)
    if alarms := of(Alarm, events):
        save_alarms(db, alarms)
    db.dispose()
    return Recorded(folder, events)


def oximeter(device, spo2, start, seconds):
    return [
        Stamped(start + s, Vitals(device=device, t=start + s, spo2=spo2)) for s in range(seconds)
    ]


def record_room(folder, start=START):
    """A minute in three files. Ann goes into VF, and Bob's oxygen is 93%, just above its limit."""
    scene = one_room(SECONDS, vf=(ARREST_S, SECONDS))
    corner = Zone(
        id="z1", name="Ann's corner", kind="room", corners=((0, 0), (3, 0), (3, 6), (0, 6))
    )
    site = replace(scene.site, zones=(corner,), time_zone="Europe/London").assign("oxi", "bob", 0)
    streams = scene.messages(start, SECONDS), oximeter("oxi", 93, start, SECONDS)
    return record(folder, site, inputs(*streams, site=site))


@cache
def recorded_room():
    """Made once for all tests, which must not change it."""
    _folders.append(TemporaryDirectory())
    return record_room(Path(_folders[-1].name))


def as_from_another_version(recorded, folder):
    """A copy whose snapshots are of a later version."""
    folder.mkdir(parents=True, exist_ok=True)
    for index in recorded.archive.indexes():
        with writing(folder / index.path.name, index.earlier) as writer:
            for entry in read_entries(index):
                if entry.kind == "restore":
                    tree = msgspec.msgpack.decode(entry.data)
                    for snapshot in tree[1]["checkpoint"]["snapshots"]:
                        snapshot["version"] = 99
                    entry = entry._replace(data=msgspec.msgpack.encode(tree))
                writer.write(entry)
    return folder
