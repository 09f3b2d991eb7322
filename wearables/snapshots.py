"""What a motion sensor has taught, as plain data that outlasts a change to the code.

Directions are on the sensor's own axes.
"""

import numpy as np
from msgspec import Struct

from wearables.falls import Fall, ImpactFinder, Recovery
from wearables.motion import MotionMeter
from wearables.posture import Direction, PostureWatch, Rival, Steps


class PostureSnapshot(Struct, frozen=True, kw_only=True):
    upright: Direction | None
    up: Direction | None
    posture: str | None
    shown: dict[str, Direction]  # the calibration
    activity: float
    walking_frames: int
    stepped_s: float = 0.0
    rival: tuple[Direction, int, float] | None = None  # up, outings, and when the last was counted
    steps: tuple[Direction, float] | None = None  # up, and for how many seconds


class StepsSnapshot(Struct, frozen=True, kw_only=True):
    """The last seconds, in which steps are listened for."""

    rate: float
    sizes: list[float]
    stepping: bool
    frames: int


class RecoverySnapshot(Struct, frozen=True, kw_only=True):
    """A fall that its wearer has not got up from."""

    t: float
    impact_g: float
    probability: float
    up_before: tuple[float, ...]
    up_after: tuple[float, ...]
    upright: Direction | None = None


class ImpactSnapshot(Struct, frozen=True, kw_only=True):
    """The last seconds of acceleration, in which a fall may still be found."""

    device: str
    rate: float
    accel: bytes  # little-endian float32, in rows of x, y and z
    unseen: int
    next_t: float


def snapshot_posture(watch: PostureWatch) -> PostureSnapshot:
    return PostureSnapshot(
        upright=watch.upright,
        up=watch.up,
        posture=watch.posture,
        shown=dict(watch.shown),
        activity=watch.activity,
        walking_frames=watch.walking_frames,
        stepped_s=watch.stepped_s,
        rival=watch.rival,
        steps=watch.steps,
    )


def restore_posture(saved: PostureSnapshot) -> PostureWatch:
    watch = PostureWatch(
        up=saved.up,
        posture=saved.posture,
        activity=saved.activity,
        walking_frames=saved.walking_frames,
        stepped_s=saved.stepped_s,
        rival=Rival(*saved.rival) if saved.rival else None,
        steps=Steps(*saved.steps) if saved.steps else None,
    )
    watch.recall(saved.shown)
    watch.upright = saved.upright
    return watch


def snapshot_recovery(recovery: Recovery) -> RecoverySnapshot:
    fall = recovery.fall
    return RecoverySnapshot(
        t=fall.t,
        impact_g=fall.impact_g,
        probability=fall.probability,
        up_before=fall.up_before,
        up_after=fall.up_after,
        upright=recovery.upright,
    )


def restore_recovery(saved: RecoverySnapshot) -> Recovery:
    fall = Fall(
        t=saved.t,
        impact_g=saved.impact_g,
        probability=saved.probability,
        up_before=saved.up_before,
        up_after=saved.up_after,
    )
    return Recovery(fall, saved.upright)


def snapshot_impacts(device: str, finder: ImpactFinder) -> ImpactSnapshot:
    return ImpactSnapshot(
        device=device,
        rate=finder.rate,
        accel=finder.recent.astype("<f4").tobytes(),
        unseen=finder.unseen,
        next_t=finder.next_t,
    )


def restore_impacts(saved: ImpactSnapshot) -> ImpactFinder:
    recent = np.frombuffer(saved.accel, "<f4").astype(float).reshape(-1, 3)
    return ImpactFinder(saved.rate, recent, saved.unseen, saved.next_t)


def snapshot_steps(meter: MotionMeter) -> StepsSnapshot:
    return StepsSnapshot(
        rate=meter.rate, sizes=list(meter.sizes), stepping=meter.stepping, frames=meter.frames
    )


def restore_steps(saved: StepsSnapshot) -> MotionMeter:
    return MotionMeter(
        saved.rate, sizes=list(saved.sizes), stepping=saved.stepping, frames=saved.frames
    )
