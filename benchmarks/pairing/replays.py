"""Tell `identity` what the scanners and wearables made of a scene, without making it again."""

import copy
import heapq
import pickle
from typing import NamedTuple

from domain.messages import Nearby
from fusion_server.ward.hearts import Heart
from fusion_server.ward.wearers import Wearer
from fusion_server.ward.whereabouts import Whereabouts
from identity.pairing import Pairing


class Report(NamedTuple):
    """What arrived from a wearable: frames of motion, or the node that hears it."""

    t: float
    person: str
    content: list | Nearby


class _RecordedFloor:
    def configure(self, site):
        self.site, self.stances = site, {}

    def advance(self, now, present):
        pass

    def found_at(self, t):
        return {}

    def tracks(self, now):
        return self.latest


class Replay:
    def __init__(self, site, method=None, **learnt):
        self.site, self.wearers = site, {}
        self.whereabouts = Whereabouts(floor=_RecordedFloor(), pairing=Pairing(**learnt))
        self.whereabouts.configure(site)
        if method:
            self.whereabouts.pairing.choose(method)

    def play(self, looks, reports):
        """Yields the time of each look, and the figures that the display would then show."""
        whereabouts = self.whereabouts
        for step in heapq.merge(reports, looks, key=lambda step: step.t):
            if isinstance(step, Report):
                self._hear(step)
                continue
            for track, t, at in step.found:
                whereabouts.pairing.add_position(track, t, at.real, at.imag)
            whereabouts.floor.latest = step.tracks
            whereabouts.advance(step.t, self.wearers)
            yield step.t, whereabouts.shown

    def fork(self):
        pairing = self.whereabouts.pairing
        shared = (self.site, pairing.plan, pairing.scorers)
        return copy.deepcopy(self, {id(each): each for each in shared})

    def _hear(self, report):
        if report.person not in self.wearers:
            self.wearers[report.person] = Wearer(report.person, Heart(report.person))
        if isinstance(report.content, Nearby):
            self.whereabouts.add_nearby(self.wearers[report.person], report.content, report.t)
        else:
            self.whereabouts.add_motion(report.person, report.content)


def kept(folder, name, make):
    """What `make` returns, from `folder` if there is one and an earlier run left it there."""
    if folder is None:
        return make()
    path = folder / f"{name}.pickle"
    if not path.exists():
        folder.mkdir(parents=True, exist_ok=True)
        path.write_bytes(pickle.dumps(make()))
    return pickle.loads(path.read_bytes())
