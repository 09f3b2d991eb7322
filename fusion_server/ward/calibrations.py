"""Say when a posture calibration changes, so that the database can keep it."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from domain.health_samples import PostureCalibration
from fusion_server.ward.wearers import Wearer


@dataclass
class Calibrations:
    stored: dict[str, PostureCalibration] = field(default_factory=dict)  # as the database has them

    def changes(self, wearers: Mapping[str, Wearer], now: float) -> list[PostureCalibration]:
        current = {
            person: PostureCalibration(
                t=now, person=person, wearable=wearer.body.device, shown=dict(shown)
            )
            for person, wearer in wearers.items()
            if (shown := wearer.body.watch.shown)
        }
        gone = [PostureCalibration(t=now, person=p) for p in self.stored if p not in current]
        new = [c for person, c in current.items() if not _same(c, self.stored.get(person))]
        self.stored = current
        return gone + new


def _same(one: PostureCalibration, other: PostureCalibration | None) -> bool:
    return other is not None and (one.wearable, one.shown) == (other.wearable, other.shown)
