"""A device's clock and link, and how far each of its streams has got."""

import math
from typing import ClassVar, Literal

from msgspec import Struct

from fusion_server.ward.arrivals.motion_check import MotionCheck
from fusion_server.ward.clocks import DeviceClock, StreamCursor
from fusion_server.ward.devices import Device


class StreamSnapshot(Struct, frozen=True, kw_only=True):
    """Times are on the device's clock."""

    next_t: float | None
    holes: list[tuple[float, float]]  # which a backlog may yet fill
    jumped: bool  # the clock has, since this stream's last block


class DeviceSnapshot(Struct, frozen=True, kw_only=True):
    VERSION: ClassVar[int] = 1

    kind: Literal["scanner", "wearable"]
    expected_since: float
    heard_at: float | None
    live_at: float
    ended: bool
    spot: bool
    battery: float | None
    offset_s: float | None
    latest_t: float
    steady_since: float
    streams: dict[str, StreamSnapshot]
    ended_at: float = -math.inf
    heart_at: float = -math.inf
    measures: bool = True
    motion_step_m_s2: float = math.inf
    motion_unchanged_s: float = 0.0
    motion_last: tuple[float, ...] = ()
    motion_fault: str | None = None


def snapshot_device(device: Device) -> DeviceSnapshot:
    clock = device.clock
    return DeviceSnapshot(
        kind=device.kind,
        expected_since=device.expected_since,
        heard_at=device.heard_at,
        live_at=device.live_at,
        ended=device.ended,
        ended_at=device.ended_at,
        heart_at=device.heart_at,
        measures=device.measures,
        motion_step_m_s2=device.motion.step_m_s2,
        motion_unchanged_s=device.motion.unchanged_s,
        motion_last=device.motion.last,
        motion_fault=device.motion.fault,
        spot=device.spot,
        battery=device.battery,
        offset_s=clock.offset_s,
        latest_t=clock.latest_t,
        steady_since=clock.steady_since,
        streams={
            name: StreamSnapshot(next_t=c.next_t, holes=c.holes, jumped=c.jumps != clock.jumps)
            for name, c in device.cursors.items()
        },
    )


def restore_device(name: str, saved: DeviceSnapshot) -> Device:
    return Device(
        name=name,
        kind=saved.kind,
        expected_since=saved.expected_since,
        heard_at=saved.heard_at,
        live_at=saved.live_at,
        ended=saved.ended,
        ended_at=saved.ended_at,
        heart_at=saved.heart_at,
        measures=saved.measures,
        motion=MotionCheck(
            fault=saved.motion_fault,
            last=saved.motion_last,
            unchanged_s=saved.motion_unchanged_s,
            step_m_s2=saved.motion_step_m_s2,
        ),
        spot=saved.spot,
        battery=saved.battery,
        clock=DeviceClock(
            offset_s=saved.offset_s,
            heard_at=saved.heard_at or 0.0,
            latest_t=saved.latest_t,
            steady_since=saved.steady_since,
        ),
        cursors={
            stream: StreamCursor(next_t=s.next_t, holes=s.holes, jumps=-1 if s.jumped else 0)
            for stream, s in saved.streams.items()
        },
    )
