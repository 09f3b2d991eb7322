"""Drive the ward itself, with no process and no sleep."""

import msgspec
import numpy as np

from domain.alarms import Alarm
from domain.events import People
from domain.inputs import Stamped
from domain.messages import Ecg
from domain.site import Assignment, Person, Scanner, Site
from domain.source import Source
from fusion_server.review.timeline import timeline
from fusion_server.ward.ward import Ward
from simulator.ecg import HeartScript, ecg_signal
from simulator.routes import Route
from simulator.scene import Actor, Scene

START = 1_767_000_000.0


def inputs(*streams, site=None):
    """Merge lists of stamped inputs, and add the ticks."""
    merged = sorted((item for stream in streams for item in stream), key=lambda item: item.at)
    return timeline([Source(lambda: iter(merged), "own")], site)


def run(stamped_inputs, ward=None):
    ward = ward or Ward()
    return [event for stamped in stamped_inputs for event in ward.feed(*stamped)]


def of(kind, events):
    return [event for event in events if isinstance(event, kind)]


def raised(events):
    return [alarm for alarm in of(Alarm, events) if alarm.state == "raised"]


def ecg_stream(device, seconds, script=None, *, start=START, clock_error_s=0.0, block_s=0.2):
    mv = ecg_signal(script or HeartScript(), seconds, 250, np.random.default_rng(1))
    size = round(250 * block_s)
    return [
        Stamped(
            start + (first + size) / 250,
            Ecg(
                device=device, t=start + first / 250 + clock_error_s, rate=250, mv=mv[first:][:size]
            ),
        )
        for first in range(0, len(mv), size)
    ]


def one_room(seconds=30.0, vf=(17.0, 30.0)):
    """Two residents walk about a room. Ann wears two devices, and goes into VF."""
    corners = [(0.0, 0.0), (7.0, 0.0), (7.0, 6.0), (0.0, 6.0)]
    worn = {"ann-tag": "ann", "ann-ecg": "ann", "bob-tag": "bob"}
    site = Site(
        walls=tuple(zip(corners, corners[1:] + corners[:1], strict=True)),
        scanners=(Scanner(device="room", x=3.5, y=3.0),),
        people=(Person(id="ann", name="Ann Appleby"), Person(id="bob", name="Bob Brown")),
        assignments=tuple(Assignment(device=d, person=p) for d, p in worn.items()),
    )
    ann, bob = Route((1, 1)), Route((6, 5), speed_m_s=0.9)
    while min(ann.t, bob.t) < seconds:
        ann.walk((2.6, 1.4), (1.2, 2.8), (2.4, 4.8), (0.8, 4.6), (1, 1)).wait(1)
        bob.walk((4.6, 4.9), (6.1, 3.2), (6.0, 1.0)).wait(1.5).walk((4.6, 1.6), (6, 5))
    actors = (
        Actor(
            path=ann.path(),
            person="ann",
            motion_device="ann-tag",
            ecg_device="ann-ecg",
            heart=HeartScript(vf=vf),
        ),
        Actor(path=bob.path(), person="bob", motion_device="bob-tag", clock_error_s=-86400),
    )
    return Scene(site=site, actors=actors)


def through_storage(snapshot):
    """A snapshot or a checkpoint, as it comes back from its bytes."""
    stored = msgspec.msgpack.encode(snapshot, enc_hook=np.generic.item)
    return msgspec.msgpack.decode(stored, type=type(snapshot))


def gist(events):
    """What a run from a checkpoint shares with the live one: its alarms, and its last names."""
    alarms = [(a.t, a.id, a.revision, a.state, a.priority) for a in of(Alarm, events)]
    return alarms, {(p.track, p.person) for p in of(People, events)[-1].people}
