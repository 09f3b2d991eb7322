"""Keep what the scanners and wearables told `identity`, and tell it again to another pairing.

Tracking is most of a scene's cost. The tracks stay those of the first run, though a name can keep
an unseen track alive for longer.
"""

from dataclasses import dataclass, field

from fusion_server.ward.whereabouts import Whereabouts


@dataclass
class Recorder(Whereabouts):
    steps: list = field(default_factory=list)

    def add_scan(self, scan, t):
        super().add_scan(scan, t)
        self.steps.append(("found", t, self.floor.found_at(t)))

    def add_motion(self, person, frames):
        super().add_motion(person, frames)
        self.steps.append(("motion", person, frames))

    def advance(self, now, wearers):
        super().advance(now, wearers)
        self.steps.append(("tracks", now, self.floor.tracks(now)))


class _RecordedFloor:
    latest = ()

    def configure(self, site):
        self.site = site

    def advance(self, now, present):
        pass

    def add_scan(self, scan, t):
        pass

    def found_at(self, t):
        return self.found

    def tracks(self, now):
        return self.latest


def replay(steps, site, pairing):
    """The `People` event of each tick."""
    floor, method = _RecordedFloor(), pairing.method
    whereabouts = Whereabouts(floor=floor, pairing=pairing)
    whereabouts.configure(site)
    pairing.choose(method)
    for kind, key, value in steps:
        if kind == "found":
            floor.found = value
            whereabouts.add_scan(None, key)
        elif kind == "motion":
            whereabouts.add_motion(key, value)
        else:
            floor.latest = value
            whereabouts.advance(key, {})
            yield whereabouts.people(key, {})
