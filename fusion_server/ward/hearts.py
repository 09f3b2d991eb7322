"""One person's heart, from however many devices they wear."""

import math
from collections import deque
from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass, field, replace
from typing import Any

import msgspec

from domain.alarm_kinds import MAY_BE_THE_HEART, MAY_BE_THE_STRAP, AlarmKind
from domain.messages import Ecg, Rr, Vitals
from domain.site import Person, Site
from fusion_server.ward.alarms.causes import Cause
from fusion_server.ward.alarms.kinds import KINDS
from fusion_server.ward.clocks import LATE_S, Placement
from fusion_server.ward.heart_sources import FINDINGS_LAST_S, Source, Strap, Verdicts, Waveform
from fusion_server.ward.movement import MovementWatch
from fusion_server.ward.own_classifier import own_classifier
from physio.findings import Beat, Findings, Priority, Reading
from physio.monitor import EcgMonitor, RrMonitor
from physio.rhythm.movement import Movement
from physio.rhythm.watch import ARRESTS
from physio.settings import METHODS, Settings

_SAME_RATE = 0.005  # some devices report their measured rate, which wavers
_HANDED_OVER_S = 12.0  # longer than between two verdicts
_WALKS_ON = "it looks like an arrest, but they walk on"
# Its own rule makes it a new alarm, which calls in its own words though a plain `lead_off` is open.
_NO_BEAT = "no_beat"
_SCD_RANK = {None: 0, "none": 1, "warning": 2, "danger": 3}


def heart_settings(profile: Person, site: Site) -> Settings:
    """A method that this version does not know is the default, so that monitoring goes on."""
    chosen: dict[str, Any] = {
        stage: name
        for stage, names in METHODS.items()
        if (name := getattr(site.methods, stage)) in names
    }
    if chosen.get("ischemia") == "own":
        model = site.ischemia_model
        chosen["own_classifier"] = own_classifier(model)
        arrays_follow = model and not model.arrays  # as after a checkpoint
        chosen["ischemia"] = "own" if chosen["own_classifier"] or arrays_follow else "default"
    for limit in ("low_bpm", "high_bpm", "st_mv"):
        if value := getattr(profile.limits, limit):
            chosen[limit] = value
    return Settings(known_af=profile.known_af, pacemaker=profile.pacemaker, **chosen)


@dataclass
class Heart:
    person: str
    settings: Settings = field(default_factory=Settings)
    sources: dict[tuple[str, str], Source] = field(default_factory=dict)  # by device and stream
    brief: list[Cause] = field(default_factory=list)  # found since the ward last asked
    beats: deque[Beat] = field(default_factory=lambda: deque(maxlen=512))
    posture: str | None = None
    movement: Movement = field(default_factory=Movement)
    moves: MovementWatch = field(default_factory=MovementWatch)  # what led up to `movement`

    def configure(self, profile: Person, site: Site) -> None:
        self.settings = heart_settings(profile, site)
        for source in self.sources.values():
            if isinstance(source, Waveform):
                source.monitor.configure(self.settings)
            elif isinstance(source, Strap):
                source.monitor.settings = self.settings

    def forget_announcements(self) -> None:
        """What was found while their alarms were paused has called nobody."""
        for source in self.sources.values():
            if isinstance(source, Waveform | Strap):
                source.monitor.rhythm.rates.announced.by_kind.clear()

    def add_ecg(
        self,
        ecg: Ecg,
        place: Placement,
        offset_s: float,
        now: float,
        *,
        second_sender: bool = False,
    ) -> None:
        """Of two senders under one name, either may be this person's, so both are judged."""
        stream = "second sender" if second_sender else "backlog" if place.backlog else "ecg"
        self._retire(ecg.device, Verdicts, now)
        source = self._waveform(ecg, stream, now)
        if source is None:
            return
        monitor, gap_s = source.monitor, place.gap_s
        before = monitor.now_s, source.late, source.is_unbelievable
        first_at = ecg.t + offset_s + place.first / ecg.rate
        if source is self.sources.get((ecg.device, "spare")) and now - source.heard_at > LATE_S:
            gap_s = min(first_at - source.data_at, FINDINGS_LAST_S)  # it was left unwatched
        if gap_s > LATE_S:
            self._end_stretch(source, gap_s, now)
            gap_s = 0.0
        source.hear(ecg.last_t + offset_s, now)
        source.late |= place.backlog  # however recent, it lies behind the live samples
        monitor.posture, monitor.movement = self._body(source)
        monitor.highpass_hz = ecg.highpass_hz
        source.note_size(ecg)
        skipped = monitor.skip(gap_s) if gap_s > 0 else None
        found = monitor.feed(ecg.mv[place.first : place.stop], contact=ecg.contact)
        if skipped:
            found = Findings(skipped.beats + found.beats, skipped.episodes + found.episodes)
        if skipped or (monitor.now_s, source.late, source.is_unbelievable) != before:
            self._note(source, found)  # a block that completes no half second changes nothing

    def add_rr(
        self,
        rr: Rr,
        offset_s: float,
        now: float,
        *,
        second_sender: bool = False,
        file_ended_at: float = -math.inf,
    ) -> None:
        strap = self._strap(rr.device, "second sender's rr" if second_sender else "rr")
        strap.contact, strap.file_ended_at = rr.contact, file_ended_at
        for missed in strap.take_missed(rr, offset_s):
            self._add_rr_backlog(missed, offset_s, now)
        strap.monitor.movement = self._body(strap)[1]
        if now - (rr.last_t + offset_s) <= LATE_S and self._is_off(strap, now):
            rr = msgspec.structs.replace(rr, contact=False)
        if len(rr.ms):
            self._note(strap, strap.add(rr, offset_s, now, self.moves.spells.latest))
        else:
            self._note(strap, strap.wait(now, contact=rr.contact))

    def add_vitals(self, vitals: Vitals, at: float, now: float) -> None:
        """A strap may go on sending a rate with no interval, off the skin or over a still heart."""
        strap = self.sources.get((vitals.device, "rr"))
        if not isinstance(strap, Strap) or now - at > LATE_S:
            return
        if vitals.heart_rate is not None:
            strap.rate.add(vitals.heart_rate, now, strap.beat_at + strap.batch_s - 1)
        overdue = now - strap.beat_at > strap.batch_s + 1
        if vitals.contact is False or self._is_off(strap, now):
            self._note(strap, strap.wait(now, contact=False))
        elif vitals.heart_rate is not None and overdue and strap.monitor.worn:
            strap.monitor.movement = self.movement
            self._note(strap, strap.wait(now, contact=vitals.contact))

    def add_verdict(
        self, device: str, reading: Reading, active: Mapping[str, Priority], at: float, now: float
    ) -> None:
        """Take what a wearable's own analysis found at ward time `at`."""
        self._retire(device, Waveform, now)
        source = self.sources.setdefault((device, "verdict"), Verdicts(device=device))
        if at < source.data_at:  # from a backlog: it may alarm, but is not the present
            source = Verdicts(device=device, late=True)
        else:
            source.hear(min(at, now), now)  # one dated ahead would make all that follow look old
        source.state(reading, dict(active))
        self.brief += self._causes(source, active)

    def take_beats(self) -> list[Beat]:
        """The live beats since the last call, in ward time, from one device at a time."""
        beats = list(self.beats)
        self.beats.clear()
        return beats

    def in_af(self, now: float) -> bool | None:
        """Also for someone whose known AF raises no alarm. None while it cannot be judged."""
        for source in () if self.settings.pacemaker else self._trusted(now):
            if isinstance(source, Waveform | Strap) and source.is_readable(now):
                return source.monitor.rhythm.atria.verdict(source.monitor.elapsed_s)
        return None

    def hears(self, device: str) -> bool:
        """Whether the device sends beats, and not only a rate."""
        return any(source.device == device for source in self.sources.values())

    def goes_by_rate(self, device: str, now: float) -> bool:
        """Whether the device's own rate is the best that is known of the heart."""
        strap = self.sources.get((device, "rr"))
        if isinstance(strap, Strap) and strap.rate.skips_beats and strap.monitor.worn:
            others = (s for s in self.sources.values() if s is not strap)
            return not (self._is_vetoed(strap, now) or any(s.is_readable(now) for s in others))
        return not self.hears(device) and self.reading(now)[0].scd is None

    def is_off_the_skin(self, device: str) -> bool:
        return any(s.device == device and "lead_off" in s.active for s in self.sources.values())

    def may_be_unworn(self, device: str | None) -> bool:
        """If so, how it lies says nothing of its wearer. In doubt, a high alarm is up already."""
        return any(
            "lead_off" in s.active or ("asystole" in s.active and _may_be_off(s))
            for s in self.sources.values()
            if s.device == device and not s.late
        )

    def is_frozen(self) -> bool:
        return any(isinstance(s, Strap) and s.is_unbelievable for s in self.sources.values())

    def drop(self, device: str) -> None:
        self.sources = {key: s for key, s in self.sources.items() if s.device != device}

    def reading(self, now: float) -> tuple[Reading, str | None]:
        """The most telling live reading, and the device that gave it."""
        source = max(
            (s for s in self._trusted(now) if s.is_live(now)),
            key=lambda s: (
                _SCD_RANK[s.reading.scd],
                bool(s.reading.ischemia),
                s.reading.heart_rate is not None,
            ),
            default=None,
        )
        return (source.reading, source.device) if source else (Reading(), None)

    def take_causes(self, now: float) -> list[Cause]:
        causes, self.brief = self.brief, []
        if any(source.active for source in self.sources.values()):
            trusted = self._trusted(now)
            working = {source.device for source in trusted if source.is_readable(now)}
            for source in trusted:
                causes += self._causes(source, source.active)
                if source.device in working and not source.is_readable(now):
                    causes = [cause for cause in causes if cause.device != source.device]
            causes += self._through_noise(now)
        return causes + self._stopped_waveforms(now)

    def _retire(self, device: str, sort: type[Source], now: float) -> None:
        """A node that has gone over from samples to verdicts, or back, has not fallen silent."""
        for key, source in list(self.sources.items()):
            if (
                source.device == device
                and isinstance(source, sort)
                and now - source.heard_at > _HANDED_OVER_S
            ):
                del self.sources[key]

    def _through_noise(self, now: float) -> list[Cause]:
        """What a strap's intervals show under its noisy ECG, and noise does not bring about."""
        if any(s.is_readable(now) for s in self.sources.values() if not isinstance(s, Strap)):
            return []
        causes = []
        for strap in self.sources.values():
            if not (isinstance(strap, Strap) and strap.is_live(now)):
                continue
            if self._is_vetoed(strap, now) and not self._is_off(strap, now):
                regular = strap.monitor.rhythm.rates.is_regular(8)
                found = {
                    kind: priority
                    for kind, priority in strap.active.items()
                    if priority == "high"
                    if self.movement.collapsed or (regular and kind != "asystole")
                }
                causes += self._causes(strap, found)
        return causes

    def _stopped_waveforms(self, now: float) -> list[Cause]:
        """A strap that goes on giving beats, which show less than its ECG did."""
        causes = []
        for (device, stream), strap in self.sources.items():
            ecg = self.sources.get((device, "ecg"))
            if stream != "rr" or ecg is None or not isinstance(strap, Strap):
                continue
            if strap.file_ended_at > ecg.heard_at:
                continue
            waveforms = (s for s in self.sources.values() if isinstance(s, Waveform))
            stopped = all(now - s.heard_at >= FINDINGS_LAST_S for s in waveforms)
            if stopped and strap.is_readable(now):
                kind = AlarmKind.ECG_STOPPED
                causes.append(Cause(kind=kind, person=self.person, wearable=device, device=device))
        return causes

    def _end_stretch(self, source: Waveform, gap_s: float, now: float) -> None:
        """The last second before a gap is judged only now, so what it shows is no longer live."""
        findings = source.monitor.skip(gap_s)
        begun = {e.kind: e.priority for e in findings.episodes if e.end_s is None}
        unseen = {kind: p for kind, p in begun.items() if source.active.get(kind) != p}
        source.late, source.seen_live = source.late or now - source.data_at > LATE_S, set()
        if not source.is_unbelievable:
            self.brief += self._causes(source, unseen)

    def _waveform(self, ecg: Ecg, stream: str, now: float) -> Waveform | None:
        """One lead of each device is watched, and a second while the first cannot be read."""
        main = self.sources.get((ecg.device, "ecg"))
        if isinstance(main, Waveform) and main.lead != ecg.lead and now - main.heard_at < LATE_S:
            if stream != "ecg" or not main.monitor.quality.unreadable:
                return None
            stream = "spare"
        source = self.sources.get((ecg.device, stream))
        if isinstance(source, Waveform):
            if source.lead != ecg.lead and stream == "spare" and now - source.heard_at < LATE_S:
                return None
            if source.lead == ecg.lead and abs(ecg.rate / source.monitor.fs_hz - 1) < _SAME_RATE:
                return source
        monitor = EcgMonitor(ecg.rate, self.settings)
        if isinstance(main, Waveform) and main.lead == ecg.lead:
            # A backlog may open in standstill, which shows only against the wearer's usual beat.
            monitor.usual = replace(deepcopy(main.monitor.usual), last_s=-math.inf)
        source = Waveform(device=ecg.device, monitor=monitor, lead=ecg.lead)
        self.sources[ecg.device, stream] = source
        return source

    def _add_rr_backlog(self, rr: Rr, offset_s: float, now: float) -> None:
        if self._strap(rr.device, "rr backlog").has_passed(rr):  # newest first: start afresh
            del self.sources[rr.device, "rr backlog"]
        backlog = self._strap(rr.device, "rr backlog")
        findings = backlog.add(rr, offset_s, now)
        backlog.late = True  # however recent, it lies behind the live intervals
        self._note(backlog, findings)

    def _strap(self, device: str, stream: str) -> Strap:
        strap = self.sources.get((device, stream))
        if not isinstance(strap, Strap):
            strap = Strap(device=device, monitor=RrMonitor(self.settings))
            self.sources[device, stream] = strap
        return strap

    def _body(self, source: Source) -> tuple[str | None, Movement]:
        """Posture and movement, which are known only for the present."""
        return (None, Movement()) if source.late else (self.posture, self.movement)

    def _own_waveform(self, strap: Strap, now: float) -> Source | None:
        """The device's live ECG, or a node's verdict on it, if it can speak for the electrodes."""
        for stream in ("ecg", "verdict"):
            source = self.sources.get((strap.device, stream))
            if source is None or not source.is_live(now):
                continue
            if isinstance(source, Waveform) and source.is_unbelievable:
                continue
            flat_on_skin = strap.contact is True and source.active.get("lead_off") == "medium"
            return None if flat_on_skin else source
        return None

    def _is_vetoed(self, strap: Strap, now: float) -> bool:
        """A strap finds its beats in its own ECG, so they are no better than that is."""
        return not strap.late and self._own_waveform(strap, now) is not None

    def _is_off(self, strap: Strap, now: float) -> bool:
        waveform = self._own_waveform(strap, now)
        if isinstance(waveform, Waveform) and waveform.monitor.quality.is_being_refitted:
            return False
        return waveform is not None and "lead_off" in waveform.active

    def _trusted(self, now: float) -> list[Source]:
        """Live intervals count only while no waveform can be read. No lead overrules another."""
        heard = [s for s in self.sources.values() if now - s.heard_at < FINDINGS_LAST_S]
        if any(s.is_readable(now) for s in heard if not isinstance(s, Strap)):
            return [s for s in heard if s.late or not isinstance(s, Strap)]
        return [s for s in heard if not (isinstance(s, Strap) and self._is_vetoed(s, now))]

    def _judgement(self, source: Waveform | Strap) -> tuple[Reading, dict[str, Priority]]:
        """Beats that stop while the sensor is handled are all but surely a strap that came off.

        That still calls staff at once. An asystole that has been raised is never talked down.
        """
        reading, active = source.judgement()
        if isinstance(source, Strap):
            disproved = self.movement.collapsed
        else:  # a rail or hum outweighs keeling over, until the lead is back on the skin
            disproved = self.movement.fell or not active.keys() & {"asystole", "lead_off"}
        if disproved or reading.heart_rate is not None or "vf" in active:
            source.pulled_off = False
        elif source.pulled_off and "lead_off" in active:
            return Reading(), {"lead_off": "medium"}
        elif "asystole" in active:
            silent_at, raised = self._fell_silent_at(source), source.active.keys() & ARRESTS
            if silent_at is not None and source.could_be_off and not (raised or source.late):
                source.pulled_off |= self.moves.explains_silence(silent_at)
            if source.pulled_off:
                return Reading(), {"lead_off": "medium"}
        return reading, active

    def _fell_silent_at(self, source: Waveform | Strap) -> float | None:
        """Handling drowns an ECG before it rails, while the strap may still find the beats."""
        silent_at, strap = source.fell_silent_at(), self.sources.get((source.device, "rr"))
        if silent_at is None or not isinstance(strap, Strap):
            return silent_at
        return max(silent_at, strap.fell_silent_at() or silent_at)

    def _note(self, source: Waveform | Strap, findings: Findings) -> None:
        monitor, now = source.monitor, source.heard_at
        source.state(*self._judgement(source))
        if not (findings.beats or findings.episodes) or source.is_unbelievable:
            return
        trusted = self._trusted(now)
        if any(source is s for s in trusted):
            # A whole episode can arrive between two ticks, and must raise its alarm too.
            begun = {e.kind: e.priority for e in findings.episodes if e.end_s is None}
            if source.pulled_off:
                begun.pop("asystole", None)
            self.brief += self._causes(source, begun)
        live = (s for s in trusted if s.is_readable(now) and not isinstance(s, Verdicts))
        if source is next(live, None):
            shift_s = source.data_at - monitor.elapsed_s
            self.beats.extend(replace(beat, t_s=beat.t_s + shift_s) for beat in findings.beats)

    def _causes(self, source: Source, found: Mapping[str, Priority]) -> list[Cause]:
        """Of late findings, only the dangerous ones are still worth an alarm."""
        causes = []
        for name, priority in found.items():
            kind, late = AlarmKind(name), source.late and name not in source.seen_live
            dangerous = priority == "high" or kind == AlarmKind.VT
            if kind == AlarmKind.UNKNOWN or (late and not dangerous):
                continue
            stopped = kind == AlarmKind.ASYSTOLE
            in_doubt = stopped and _may_be_off(source)
            detail = MAY_BE_THE_STRAP if in_doubt else _fault_detail(source, kind, priority)
            causes.append(
                Cause(
                    kind=kind,
                    priority=priority,
                    person=self.person,
                    wearable=source.device,
                    device=source.device if KINDS[kind].group == "technical" else None,
                    late=late,
                    data_at=source.data_at if late else None,
                    rule=_NO_BEAT if detail == MAY_BE_THE_HEART else None,
                    detail=detail,
                    could_be_removal=in_doubt and not self.movement.collapsed,
                    being_mended=kind == AlarmKind.LEAD_OFF and source.is_being_put_on,
                )
            )
        return causes


def _may_be_off(source: Source) -> bool:
    return isinstance(source, Waveform | Strap) and source.could_be_off


def _fault_detail(source: Source, kind: AlarmKind, priority: Priority) -> str | None:
    if kind == AlarmKind.LEAD_OFF and priority == "medium":
        return MAY_BE_THE_HEART
    racing = isinstance(source, Strap) and source.monitor.racing_s is not None
    return _WALKS_ON if racing and kind == AlarmKind.NOISY else None
