"""Every switch of the ward: the calls and falls that they raise, and their own faults."""

import logging
import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial

from domain.alarm_kinds import AlarmKind
from domain.events import DeviceState, Presence
from domain.messages import Switch
from domain.site import Site
from domain.switches import SwitchBinding
from fusion_server.ward.alarms.causes import Cause
from fusion_server.ward.alarms.outages import FLAT_BATTERY, LOW_BATTERY
from fusion_server.ward.devices import Device
from fusion_server.ward.switches.beds_and_doors import BedsAndDoors
from fusion_server.ward.switches.plan import SwitchPlan
from fusion_server.ward.switches.state import SwitchState
from fusion_server.ward.whereabouts import Whereabouts
from fusion_server.ward.zones.watch import ZoneWatch

log = logging.getLogger(__name__)

_RAISES = {"call": AlarmKind.CALL, "fall": AlarmKind.FALL}
_STUCK_AFTER_S = {"call": 600.0, "fall": 3600.0}
_UNBOUND_SHOWN_S = 3600.0
_FAULT_SHOWN_S = 30.0


@dataclass
class Switchboard:
    plan: SwitchPlan = field(default_factory=lambda: SwitchPlan(Site()))
    states: dict[str, SwitchState] = field(default_factory=dict)
    failed_at: float = -math.inf

    def configure(self, site: Site, now: float) -> None:
        before, self.plan = self.plan.bindings, SwitchPlan(site)
        for name in before:
            if _wiring(before[name]) != _wiring(self.plan.bindings.get(name)):
                self.states.pop(name, None)
        for name in self.plan.bindings:
            self.states.setdefault(name, SwitchState(expected_since=now))
        for state in self.states.values():
            if state.subject and not site.lists(state.subject):
                state.subject = None

    def receive(self, message: Switch, now: float) -> None:
        binding = self.plan.bindings.get(message.device)
        state = self.states.setdefault(message.device, SwitchState(expected_since=now))
        state.hear(message, now, inverted=bool(binding and binding.inverted))

    def forget(self, device: str) -> None:
        if device not in self.plan.bindings:
            self.states.pop(device, None)

    def causes(
        self, now: float, whereabouts: Whereabouts, zones: ZoneWatch, devices: Mapping[str, Device]
    ) -> list[Cause]:
        causes: list[Cause] = []
        for name, state in list(self.states.items()):
            if (binding := self.plan.bindings.get(name)) is None:
                causes += self._unbound(name, state, now)
                continue
            causes += self._faults(binding, state, now)
            if binding.kind in _RAISES:
                causes += self._emergency(binding, state, whereabouts.shown, whereabouts.away)
        try:
            rules = BedsAndDoors(self.plan, self.states, now, whereabouts, zones, devices)
            causes += rules.causes()
            whereabouts.abed = rules.abed()
        except Exception:  # every other alarm must outlive a fault in these
            if now - self.failed_at > _FAULT_SHOWN_S:
                log.exception("the rules for bed mats and doors failed")
            self.failed_at = now
        if now - self.failed_at < _FAULT_SHOWN_S:
            causes.append(Cause(kind=AlarmKind.DEVICE_FAULT, device="switches"))
        for state in self.states.values():
            state.pressed = False
        return causes

    def device_states(self, now: float) -> list[DeviceState]:
        return [
            DeviceState(
                device=name,
                kind="switch",
                live=state.heard_at is not None and not self._is_silent(name, now),
                last_heard=state.heard_at,
                battery=state.battery,
                on=state.on,
            )
            for name, state in self.states.items()
        ]

    def _emergency(
        self,
        binding: SwitchBinding,
        state: SwitchState,
        people: Sequence[Presence],
        away: Collection[str],
    ) -> Iterator[Cause]:
        if state.pressed:
            state.subject = self.plan.likely_in(binding.zone, people, away)
            if state.late and state.subject != self.plan.likely_in(binding.zone, (), away):
                state.subject = None  # they may have come in since
        if state.pressed or (state.on and state.changed_at is not None):
            x, y = self.plan.centres.get(binding.zone, (None, None))
            yield Cause(
                kind=_RAISES[binding.kind],
                priority=binding.priority if binding.kind == "call" else None,
                person=state.subject,
                presumed="room" if state.subject else None,
                device=binding.device,
                zone=binding.zone,
                x=x,
                y=y,
                late=state.late,
            )

    def _faults(self, binding: SwitchBinding, state: SwitchState, now: float) -> Iterator[Cause]:
        fault = partial(Cause, device=binding.device, zone=binding.zone)
        if self._is_silent(binding.device, now):
            yield fault(kind=AlarmKind.SWITCH_LOST)
        elif _is_stuck(binding, state, now):
            yield fault(kind=AlarmKind.SWITCH_STUCK)
        if state.battery is not None and state.battery <= LOW_BATTERY:
            flat = state.battery <= FLAT_BATTERY
            kind = AlarmKind.SWITCH_BATTERY
            yield fault(kind=kind, priority="medium" if flat else None, value=state.battery)

    def _unbound(self, name: str, state: SwitchState, now: float) -> Iterator[Cause]:
        if state.silent_s(now) > _UNBOUND_SHOWN_S:
            del self.states[name]
        else:
            yield Cause(kind=AlarmKind.SWITCH_UNBOUND, device=name)

    def _is_silent(self, name: str, now: float) -> bool:
        binding = self.plan.bindings.get(name)
        return binding is not None and self.states[name].silent_s(now) > binding.silent_hours * 3600


def _is_stuck(binding: SwitchBinding, state: SwitchState, now: float) -> bool:
    """It cannot call again until it is reset, and one that was found on has not called at all."""
    if not state.on or binding.kind not in _STUCK_AFTER_S:
        return False
    return state.changed_at is None or now - state.changed_at > _STUCK_AFTER_S[binding.kind]


def _wiring(binding: SwitchBinding | None) -> tuple[object, ...] | None:
    """What its state depends on."""
    if binding is None:
        return None
    return (binding.kind, binding.inverted, binding.topic, binding.field, binding.above)
