"""The monitors that the ward and `wardwatch ecg` run: one for a waveform, one for intervals."""

import math
from collections import deque
from dataclasses import dataclass, field

import numpy as np

from physio.episodes import Condition, Episodes, latest
from physio.findings import Beat, Episode, Findings, Floats, Reading, Scd
from physio.ischemia import StWatch
from physio.published.ischemia import ClassifierWatch
from physio.rhythm.movement import Movement
from physio.rhythm.strap import RrMonitor
from physio.rhythm.watch import ARRESTS, RhythmWatch
from physio.settings import Settings
from physio.waveform.beats import Complex, UsualBeat
from physio.waveform.electrodes import Fault
from physio.waveform.fibrillation import Fibrillation
from physio.waveform.lead import Hop, Lead
from physio.waveform.quality import Quality
from physio.waveform.resampling import HOP_S
from physio.waveform.standstill import STANDSTILL_S, Standstill
from physio.waveform.ventricles import Runs, is_ventricular

__all__ = ["EcgMonitor", "RrMonitor"]

_BRIDGED_GAP_S = 3.0  # a shorter gap is lost packets, and the evidence around it still adds up
_ARREST_LASTS_S = 25.0  # through a gap or a lead that is off; after that it must be seen afresh
_FADED_S = 8.0  # of standstill, before VF is said to have become it
_SLOW_FINDINGS = ("af", "ischemia", "st_filter", "lead_off")  # their own stages judge a gap
_HIDES_A_BEAT_S = 0.05
_RATE_LASTS_S = 5.0
_WITHHELD_S = 12.0
_LONGER_ST_S, _GRAVE_ST_S = 300.0, 1200.0
_LASTING_ST = "lasting ischemia"  # announced by its seconds beyond the limit
RECENT_S = 13  # of signal, which is enough to bring every filter and rate back after a restart


@dataclass
class EcgMonitor:
    """One lead. It decides once per half second of samples, so block size changes nothing."""

    fs_hz: float
    settings: Settings = field(default_factory=Settings)
    posture: str | None = None
    movement: Movement = field(default_factory=Movement)
    contact: bool | None = None  # None from a device that cannot tell
    highpass_hz: float | None = None  # the device's own filter, if it says
    elapsed_s: float = 0.0
    now_s: float = 0.0
    lead: Lead | None = None
    usual: UsualBeat = field(default_factory=UsualBeat)
    quality: Quality = field(default_factory=Quality)
    fibrillation: Fibrillation = field(default_factory=Fibrillation)
    runs: Runs = field(default_factory=Runs)
    standstill: Standstill = field(default_factory=Standstill)
    rhythm: RhythmWatch = field(default_factory=RhythmWatch)
    st: StWatch | ClassifierWatch = field(default_factory=StWatch)
    last_beat_s: float | None = None
    seen_s: float = 0.0  # when the electrodes last gave a signal
    withheld: deque[Beat] = field(default_factory=lambda: deque(maxlen=32))  # until a heart shows
    holes: deque[tuple[float, float]] = field(default_factory=lambda: deque(maxlen=8))
    hidden_s: float = -math.inf  # noise could have hidden a beat up to here
    episodes: Episodes = field(default_factory=Episodes)
    scd: Scd = "none"
    recent_mv: Floats = field(default_factory=lambda: np.empty(0))  # since the last long gap

    def __post_init__(self) -> None:
        self.configure(self.settings)

    @property
    def active(self) -> list[Episode]:
        return list(self.episodes.active.values())

    @property
    def could_be_off(self) -> bool:
        """Whether the asystole that is raised may as well be a strap that was taken off."""
        return self.standstill.raised and self.standstill.could_be_off

    def configure(self, settings: Settings) -> None:
        before, self.settings = self.settings, settings
        if (before.beats, before.baseline) != (settings.beats, settings.baseline):
            self._restart()
        if settings.ischemia != (
            self.st.name if isinstance(self.st, ClassifierWatch) else "default"
        ):
            default = settings.ischemia == "default"
            self.st = StWatch() if default else ClassifierWatch(settings.ischemia)

    def feed(self, mv: Floats, *, contact: bool | None = None) -> Findings:
        """Take the next samples. NaN is a missing sample."""
        findings = Findings()
        if self.lead is None:
            self.lead = Lead.starting(self.fs_hz, self.elapsed_s, self.settings)
        self.elapsed_s += len(mv) / self.fs_hz
        self.contact = contact
        if contact is False:
            mv = np.full(len(mv), np.nan)
        kept = round(RECENT_S * self.fs_hz)
        self.recent_mv = np.concatenate([self.recent_mv, mv[-kept:]])[-kept:]
        for hop in self.lead.feed(mv, self.usual):
            self._step(hop, findings)
        return findings

    def skip(self, gap_s: float) -> Findings:
        """Samples are missing for `gap_s`. No interval spans the gap, and no finding outlives it.

        Only an arrest is held through a gap of seconds, since nothing has shown that it is over.
        """
        if self.lead and gap_s <= _BRIDGED_GAP_S:
            return self.feed(np.full(round(gap_s * self.fs_hz), np.nan))
        findings = self.finish()
        self.now_s = self.elapsed_s = self.elapsed_s + gap_s
        self.rhythm.forget_findings()
        self.quality.forget_noise()
        self.runs = Runs()
        if self.standstill.clear_s is not None:
            self.standstill.clear_s += gap_s  # no beat could show in the gap
        if self.now_s - self.seen_s <= _ARREST_LASTS_S:
            findings.episodes += self._end_all_but(_SLOW_FINDINGS + ARRESTS)
            return findings
        self._end_arrests()
        self.scd = "none"
        # What only the last second before the gap showed is over too, and must not sound now.
        return Findings(
            findings.beats, latest(findings.episodes + self._end_all_but(_SLOW_FINDINGS))
        )

    def finish(self) -> Findings:
        """The stream has stopped. Its last second is judged now, since no more will come."""
        findings = Findings()
        if self.lead and len(waiting := self.lead.resampler.waiting):
            end_s, held = self.elapsed_s, np.full(round(1.3 * self.fs_hz), waiting[-1])
            for hop in self.lead.feed(held, self.usual):
                if hop.seen_s - HOP_S < end_s:
                    beats = [beat for beat in hop.beats if beat.t_s < end_s - 0.03]
                    fault: Fault | None = "missing" if self.quality.dead else None
                    hop = hop._replace(now_s=end_s, beats=beats, fault=fault, is_last=True)
                    self._step(hop, findings)
        self._restart()
        return findings

    def reading(self) -> Reading:
        active = self.episodes.active
        if any(kind in active for kind in ARRESTS):
            return Reading(scd="danger")
        stale = self.last_beat_s is None or self.now_s - self.last_beat_s > _RATE_LASTS_S
        bpm = self.rhythm.rates.bpm
        if stale or bpm is None or self.quality.unreadable or self.quality.doubts_heart(self.usual):
            return Reading() if self.scd == "none" else Reading(scd=self.scd)
        judged = self.st.knows(self.now_s) and not self.settings.pacemaker
        return Reading(
            heart_rate=bpm,
            st_mv=self.st.shift_mv if judged else None,
            ischemia="ischemia" in active if judged else None,
            scd=self.scd,
            st_filtered=self._st_filtered(),
        )

    def _st_filtered(self) -> bool:
        if self.highpass_hz is None:
            return self.quality.looks_filtered
        return self.highpass_hz > 0.05

    def _end_arrests(self) -> None:
        """The lead has been unseen for long, and may have been taken off meanwhile."""
        self.fibrillation.end()
        self.standstill, self.quality.disturbed_s = Standstill(since_s=self.now_s), self.now_s

    def _end_all_but(self, kinds: tuple[str, ...]) -> list[Episode]:
        """End episodes where the signal ended."""
        active = self.episodes.active
        kept = {k: Condition(e.priority, e.start_s) for k, e in active.items() if k in kinds}
        return self.episodes.update(kept, self.seen_s, {})

    def _restart(self) -> None:
        self.lead, self.last_beat_s, self.recent_mv = None, None, np.empty(0)
        self.rhythm.rates.interrupt()
        self.runs.run.clear()
        self.fibrillation.evidence = self.runs.evidence = self.standstill.quiet_s = 0.0

    def _step(self, hop: Hop, findings: Findings) -> None:
        self.now_s, self.rhythm.movement = hop.now_s, self.movement
        self.quality.add(hop, self.usual, self.movement)
        if not self.movement.collapsed:
            self.standstill.upright_s = hop.seen_s
        collapsed = self.movement.collapsed and self.standstill.raised
        if not self.quality.dead:
            self.seen_s = hop.now_s
        elif hop.now_s - self.seen_s > _ARREST_LASTS_S and not collapsed:
            self._end_arrests()
        if hop.missing_s > _HIDES_A_BEAT_S or self.quality.dead:
            self.holes.append((hop.now_s - HOP_S - 0.15, hop.now_s))
        if self.quality.dead:  # the edges of a rail or a gap are not beats
            hop = hop._replace(
                beats=[b for b in hop.beats if b.t_s < self.quality.dead_since_s - 0.1]
            )
        elif hop.beats and hop.beats[0].t_s < self.quality.dead_until_s + 0.1:
            hop = hop._replace(beats=[b for b in hop.beats if not self.quality.spoils(b)])
        usual_mv = self.usual.slope_mv
        self.fibrillation.add(hop, self.movement, self.quality.artefact, usual_mv)
        self.standstill.add(hop, usual_mv, self.elapsed_s, blinded=self.quality.recovering)
        if hop.fibrillation > 0.3 or self.runs.in_waves or self.quality.recovering:
            self.hidden_s = hop.seen_s
        if hop.fibrillation > 0.8 and self.fibrillation.raised:
            self.last_beat_s = None
            self.rhythm.forget_findings()
        else:
            self.withheld.extend(self._add_beat(beat, hop) for beat in hop.beats)
        if self.withheld and not self.quality.doubts_heart(self.usual):
            findings.beats += (b for b in self.withheld if hop.seen_s - b.t_s < _WITHHELD_S)
            self.withheld.clear()
        self.runs.add_waves(
            hop, self.settings, self.movement, self.quality.artefact, known=self.usual.known
        )
        if hop.noise > 0.5 and hop.slope_mv > 0.5 * (usual_mv or 0):
            self.hidden_s = hop.seen_s
        found = self.rhythm.outrank(self._conditions(hop))
        if "vf" in found or "asystole" in found:
            self.quality.forget_noise()
        suspect = self.fibrillation.suspect or "pause" in found
        self.scd = self.rhythm.scd(found, suspect=suspect)
        findings.episodes += self.episodes.update(found, hop.now_s, self.rhythm.ends_s)

    def _add_beat(self, beat: Complex, hop: Hop) -> Beat:
        last_s, self.last_beat_s = self.last_beat_s, beat.t_s
        rr_s = None
        if last_s is not None and not any(a < beat.t_s and last_s < b for a, b in self.holes):
            rr_s = beat.t_s - last_s
        ventricular = is_ventricular(beat)
        clear = beat.noise < 0.5 or beat.is_clear
        sure = clear and (rr_s is None or rr_s < 1 or self.hidden_s < beat.t_s - rr_s)
        if rr_s is not None and rr_s > STANDSTILL_S + 1 and not self.standstill.raised:
            rr_s = None  # the signal could not be read
        kind = self.rhythm.add(beat.t_s, rr_s, self.settings, sure=sure, ventricular=ventricular)
        self.runs.add(beat, self.settings)
        found = Beat(t_s=beat.t_s, rr_s=rr_s, kind=kind, amplitude_mv=beat.amplitude_mv)
        if kind == "normal" and not self.settings.pacemaker:
            self.st.add(found, hop.mv, hop.origin_s)
        return found

    def _ventricular_conditions(self, hop: Hop) -> dict[str, Condition]:
        vf, still, quality = self.fibrillation, self.standstill, self.quality
        stopped = still.is_due(self.movement, quality)
        if vf.raised and stopped and still.quiet_s >= _FADED_S and not quality.dead:
            vf.end()
        if vf.raised:
            self.runs, still.raised = Runs(), False
        vt = self.runs.condition(hop.now_s, self.rhythm.rates.announced, self.movement)
        if not self.usual.known and (vf.raised or (vt and vt.priority == "high")):
            self.usual.assume(hop.slope_mv)  # a stream that opens in VF or VT is a heart too
        if vf.raised:
            return {"vf": Condition("high", vf.since_s)}
        if not (still.raised or vf.suspect or (vt and self.runs.in_waves)):
            self._weigh_standstill(hop, stopped=stopped)
        found = {"vt": vt} if vt and not quality.doubts_heart(self.usual) else {}
        if still.raised:
            found["asystole"] = Condition("high", still.since_s)
        return found

    def _weigh_standstill(self, hop: Hop, *, stopped: bool) -> None:
        still, quality = self.standstill, self.quality
        if stopped and not quality.no_heart(self.usual, hop.now_s):
            disturbed = quality.disturbed_s > still.since_s - 1 and not self.movement.collapsed
            could_be_off = quality.flat_s > 0 or (self.contact is None and disturbed)
        elif self.usual.known and still.follows_collapse(self.movement, hop.seen_s):
            if self.contact is False:
                return
            could_be_off = True
        elif self.contact and quality.is_quiet_on_skin(hop.now_s, still.quiet_s):
            could_be_off = quality.flat_s > 0
        else:
            return
        still.raised, still.could_be_off, still.beats = True, could_be_off, 0

    def _unless_a_repeat(self, ischemia: Condition, now_s: float) -> Condition:
        """A shift that staff have seen today calls them again once it is deeper or longer."""
        if ischemia.priority == "low" or not isinstance(self.st, StWatch):
            return ischemia
        announced, size_mv = self.rhythm.rates.announced, abs(self.st.trend.shift_mv or 0.0)
        shown = self.episodes.active.get("ischemia")
        lasted_s = now_s - (self.st.trend.beyond_s or now_s)
        longer = announced.is_news(_LASTING_ST, now_s, lasted_s, _LONGER_ST_S)
        grave = now_s - ischemia.since_s >= _GRAVE_ST_S  # a dip under the limit does not restart it
        due = longer or grave or (shown and shown.priority != "low")
        if not (due or announced.is_news("ischemia", now_s, size_mv, self.settings.st_mv / 2)):
            return ischemia._replace(priority="low")
        announced.note("ischemia", now_s, size_mv)
        announced.note(_LASTING_ST, now_s, lasted_s)
        return ischemia

    def _conditions(self, hop: Hop) -> dict[str, Condition]:
        found = self.rhythm.conditions(hop.now_s, self.settings)
        if fast := found.get("tachycardia"):
            self.runs.confirm(fast.priority, hop.seen_s)
        found |= self._ventricular_conditions(hop)
        vf = self.fibrillation
        weighing = vf.evidence > 0 or self.runs.has_just_begun(hop)
        if weighing and not vf.raised and not hop.is_last:
            # While VF is being weighed, its first waves must not be announced as something else.
            for kind in {"vt", "tachycardia"} - self.episodes.active.keys():
                sustained = kind == "vt" and kind in found and found[kind].priority == "high"
                if not sustained:
                    found.pop(kind, None)
        found |= self.quality.conditions(hop.now_s, self.usual, self.standstill.quiet_s)
        if "asystole" in found and not self.quality.off:
            found.pop("lead_off", None)
        if not self.settings.pacemaker:
            if self.movement.turned and isinstance(self.st, StWatch):
                self.st.note_turn(hop.now_s)
            ischemia = self.st.judge(hop.now_s, self.settings, self.posture)
            if ischemia:
                found["ischemia"] = self._unless_a_repeat(ischemia, hop.now_s)
                if (self.highpass_hz or 0) > 0.05:
                    found["st_filter"] = Condition("low", ischemia.since_s)
        return found
