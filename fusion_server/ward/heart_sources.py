"""One stream of evidence about a heart: a lead, a strap's intervals, or a node's verdicts."""

import math
from collections import deque
from dataclasses import dataclass, field

import numpy as np
from msgspec.structs import replace

from domain.alarm_kinds import AlarmKind
from domain.messages import Contact, Ecg, Rr
from fusion_server.ward.clocks import LATE_S
from fusion_server.ward.sent_rate import SentRate
from fusion_server.ward.spells import Spell
from physio.findings import Findings, Priority, Reading
from physio.monitor import EcgMonitor, RrMonitor

_NONE = np.empty(0)
_VERDICT_LASTS_S = 12.0  # they come every 5 s
_RR_GAP_S = 2.0
_SLIPPED_S = 10.0  # a fall or chest compressions can lift a strap off the skin for this long
_MOST_PER_PACKET_S = 2.0
_FROZEN_S = 900.0  # of intervals that are all exactly the same
FINDINGS_LAST_S = 30.0  # silence does not end a finding before the link alarm takes over
_LARGEST_MV = 60.0  # within a second. Artefact and rails stay below it, and microvolts far above
_BEAT_WITHIN_S = 2.5
_UPSET_BEFORE_S = 25.0  # a strap may count some waves of VF, all through the fit that it brings on
_OVERSIZED_S, _WRONG_UNIT_S = 5.0, 15.0  # a knock on the electrodes is over sooner
_REFITS_S = 60.0


@dataclass(kw_only=True)
class Source:
    device: str
    data_at: float = -math.inf  # ward time of the newest sample
    heard_at: float = -math.inf
    late: bool = False
    reading: Reading = field(default_factory=Reading)
    active: dict[str, Priority] = field(default_factory=dict)
    seen_live: set[str] = field(default_factory=set)  # these stay live if the link falls behind
    pulled_off: bool = False  # its beats stopped while it was handled, and have not come back

    def hear(self, data_at: float, now: float) -> None:
        self.data_at, self.heard_at, self.late = data_at, now, now - data_at > LATE_S

    def state(self, reading: Reading, active: dict[str, Priority]) -> None:
        self.reading, self.active = reading, active
        self.seen_live = self.seen_live & active.keys() if self.late else set(active)

    def is_live(self, now: float) -> bool:
        return not self.late and now - self.data_at <= LATE_S

    def is_readable(self, now: float) -> bool:
        return self.reading.scd is not None and self.is_live(now)

    @property
    def is_being_put_on(self) -> bool:
        return False


@dataclass(kw_only=True)
class Verdicts(Source):
    def is_live(self, now: float) -> bool:
        return not self.late and now - self.data_at <= _VERDICT_LASTS_S


@dataclass(kw_only=True)
class Waveform(Source):
    monitor: EcgMonitor
    lead: str | None = None
    oversized_s: float = 0.0  # for how long samples that no heart could give have kept coming
    plausible_s: float = 0.0  # since the last of them
    has_been_plausible: bool = False
    off_at: float = -math.inf  # when it was last off the skin

    @property
    def is_being_put_on(self) -> bool:
        return self.monitor.quality.is_being_refitted and self.heard_at - self.off_at < _REFITS_S

    def state(self, reading: Reading, active: dict[str, Priority]) -> None:
        super().state(reading, active)
        if self.monitor.quality.off:
            self.off_at = self.heard_at

    @property
    def is_unbelievable(self) -> bool:
        return self.oversized_s >= _OVERSIZED_S

    @property
    def could_be_off(self) -> bool:
        return self.monitor.could_be_off

    def fell_silent_at(self) -> float | None:
        """At its last clear beat. None unless it rails or hums, as a lead off the skin does."""
        clear_s, quality = self.monitor.standstill.clear_s, self.monitor.quality
        if clear_s is None or not (quality.dead or quality.hum_s):
            return None
        return self.data_at - (self.monitor.elapsed_s - clear_s)

    def note_size(self, ecg: Ecg) -> None:
        per_second = round(ecg.rate)
        for first in range(0, len(ecg.mv), per_second):
            mv = ecg.mv[first : first + per_second]
            self.plausible_s += len(mv) / ecg.rate
            if np.fmax.reduce(mv) - np.fmin.reduce(mv) > _LARGEST_MV:
                self.oversized_s += self.plausible_s if self.oversized_s else len(mv) / ecg.rate
                self.plausible_s = 0.0
                if not self.has_been_plausible:
                    self.oversized_s = max(self.oversized_s, _OVERSIZED_S)
            elif self.plausible_s > _BEAT_WITHIN_S:
                self.oversized_s, self.has_been_plausible = 0.0, True

    def judgement(self) -> tuple[Reading, dict[str, Priority]]:
        active = {episode.kind: episode.priority for episode in self.monitor.active}
        if not self.is_unbelievable:
            return self.monitor.reading(), active
        kept: dict[str, Priority] = {
            kind: p for kind, p in active.items() if p == self.active.get(kind) == "high"
        }
        if "lead_off" in active:  # an open input swings from rail to rail
            kept["lead_off"] = active["lead_off"]
        elif self.oversized_s >= _WRONG_UNIT_S:
            kept[AlarmKind.WRONG_UNIT] = "medium"
        return Reading(), kept


@dataclass(kw_only=True)
class Strap(Source):
    monitor: RrMonitor
    next_t: float | None = None  # the last beat, on the device's clock
    beat_at: float = -math.inf  # and in ward time
    batch_s: float = 0.0  # how long the last message took to fill
    silent_s: float = 0.0
    last_ms: float = 0.0
    unchanged_s: float = 0.0
    holes: deque[tuple[float, float]] = field(default_factory=lambda: deque(maxlen=32))
    contact: Contact = None  # as the strap last reported it
    off_since: float | None = None
    rate: SentRate = field(default_factory=SentRate)
    file_ended_at: float = -math.inf  # when the last of its device's files came to an end

    @property
    def is_unbelievable(self) -> bool:
        return self.unchanged_s >= _FROZEN_S and not self.monitor.settings.pacemaker

    def judgement(self) -> tuple[Reading, dict[str, Priority]]:
        active = {episode.kind: episode.priority for episode in self.monitor.active}
        if self.rate.skips_beats:  # the breaks between its intervals are no fault
            active.pop("noisy", None)
        return Reading() if self.is_unbelievable else self.monitor.reading(), active

    @property
    def could_be_off(self) -> bool:
        return self.contact is None

    def fell_silent_at(self) -> float | None:
        """None if the rhythm had gone wrong before that."""
        upset = self.monitor.elapsed_s - self.monitor.upset_s < _UPSET_BEFORE_S
        return None if upset else self.beat_at

    def take_missed(self, rr: Rr, offset_s: float) -> list[Rr]:
        """The parts of a message that fill holes behind the live intervals, each part once."""
        if not self._has_clock(offset_s) or all(stop_t <= rr.t for _, stop_t in self.holes):
            return []
        lengths_s = np.where((rr.ms > 0) & (rr.ms < Rr.LONGEST_MS), rr.ms / 1000, 0.0)
        middles_t = rr.t + np.cumsum(lengths_s) - lengths_s / 2
        parts = []
        for start_t, stop_t in sorted(self.holes):
            first, stop = np.searchsorted(middles_t, (start_t, stop_t))
            if not lengths_s[first:stop].any():
                continue
            part = replace(rr, t=rr.t + float(lengths_s[:first].sum()), ms=rr.ms[first:stop])
            parts.append(part)
            self.holes.remove((start_t, stop_t))
            if part.t - start_t > _RR_GAP_S:
                self.holes.append((start_t, part.t))
            if part.last_t < stop_t:
                self.holes.append((part.last_t, stop_t))
        return parts

    def has_passed(self, rr: Rr) -> bool:
        return self.next_t is not None and rr.t < self.next_t - _RR_GAP_S

    def _has_clock(self, offset_s: float) -> bool:
        """Whether the device's clock is still the one that dated the last beat."""
        return self.next_t is not None and abs(self.next_t + offset_s - self.beat_at) < LATE_S

    def add(self, rr: Rr, offset_s: float, now: float, moved: Spell | None = None) -> Findings:
        """Take intervals, less any that were sent before."""
        rr_s, t = rr.ms / 1000, rr.t
        if self.next_t is not None and self._has_clock(offset_s):
            while len(rr_s):
                length_s = float(rr_s[0]) if 0 < rr_s[0] < Rr.LONGEST_MS / 1000 else 0.0
                if t + max(length_s, 0.2) / 2 >= self.next_t:
                    break
                rr_s, t = rr_s[1:], t + length_s
            if not len(rr_s):
                return Findings()
        follows = self.next_t is not None and abs(t - self.next_t) <= _RR_GAP_S
        self.monitor.sends_every_beat = self.rate.expects_every_beat
        if self.next_t is None:  # a device may send the present first, and then its buffer
            self.holes.append((-math.inf, t))
        elif not follows:
            self.monitor.skip(max(t + offset_s - self.beat_at, 0.0))
            if t < self.next_t:  # the clock was set back, and the holes were dated by the old one
                self.holes.clear()
            self.holes.append((self.next_t if t > self.next_t else -math.inf, t))
        if rr.last_t == t and rr.contact is not False:  # only faulty values, sent for no beat
            self.monitor.feed(rr_s)
            return self.wait(now, contact=rr.contact)
        self.rate.add_intervals(rr.last_t - t, follows=follows or self.next_t is None)
        self.next_t, self.beat_at = rr.last_t, rr.last_t + offset_s
        self.batch_s, self.silent_s = rr.last_t - t, 0.0
        unchanged = bool((rr.ms == self.last_ms).all())
        self.unchanged_s = self.unchanged_s + self.batch_s if unchanged else 0.0
        self.last_ms = float(rr.ms[-1])
        self.hear(self.beat_at, now)
        if moved:
            shift_s = self.monitor.elapsed_s - (t + offset_s)
            self.monitor.spell_s = (moved.since + shift_s, moved.until + shift_s)
        return self.monitor.feed(rr_s, contact=self._weigh_contact(rr.contact, now))

    def _weigh_contact(self, contact: Contact, now: float) -> Contact:
        """A short loss of contact ends no arrest, and does not make the strap one on nobody."""
        if contact is not False:
            self.off_since = None
            return contact
        self.off_since = self.off_since or now
        if now - self.off_since < _SLIPPED_S or self.monitor.movement.collapsed:
            return None if self.monitor.is_arrested() else False
        self.monitor.lose_heart()
        self.silent_s = 0.0
        return False

    def wait(self, now: float, *, contact: Contact) -> Findings:
        """A packet with no beat. Only time through which packets kept coming counts as silence.

        So a link that stalls, and then delivers everything at once, is not a heart that stopped.
        """
        if now - self.heard_at > self.batch_s + LATE_S:
            self.monitor.forget_findings()
        if now - self.heard_at > FINDINGS_LAST_S:
            self.silent_s = 0.0
        since_s = now - (self.heard_at if self.silent_s else self.beat_at)
        contact = self._weigh_contact(contact, now)
        if contact is not False and self.monitor.worn:
            self.silent_s += min(since_s, _MOST_PER_PACKET_S)
        self.hear(now, now)
        findings = self.monitor.feed(_NONE, contact=contact)
        paced, collapsed = self.monitor.settings.pacemaker, self.monitor.movement.collapsed
        lifeless_s = self.rate.lifeless_s(now, self.beat_at, paced=paced, collapsed=collapsed)
        if "asystole" in self.monitor.episodes.active:  # only beats end it
            lifeless_s = math.inf
        findings.episodes += self.monitor.wait(min(self.silent_s, lifeless_s)).episodes
        return findings
