"""The ward itself: it routes each input to its stage, and on each tick gathers what they found."""

import logging
import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice

from domain.alarm_kinds import AlarmKind
from domain.alarms import Alarm, CareControl
from domain.checkpoints import Checkpoint
from domain.controls import (
    Configure,
    Ended,
    Forget,
    Refused,
    Restore,
    Resume,
    Roaming,
    Tick,
    Trouble,
)
from domain.events import Devices, Event, People, Status
from domain.health_samples import HealthControl, PostureCalibration
from domain.inputs import Input
from domain.messages import DeviceMessage, Imu, Message, Nearby, Pressure, Scan, Switch, Vitals
from domain.site import Assignment, Site
from domain.track_controls import TrackControl
from fusion_server.ward.alarms.causes import Cause
from fusion_server.ward.arrivals.stream import Ready
from fusion_server.ward.calibrations import Calibrations
from fusion_server.ward.care.care import Care
from fusion_server.ward.care.losses import StateLoss
from fusion_server.ward.devices import SCAN_STALE_S, Device
from fusion_server.ward.health_sampling import HealthSampler
from fusion_server.ward.hearts import Heart
from fusion_server.ward.snapshots.checkpoint import restore_snapshots, take_checkpoint
from fusion_server.ward.switches.board import Switchboard
from fusion_server.ward.wearers import Wearer
from fusion_server.ward.whereabouts import Whereabouts

log = logging.getLogger(__name__)

_STATUS_EVERY_S = 1.0
_BACKLOG_PAUSE_S = 30.0
_PLACES_LAST_S = 120.0  # after a longer stop, anyone may be anywhere
_TRACKS_PER_RUN = 1_000_000  # each start takes a fresh block, so no track number is used twice


@dataclass
class Ward:
    site: Site = field(default_factory=Site)
    now: float = -math.inf
    devices: dict[str, Device] = field(default_factory=dict)
    wearers: dict[str, Wearer] = field(default_factory=dict)  # by person
    # Those who have given a wearable back, while its backlog from their time is being judged.
    former: dict[str, Wearer] = field(default_factory=dict)  # by person
    whereabouts: Whereabouts = field(default_factory=Whereabouts)
    switches: Switchboard = field(default_factory=Switchboard)
    care: Care = field(default_factory=Care)
    health: HealthSampler = field(default_factory=HealthSampler)
    troubles: list[Cause] = field(default_factory=list)
    status_due: float = -math.inf
    people_at: float = -math.inf
    calibrations: Calibrations = field(default_factory=Calibrations)
    restored_from: float | None = None  # the time of the checkpoint, until the first tick

    def feed(self, at: float, item: Input) -> list[Event]:
        """Take one input that arrived at ward time `at`, and return what follows from it."""
        if isinstance(item, Restore):
            self._restore(item.checkpoint, at)
            return []
        before, self.now = self.now, max(self.now, at)
        match item:
            case Switch():
                self.switches.receive(item, self.now)
            case DeviceMessage():
                return self._receive(item)
            case Tick():
                return self._tick()
            case _ if isinstance(item, CareControl):
                return self.care.act(item, self.now)
            case _ if isinstance(item, HealthControl):
                self.health.act(item, self.wearers, self.now)
            case _ if isinstance(item, TrackControl):
                self.whereabouts.act(item)
            case Configure():
                self._configure(item.site)
            case Resume():
                return self._resume(
                    item, before if self.restored_from is None else self.restored_from
                )
            case Ended() if item.device in self.devices:
                self._end(self.devices[item.device])
            case Refused() if item.device in self.devices:
                self.devices[item.device].note_refusal(item, self.now)
            case Forget():
                self._forget(item.device)
            case Roaming():
                self._wearer_of(item.device).heard_in = item.ward
            case Trouble():
                cause = Cause(kind=item.kind, device=item.device)
                self.troubles = [other for other in self.troubles if other != cause]
                if item.active:
                    self.troubles.append(cause)
        return []

    def checkpoint(self) -> Checkpoint:
        return take_checkpoint(self)

    def wearer(self, person: str) -> Wearer:
        if person not in self.wearers:
            self.wearers[person] = self._new_wearer(person)
        return self.wearers[person]

    def _restore(self, checkpoint: Checkpoint, at: float) -> None:
        """Whatever this ward knew before is forgotten, as it is when its process ends."""
        self.__dict__ = Ward().__dict__
        # After the clock has been set back, every time in the checkpoint lies in the future.
        if checkpoint.damaged or checkpoint.t > at:
            self.care.losses.append(StateLoss(AlarmKind.STATE_LOST))
        elif checkpoint.t > -math.inf:
            self.now = checkpoint.t
            self._configure(checkpoint.site)
            self.care.losses += restore_snapshots(self, checkpoint)
            self.care.follow_open_alarms()
            self.calibrations.changes(self.wearers, self.now)
        self.restored_from = self.now

    def _resume(self, resume: Resume, stopped_at: float) -> list[Event]:
        floor = self.whereabouts.floor
        floor.next_track = max(floor.next_track, resume.run * _TRACKS_PER_RUN + 1)
        self.troubles = []
        if self.now - stopped_at > _PLACES_LAST_S:
            names = self.whereabouts.pairing.names
            self.care.floor.falls.lose_names({track: name.person for track, name in names.items()})
            floor.drop_tracks()
        for device in self.devices.values():
            if not device.is_lost(stopped_at):  # it needs time to connect again
                device.expected_since = self.now
        for alarm in resume.alarms:
            lasting = alarm.is_open and alarm.ended_at is None
            if lasting and alarm.kind == AlarmKind.NAME_CLASH and alarm.device in self.devices:
                self.devices[alarm.device].clashed_at = self.now
        if self.restored_from == -math.inf and resume.run > 0:
            self._start_with_nothing(resume.alarms)
        self._recall(resume.entries.calibrations, stopped_at)
        self.care.residents.expect_again(resume.watched, self.site)
        return self.care.resume(resume.alarms, resume.entries, self.now)

    def _start_with_nothing(self, stored: Iterable[Alarm]) -> None:
        """The ward has run before, and what was silent then is silent until it is heard."""
        if (everything := StateLoss(AlarmKind.STATE_LOST)) not in self.care.losses:
            self.care.losses.append(everything)
        for alarm in stored:
            silent = alarm.kind in (AlarmKind.LINK_LOST, AlarmKind.SCANNER_LOST)
            if silent and alarm.is_open and alarm.ended_at is None:
                for name in self.devices.keys() & {alarm.device or "", *alarm.devices}:
                    self.devices[name].stay_lost(alarm.raised_at)

    def _recall(self, stored: Iterable[PostureCalibration], stopped_at: float) -> None:
        self.calibrations.stored = {calibration.person: calibration for calibration in stored}
        for person, calibration in self.calibrations.stored.items():
            device = calibration.wearable or ""
            worn = (self._holder(device, self.now) or device) == person
            if worn and device in self.devices and self.site.person(person).consents_to("motion"):
                body = self._wearer_of(device).body
                if body.device is None or calibration.t > stopped_at:
                    body.device = device
                    body.watch.recall(calibration.shown)

    def _configure(self, site: Site) -> None:
        if site == self.site:
            return
        for scanner in self.site.scanners:
            if all(scanner.device != s.device for s in site.scanners):
                self._forget(scanner.device)
        for person in sorted({p.id for p in self.site.people} - {p.id for p in site.people}):
            self.wearers.pop(person, None)
            self.former.pop(person, None)
            self.whereabouts.pairing.forget(person)
            self.calibrations.stored.pop(person, None)
        self.site = site
        self.__dict__.pop("_assignments", None)
        self.care.configure(site)
        self.switches.configure(site, self.now)
        self.whereabouts.configure(site)
        for wearer in self.wearers.values():
            wearer.configure(site)
        for scanner in site.scanners:
            self.devices.setdefault(scanner.device, Device(scanner.device, "scanner", self.now))
        self._expect_assigned()
        self.status_due = self.now

    def _receive(self, message: Message) -> list[Event]:
        device = self.devices.get(message.device)
        if device is None:
            device = self.devices[message.device] = Device(message.device, "wearable", self.now)
        return self._judge(device, device.receive(message, self.now))

    def _judge(self, device: Device, messages: Iterable[Ready]) -> list[Event]:
        events = []
        try:
            for ready in messages:
                if isinstance(scan := ready.message, Scan):
                    events += self._add_scan(scan, ready.offset_s)
                else:
                    self._add_worn(device, ready)
        except Exception:
            self._fail(device)
        return events

    def _add_scan(self, scan: Scan, offset_s: float) -> list[Event]:
        self.whereabouts.add_scan(scan, scan.t + offset_s)
        return [] if scan.unchanged or self._has_several_scanners() else [self._people()]

    def _add_worn(self, device: Device, ready: Ready) -> None:
        message, offset_s, late, second_sender = ready
        wearer, now, t = self._wearer_of(device.name), self.now, message.t + offset_s
        if late and (person := self._holder(device.name, t)) and person != wearer.id:
            if self.site.person(person).consents_to("heart"):
                former = self.former.get(person) or self._new_wearer(person)
                self.former[person] = former
                former.add_heart_data(device, ready, now)
            return
        wearer.add_heart_data(device, ready, now)
        match message:
            case Imu() if not second_sender and device.motion.passes(message):
                if place := device.place(message):
                    frames = wearer.body.add_imu(message, place, offset_s, now)
                    wearer.feel(frames, now)
                    self.whereabouts.add_motion(wearer.id, frames)
            case Nearby():
                self.whereabouts.add_nearby(wearer, message, t)
            case Pressure() if not late:
                self.health.add_pressure(wearer.id, message.abp_mmhg, message.icp_mmhg, now)
            case Vitals() if not late and message.battery is not None:
                device.battery = message.battery

    def _end(self, device: Device) -> None:
        self._judge(device, device.take_waiting(self.now, everything=True))
        device.ended, device.ended_at = True, self.now + 1  # a block's last sample may lie ahead

    def _expect_assigned(self) -> None:
        """A resident's wearable is missed from when it is assigned, though it was never heard."""
        residents = {person.id for person in self.site.people if person.role == "resident"}
        assigned = [n for n in self._assignments if self._holder(n, self.now) in residents]
        for name in assigned:
            if name not in self.devices:
                self.devices[name] = Device(name, "wearable", self.now)
        unheard = {
            n for n, d in self.devices.items() if d.kind == "wearable" and d.heard_at is None
        }
        for name in sorted(unheard.difference(assigned)):
            self._forget(name)

    def _fail(self, device: Device) -> None:
        """A fault in one device's stage starts that stage afresh, and the rest runs on."""
        if self.now - device.failed_at > 60:
            log.exception("the data of %s could not be analysed", device.name)
        device.failed_at = self.now
        if device.kind == "scanner":
            self.whereabouts.floor.forget_scanner(device.name)
        else:
            wearer = self._wearer_of(device.name)
            wearer.drop(device.name)
            for kind in (AlarmKind.HEART_STATE_LOST, AlarmKind.MOTION_STATE_LOST):
                self.care.losses.append(StateLoss(kind, wearer.id, device.name, announced=False))

    def _forget(self, device: str) -> None:
        self.devices.pop(device, None)
        self.switches.forget(device)
        self.whereabouts.floor.forget_scanner(device)
        self._take_back(device)

    @cached_property
    def _assignments(self) -> dict[str, list[Assignment]]:
        """`Site.wearer` searches them all, which on every tick would grow with the square."""
        by_device: dict[str, list[Assignment]] = {}
        for assignment in self.site.assignments:
            by_device.setdefault(assignment.device, []).append(assignment)
        return by_device

    def _holder(self, device: str, t: float) -> str | None:
        for assignment in self._assignments.get(device, ()):
            if assignment.holds_at(t):
                return assignment.person
        return None

    def _new_wearer(self, person: str) -> Wearer:
        wearer = Wearer(person, Heart(person))
        wearer.configure(self.site)
        return wearer

    def _wearer_of(self, device: str) -> Wearer:
        wearer = self.wearer(self._holder(device, self.now) or device)
        if device not in wearer.devices:
            self._take_back(device)
            wearer.devices.append(device)
        return wearer

    def _take_back(self, device: str) -> None:
        """A wearable that passes to someone else takes no history along, and leaves no name."""
        for wearer in [w for w in self.wearers.values() if device in w.devices]:
            if wearer.body.device == device:
                self.whereabouts.pairing.forget(wearer.id)
            wearer.drop(device)
            wearer.devices.remove(device)
            if not wearer.devices:
                del self.wearers[wearer.id]

    def _tick(self) -> list[Event]:
        now, self.restored_from = self.now, None
        events: list[Event] = []
        if now >= self.status_due:
            self._expect_assigned()
        for device in self.devices.values():
            if device.holding:
                self._judge(device, device.take_waiting(now))
        try:
            self.whereabouts.advance(now, self.wearers)
        except Exception:  # heart alarms must outlive any fault in tracking or pairing
            self._restart_whereabouts()
        idle = now - self.people_at > SCAN_STALE_S  # held tracks must end without scans too
        if (
            self._has_several_scanners()
            or self.whereabouts.floor.is_still(now)
            or (idle and any(d.kind == "scanner" for d in self.devices.values()))
        ):
            self.people_at = now
            events.append(People(t=now, people=self.whereabouts.shown))
        events += self.care.tick(now, self._causes(), self.wearers, self.whereabouts, self.devices)
        if now >= self.status_due:
            self.status_due = now + _STATUS_EVERY_S - 0.01
            statuses = [wearer.status(now) for wearer in self.wearers.values()]
            events += [*self._observe_health(statuses), *statuses]
            events += self.calibrations.changes(self.wearers, now)
            states = [device.state(now) for device in self.devices.values()]
            events.append(Devices(t=now, devices=(*states, *self.switches.device_states(now))))
        return events

    def _observe_health(self, statuses: list[Status]) -> list[Event]:
        try:
            return [*self.health.observe(self.now, statuses, self.wearers, self.site)]
        except Exception:  # a fault in the trends must never stop an alarm
            log.exception("the health record failed, and starts afresh")
            self.health = HealthSampler()
            return []

    def _restart_whereabouts(self) -> None:
        log.exception("tracking failed, and starts afresh")
        next_track, self.whereabouts = self.whereabouts.floor.next_track, Whereabouts()
        self.whereabouts.floor.next_track = next_track
        self.whereabouts.configure(self.site)
        self.care.losses.append(StateLoss(AlarmKind.PLACE_STATE_LOST, announced=False))
        for device in self.devices.values():
            if device.kind == "scanner":
                device.failed_at = self.now

    def _causes(self) -> list[Cause]:
        now, causes = self.now, list(self.troubles)
        for name, device in self.devices.items():
            worn = device.kind == "wearable"
            causes += device.causes(now, self._wearer_of(name).id if worn else None)
            if device.has_two_senders(now):
                self._wearer_of(name).mistrusted_until = now + _STATUS_EVERY_S
        for name, kind in self.whereabouts.floor.faults().items():
            causes.append(Cause(kind=kind, device=name))
        causes += self.switches.causes(now, self.whereabouts, self.care.floor.zones, self.devices)
        for wearer in (*self.wearers.values(), *self.former.values()):
            causes += wearer.take_causes(now)
        self.former = {
            person: wearer
            for person, wearer in self.former.items()
            if any(now - s.heard_at < _BACKLOG_PAUSE_S for s in wearer.heart.sources.values())
        }
        return causes

    def _has_several_scanners(self) -> bool:
        scanners = (d for d in self.devices.values() if d.kind == "scanner" and not d.ended)
        return next(islice(scanners, 1, None), None) is not None

    def _people(self) -> Event:
        self.people_at = self.now
        return self.whereabouts.people(self.now, self.wearers)
