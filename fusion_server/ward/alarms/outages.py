"""Device faults as staff should hear of them: one alarm for one failed node or network."""

from bisect import bisect_left, bisect_right
from collections.abc import Mapping

from domain.alarm_kinds import AlarmKind
from domain.alarms import Priority
from fusion_server.ward.alarms.causes import Cause
from fusion_server.ward.devices import Device

_TOGETHER = 3
_TOGETHER_S = {AlarmKind.LINK_LOST: 10.0, AlarmKind.SCANNER_LOST: 2.0}
_SILENT_S = {AlarmKind.LINK_LOST: 15.0, AlarmKind.SCANNER_LOST: 1.0}
_SERIOUS_AFTER_S = 120.0  # long enough for an access point to restart
LOW_BATTERY, FLAT_BATTERY, _CHARGED = 15.0, 5.0, 20.0


def fold_outages(
    causes: list[Cause], devices: Mapping[str, Device], folded: set[str], now: float
) -> list[Cause]:
    """`folded` holds the devices of the last call's shared alarms, and is brought up to date.

    Devices pass their time limit a moment apart, so the first looks at the others' silence.
    """
    if any(cause.kind in _TOGETHER_S for cause in causes):  # one that is refused is not silent
        devices = {name: device for name, device in devices.items() if not device.refusal(now)}
    kept = [c for c in causes if c.kind not in _TOGETHER_S or c.device not in devices]
    before = set(folded)
    folded.clear()
    for kind, window_s in _TOGETHER_S.items():
        lost = {c.device: c for c in causes if c.kind == kind and c.device and c.device in devices}
        if not lost:
            continue
        sort = devices[next(iter(lost))].kind
        since = {
            name: max(device.live_at, device.expected_since)
            for name, device in devices.items()
            if device.kind == sort and not (device.ended or device.spot)
        }
        silent = {name: t for name, t in since.items() if now - t >= _SILENT_S[kind]}
        group = _silent_together({name: since[name] for name in lost}, silent, before, window_s)
        wearers = {lost[name].person or name for name in group if name in lost}
        if len(wearers) == 1 and group <= lost.keys():  # one person's, or the last one still out
            group = set()
        kept += [cause for name, cause in lost.items() if name not in group]
        if group:
            folded |= group
            names = tuple(sorted(group))
            lasting = now - min(since[name] for name in names) >= _SERIOUS_AFTER_S
            priority: Priority = "medium" if lasting else "low"
            kept.append(Cause(kind=kind, priority=priority, device=names[0], devices=names))
    return kept


def _silent_together(
    lost: Mapping[str, float], silent: Mapping[str, float], folded: set[str], window_s: float
) -> set[str]:
    """Each lost device that has enough peers or was `folded`, and those peers.

    A device's peers fell silent within `window_s` of it. Both mappings hold those times.
    """
    names = sorted(silent, key=silent.__getitem__)
    times = [silent[name] for name in names]
    group, taken = set(), 0
    for name, t in sorted(lost.items(), key=lambda pair: pair[1]):
        first, stop = bisect_left(times, t - window_s), bisect_right(times, t + window_s)
        if stop - first >= _TOGETHER or name in folded:
            group |= {name, *names[max(first, taken) : stop]}
            taken = stop
    return group


def battery_cause(device: Device, person: str, *, was_low: bool, now: float) -> Cause | None:
    level = device.battery
    if level is None or device.ended or device.is_lost(now):
        return None
    if level > (_CHARGED if was_low else LOW_BATTERY):
        return None
    return Cause(
        kind=AlarmKind.BATTERY,
        priority="medium" if level <= FLAT_BATTERY else "low",
        person=person,
        wearable=device.name,
        device=device.name,
        value=level,
    )
