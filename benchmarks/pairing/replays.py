"""Keep what the scanners and wearables told `identity`, and tell it again to another pairing.

Tracking is most of a scene's cost. The tracks stay those of the first run, though a name can keep
an unseen track alive for longer.
"""

import pickle
from dataclasses import dataclass, field
from typing import NamedTuple

from domain.site import Site
from fusion_server.ward.hearts import Heart
from fusion_server.ward.ward import Ward
from fusion_server.ward.wearers import Wearer
from fusion_server.ward.whereabouts import Whereabouts


class Recording(NamedTuple):
    site: Site
    steps: list


@dataclass
class _Recorder(Whereabouts):
    steps: list = field(default_factory=list)

    def add_scan(self, scan, t):
        super().add_scan(scan, t)
        step = ("found", t, self.floor.found_at(t))
        if step[2] and step not in self.steps[-1:]:
            self.steps.append(step)

    def add_motion(self, person, frames):
        super().add_motion(person, frames)
        self.steps.append(("motion", person, frames))

    def add_nearby(self, wearer, nearby, t):
        super().add_nearby(wearer, nearby, t)
        self.steps.append(("nearby", wearer.id, (nearby, t)))

    def advance(self, now, wearers):
        super().advance(now, wearers)
        self.steps.append(("tracks", now, self.floor.tracks(now)))


class _RecordedFloor:
    def configure(self, site):
        self.site = site

    def advance(self, now, present):
        pass

    def tracks(self, now):
        return self.latest


def record(inputs):
    """Play a scene to the whole ward."""
    ward = Ward(whereabouts=_Recorder())
    for stamped in inputs:
        ward.feed(*stamped)
    return Recording(ward.site, ward.whereabouts.steps)


def replay(recording, pairing):
    """At each tick, the `People` event and the wearers."""
    floor, method, wearers = _RecordedFloor(), pairing.method, {}
    whereabouts = Whereabouts(floor=floor, pairing=pairing)
    whereabouts.configure(recording.site)
    pairing.choose(method)
    for kind, key, value in recording.steps:
        if kind in ("motion", "nearby") and key not in wearers:
            wearers[key] = Wearer(key, Heart(key))
        if kind == "found":
            for track, place in value.items():
                pairing.add_position(track, key, place.real, place.imag)
        elif kind == "motion":
            whereabouts.add_motion(key, value)
        elif kind == "nearby":
            whereabouts.add_nearby(wearers[key], *value)
        else:
            floor.latest = value
            whereabouts.advance(key, wearers)
            yield whereabouts.people(key, wearers), wearers


def kept(folder, name, make):
    """What `make` returns, from `folder` if there is one and an earlier run left it there."""
    if folder is None:
        return make()
    path = folder / f"{name}.pickle"
    if not path.exists():
        folder.mkdir(parents=True, exist_ok=True)
        path.write_bytes(pickle.dumps(make()))
    return pickle.loads(path.read_bytes())
