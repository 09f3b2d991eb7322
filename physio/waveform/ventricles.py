"""Ventricular beats, and the runs of them that are ventricular tachycardia."""

import math
from collections import deque
from dataclasses import dataclass, field
from itertools import pairwise
from statistics import fmean, median

from physio.episodes import Condition, Lingering
from physio.findings import Priority
from physio.rhythm.announcements import Announcements
from physio.rhythm.movement import Movement
from physio.settings import Settings
from physio.waveform.beats import Complex
from physio.waveform.lead import Hop
from physio.waveform.resampling import HOP_S

_VT_BPM, _PACED_VT_BPM = 100.0, 130.0
# The mean log odds that a run of so many beats needs. VT is five, but one of the five is often a
# fusion beat or lost in its neighbour's T wave, so four count if they are clearly ventricular.
_VT_RUNS = {4: 0.5, 5: -1.0}
_UNCOMPARED_BPM = 140.0  # a slower run is VT only once the usual beat is known to differ
_VT_NOISE, _VT_SHOWN_S = 0.5, 6.0
_WAVES_LIKELY, _WAVES_EVIDENCE = 0.3, 0.4
_KNOWN_AFTER_S = 1.5  # the network needs some beats to know a run
_WAVES_SURE = 0.6  # a lesser chance keeps VT shown, but cannot make it high
_FIRST_WAVES_SURE = 0.9  # on a lead that has shown no heart yet, and may only be settling
_SUSTAINED_S, _SUSTAINED_FAST_S, _FAST_VT_BPM = 8.0, 4.0, 150.0
_WHILE_WALKING_S, _WHILE_SHAKEN_S, _AFTER_ARTEFACT_S = 7.0, 3.0, 5.0  # added to those
_EVIDENCE_PER_WAIT_S = 0.2
_USUAL_LIKENESS = 0.93
_GOING_ON_S = 1.5
_ONE_BOUT_S, _LONGER_S = 120.0, 1.0
_TRIPLET_S = 2.25  # the waves of three beats last up to 2 s


def is_ventricular(beat: Complex) -> bool:
    """A wide beat that is the wearer's usual one is bundle branch block or pacing."""
    return beat.ventricular > (0.5 if beat.likeness < 0.9 else 0.9) and beat.likeness < 0.96


def _oddness(beat: Complex) -> float:
    """Log odds that a beat in a fast run is ventricular, from the network and the usual beat."""
    chance = min(max(beat.ventricular, 0.02), 0.98)
    unlike = min((0.88 - beat.likeness) * (12 if beat.likeness < 0.88 else 40), 1.5)
    unlike = unlike if beat.likeness else 0.0
    return math.log(chance / (1 - chance)) + unlike


def _slowest_bpm(settings: Settings) -> float:
    return _PACED_VT_BPM if settings.pacemaker else _VT_BPM


@dataclass
class Runs:
    """VT, by either of two signs: a run of ventricular beats, or the network's word for it.

    The second also finds waves so wide that no beat stands out of them.
    """

    run: deque[Complex] = field(default_factory=lambda: deque(maxlen=max(_VT_RUNS)))
    evidence: float = 0.0  # from the network
    evidence_since_s: float = 0.0
    wait_s: float = 0.0  # how much longer than usual it must last to be high
    since_s: float = 0.0
    last_s: float = -math.inf
    shown: Lingering = field(default_factory=Lingering)
    called: bool = False  # for the run that is shown
    in_motion: bool = False
    counted: bool = False  # its beats showed it, and not its waves alone

    @property
    def in_waves(self) -> bool:
        return self.evidence >= _WAVES_EVIDENCE

    def has_just_begun(self, hop: Hop) -> bool:
        """In their first half second, waves do not yet show whether they are VT or VF."""
        return self.evidence > 0 and self.evidence_since_s == hop.seen_s - _KNOWN_AFTER_S

    def add(self, beat: Complex, settings: Settings) -> None:
        slowest_bpm = _slowest_bpm(settings)
        if self.run and beat.t_s - self.run[-1].t_s > 1.5 * 60 / slowest_bpm:
            self.run.clear()
        self.run.append(beat)
        for count, least_odds in _VT_RUNS.items():
            run = list(self.run)[-count:]
            if len(run) < count:
                return
            bpm = 60 * (count - 1) / (beat.t_s - run[0].t_s)
            compared = bpm > _UNCOMPARED_BPM or all(b.likeness for b in run)
            if compared and bpm > slowest_bpm and fmean(b.noise for b in run) <= _VT_NOISE:
                odds = list(map(_oddness, run))
                if fmean(odds) > least_odds and min(odds) > least_odds - 2.5:
                    # A wide beat that is their usual one, and not so quick, is most often sinus.
                    odd = bpm > _UNCOMPARED_BPM or median(b.likeness for b in run) < _USUAL_LIKENESS
                    self._show(run[0].t_s, beat.t_s, fast=bpm > _FAST_VT_BPM, sure=odd)
                    self.counted = True
                    return

    def add_waves(
        self, hop: Hop, settings: Settings, movement: Movement, artefact: float, *, known: bool
    ) -> None:
        """`artefact` is that of `Quality`, and `known` says that the lead has shown a heart."""
        self.wait_s = _wait_s(movement, artefact)
        if not self.evidence:
            self.evidence_since_s = hop.seen_s - _KNOWN_AFTER_S
        chance = 0.0 if hop.fault in ("railed", "flat", "hum") else hop.run
        if chance > _WAVES_LIKELY and self._beats_deny(hop, settings):
            chance = 0.0
        needed = _WAVES_EVIDENCE + _EVIDENCE_PER_WAIT_S * self.wait_s
        self.evidence = min(max(self.evidence + chance - _WAVES_LIKELY, 0.0), needed + 0.3)
        if self.evidence >= needed and chance > _WAVES_LIKELY:
            sure = chance > (_WAVES_SURE if known else _FIRST_WAVES_SURE)
            self._show(self.evidence_since_s, hop.seen_s, fast=hop.fibrillation > 0.3, sure=sure)

    def confirm(self, priority: Priority, seen_s: float) -> None:
        """The rate calls staff. If a run is what makes it so fast, they are called for the run."""
        if priority == "low" or seen_s - self.last_s >= _GOING_ON_S:
            return
        self.called = True
        if priority == "high" and self.last_s - self.since_s >= _SUSTAINED_FAST_S:
            self.shown.renew("high", self.since_s, self.last_s + _VT_SHOWN_S)

    def condition(
        self, now_s: float, announced: Announcements, movement: Movement
    ) -> Condition | None:
        """Some hearts make short runs all night. Staff are called for the first bout of a day.

        A short run in someone who is moving about is most often artefact, and calls nobody.
        Three beats and artefact both make waves like VT, so a run with no beats must last longer.
        """
        shown = self.shown.at(now_s)
        if shown is None:
            self.called = self.in_motion = self.counted = False
            return None
        lasted_s = self.last_s - self.since_s
        self.in_motion |= movement.active
        long_s = _SUSTAINED_S if self.in_motion and not self.counted else _SUSTAINED_FAST_S
        grave = shown.priority == "high" or movement.collapsed or lasted_s >= long_s
        news = announced.is_news("vt", now_s, lasted_s, _LONGER_S)
        news = news or announced.age_s("vt", now_s) < _ONE_BOUT_S
        believed = not self.in_motion and (self.counted or lasted_s > _TRIPLET_S)
        self.called |= grave or (news and believed)
        if not self.called:
            return shown._replace(priority="low")
        announced.note("vt", now_s, lasted_s)
        return shown

    def _beats_deny(self, hop: Hop, settings: Settings) -> bool:
        """Whether the latest beats are the wearer's usual ones, or too slow to be VT."""
        beats = list(self.run)[-3:]
        if len(beats) < 3 or hop.seen_s - beats[-1].t_s > 1 or hop.fibrillation > 0.5:
            return False
        slower_bpm, bpm = sorted(60 / (b.t_s - a.t_s) for a, b in pairwise(beats))
        overruled = hop.run > 0.85 and slower_bpm > _UNCOMPARED_BPM  # VT can look like the usual
        usual = not overruled and sum(beat.likeness > _USUAL_LIKENESS for beat in beats) >= 2
        if usual or bpm < _slowest_bpm(settings):
            return True
        return bpm < _UNCOMPARED_BPM and not all(beat.likeness for beat in beats)

    def _show(self, first_s: float, last_s: float, *, fast: bool, sure: bool = True) -> None:
        if min(first_s, last_s - HOP_S) - self.last_s > 1.5 or last_s - self.last_s > 3:
            self.since_s = max(first_s, self.last_s)
        self.last_s = max(self.last_s, last_s)
        needed_s = (_SUSTAINED_FAST_S if fast else _SUSTAINED_S) + self.wait_s
        sustained = sure and last_s - self.since_s >= needed_s
        self.shown.renew("high" if sustained else "medium", self.since_s, last_s + _VT_SHOWN_S)


def _wait_s(movement: Movement, artefact: float) -> float:
    if movement.collapsed:
        return 0.0
    if movement.walking:
        return _WHILE_WALKING_S
    shaken_s = _WHILE_SHAKEN_S if movement.tremor or movement.handled else 0.0
    return max(shaken_s, _AFTER_ARTEFACT_S * artefact)
