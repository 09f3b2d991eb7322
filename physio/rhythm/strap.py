"""The monitor for a heart-rate strap, which gives intervals and no waveform."""

import math
from collections import deque
from dataclasses import dataclass, field
from statistics import median

from physio.episodes import Condition, Episodes, Lingering
from physio.findings import Beat, Episode, Findings, Floats, Reading, Scd
from physio.rhythm.movement import Movement
from physio.rhythm.rates import GRAVE_PAUSE_S, PAUSE_S, Rates
from physio.rhythm.watch import ARRESTS, RhythmWatch
from physio.settings import Settings

_SHORTEST_S, _LONGEST_S = 0.14, 60.0  # outside these, a value is a fault and not an interval
# Straps lose beats for seconds at a time: healthy people's records hold ten such holes a day. So
# 4 s without a beat is a pause, and it takes longer to be asystole, above all once it is over.
_PAUSE_S, _STANDSTILL_S, _ENDED_STANDSTILL_S = 4.0, 8.0, 15.0
_MOVING_S = 3.0  # more, while the wearer moves
_WALKED_ON_S = 20.0  # nobody walks this long with no heartbeat, so the strap has lost the skin
_FITS_AFTER_S = 6.0  # a rhythm that is first felt later in a silence may be a fit, and not steps
_BEATS_TO_END = 3  # fewer between two silences are stray ones, as a strap finds in VF
_LOST_BEAT = 1.5  # times the usual interval
_LOSES_FOR_S = 12.0  # movement leaves some usual interval within this time
_UPSET, _UPSET_RUN = 1.5, 6  # the mean of so many intervals over the usual one, or the reverse
_HANDLED_S = 30.0  # for so long, a strap that is being tugged is taken to lose beats
_EARLY = 0.9  # times the usual interval
_STEADY_RUN, _STEADY = 6, 1.15  # so many intervals, and the longest over the shortest
_RUN = 12  # intervals that show VF or VT
_VF_HELD_S = 60.0  # a strap undercounts VF, so only regular beats or standstill end it sooner
_REGULAR = 0.08  # the spread of the middle half of VT's intervals, over their median
_VF_BPM, _VT_BPM = 220.0, 180.0
_FAULTS, _FAULTS_WITHIN_S = 3, 30.0


@dataclass
class RrMonitor:
    settings: Settings = field(default_factory=Settings)
    movement: Movement = field(default_factory=Movement)
    elapsed_s: float = 0.0  # the last beat
    silent_s: float = 0.0  # since then
    worn: bool = True
    broken: bool = False  # a faulty value came after the last interval
    handled_s: float | None = None  # since when every beat has found it being handled
    racing_s: float | None = None  # since when the intervals have been those of VF or VT
    spell_s: tuple[float, float] = (-math.inf, -math.inf)  # when the wearer last moved
    sends_every_beat: bool = True
    usual_beat_s: float = -math.inf  # the last that came in its usual time
    upset_s: float = -math.inf  # when the rate last raced, or was far from usual
    walks_on: bool = False  # they were walking when this silence was young
    beats: int = _BEATS_TO_END  # since the last long silence
    lapsed_s: float = 0.0  # the silences before this one that only stray beats have parted from it
    faults_s: deque[float] = field(default_factory=lambda: deque(maxlen=_FAULTS))
    rhythm: RhythmWatch = field(default_factory=lambda: RhythmWatch(Rates(strap=True)))
    shown: dict[str, Lingering] = field(default_factory=dict)
    episodes: Episodes = field(default_factory=Episodes)
    scd: Scd = "none"

    @property
    def active(self) -> list[Episode]:
        return list(self.episodes.active.values())

    def feed(self, rr_s: Floats, *, contact: bool | None = None) -> Findings:
        """Take the next intervals, in seconds. Off the skin they take time and say nothing."""
        findings, worn = Findings(), contact is not False
        if worn != self.worn:
            self.worn, self.silent_s = worn, 0.0
            self.forget_findings()
            self._decide(findings)
        for interval_s in rr_s.tolist():
            self.elapsed_s += interval_s if 0 < interval_s < _LONGEST_S else 0.0
            if not worn:
                continue
            if _SHORTEST_S < interval_s < _LONGEST_S:
                findings.beats.append(self._add(interval_s))
            else:
                self._fault()
            self._decide(findings)
        return findings

    def skip(self, gap_s: float) -> Findings:
        """Nothing is known of the next `gap_s`. No interval spans it."""
        self.elapsed_s += gap_s
        unheard_s, findings = gap_s - self.silent_s, Findings()
        if self.silent_s > _PAUSE_S and self.sends_every_beat and not self.is_arrested():
            self._note_unsent_pause(self.silent_s + min(unheard_s, 1.0))
        self._end_silence()
        self.broken = True
        if gap_s > _PAUSE_S:
            self.rhythm.rates.interrupt()
        if unheard_s > _ENDED_STANDSTILL_S:
            self.forget_findings()
            self._decide(findings)
        return findings

    def forget_findings(self) -> None:
        self.rhythm.forget_findings()
        self.shown, self.racing_s = {}, None
        self.beats, self.lapsed_s = _BEATS_TO_END, 0.0

    def wait(self, silent_s: float) -> Findings:
        """The strap is still sending, but has reported no beat for `silent_s`."""
        findings = Findings()
        if self.worn:
            self.silent_s = silent_s
            if silent_s > _PAUSE_S:
                self.beats = 0
            self.walks_on = self.movement.walking and (self.walks_on or silent_s <= _FITS_AFTER_S)
            if self.walks_on and silent_s > _WALKED_ON_S and not self.is_arrested():
                self.lose_heart()
            self._decide(findings)
        return findings

    def reading(self) -> Reading:
        if self.is_arrested():
            return Reading(scd="danger")
        if self.silent_s > _PAUSE_S:
            return Reading(scd=self.scd) if self.scd != "none" else Reading()
        bpm = self.rhythm.rates.bpm
        return Reading() if bpm is None else Reading(heart_rate=bpm, scd=self.scd)

    def is_arrested(self) -> bool:
        return any(kind in self.episodes.active for kind in ARRESTS)

    def lose_heart(self) -> None:
        """Until beats come again, silence means that the strap is on nobody."""
        self.rhythm = RhythmWatch(Rates(strap=True, announced=self.rhythm.rates.announced))
        self.shown, self.racing_s = {}, None

    def _show(self, kind: str, condition: Condition, for_s: float) -> None:
        self.shown.setdefault(kind, Lingering()).renew(*condition, self.elapsed_s + for_s)

    def _note_unsent_pause(self, pause_s: float) -> None:
        """Some straps leave out an interval that is too long, and start counting afresh."""
        rates = self.rhythm.rates
        if rates.usual_rr_s is not None:
            excused = self.movement.active and self.spell_s[0] < self.elapsed_s - pause_s + 2
            grave = self.movement.collapsed or (pause_s >= GRAVE_PAUSE_S and not excused)
            rates.show_pause("medium" if grave else "low", self.elapsed_s, pause_s)

    def _end_silence(self) -> None:
        if self.silent_s > _PAUSE_S:
            self.lapsed_s += self.silent_s
        self.silent_s = 0.0

    def _fault(self) -> None:
        self.broken = True
        self.faults_s.append(self.elapsed_s)
        first_s = self.faults_s[0]
        if len(self.faults_s) == _FAULTS and self.elapsed_s - first_s < _FAULTS_WITHIN_S:
            self._show("noisy", Condition("low", first_s), 10.0)
        if len(self.faults_s) == _FAULTS and self.elapsed_s - first_s < _SHORTEST_S * _FAULTS:
            self.rhythm.rates.interrupt()  # nothing but faults: the last rate is no longer known

    def _add(self, interval_s: float) -> Beat:
        now_s, rates = self.elapsed_s, self.rhythm.rates
        lost = self._has_lost_beats(interval_s)
        fitting = rates.usual_rr_s is None and self.movement.active and len(rates.rr_s) < _RUN
        sure = not (self._is_fumbled(interval_s) or lost or fitting)
        if not sure and self._keeps_an_extreme_rate(interval_s):
            sure = True
            rates.trust_last(_STEADY_RUN - 1)
        if not (sure or fitting) and interval_s >= GRAVE_PAUSE_S:
            excused = self.movement.handled or self.movement.walking
            rates.show_pause("low" if excused else "medium", now_s, interval_s)
        elif lost and not sure and interval_s >= PAUSE_S:
            rates.show_pause("low", now_s, interval_s)
        again = sure and bool(rates.rr_s) and min(rates.rr_s[-1], interval_s) >= _PAUSE_S
        if interval_s >= _ENDED_STANDSTILL_S or again:
            self._show("asystole", Condition("high", now_s - interval_s), 3.0)
        self.rhythm.movement = self.movement
        if self.broken:
            self.rhythm.add(now_s - interval_s, None, self.settings, sure=True, ventricular=False)
        kind = self.rhythm.add(now_s, interval_s, self.settings, sure=sure, ventricular=False)
        if "vf" in self.shown and rates.is_regular(8) and 0.4 < interval_s < 1.5:
            del self.shown["vf"]
        self._judge_run(list(rates.rr_s)[-_RUN:])
        if self.broken or interval_s >= _PAUSE_S:
            kind = "doubtful"
        self._note_upset()
        self._end_silence()
        self.beats, self.broken = self.beats + 1, False
        if self.beats >= _BEATS_TO_END or not self.sends_every_beat:
            self.beats, self.lapsed_s = _BEATS_TO_END, 0.0
        return Beat(t_s=now_s, rr_s=interval_s, kind=kind)

    def _keeps_an_extreme_rate(self, interval_s: float) -> bool:
        """Movement loses and adds beats at random, so a steady run is the heart's own."""
        run_s = [*self.rhythm.rates.rr_s, interval_s][-_STEADY_RUN:]
        steady = len(run_s) == _STEADY_RUN and max(run_s) < _STEADY * min(run_s)
        usual = self.settings.extreme_low_bpm < 60 / interval_s < self.settings.extreme_high_bpm
        return steady and not usual

    def _note_upset(self) -> None:
        rates = self.rhythm.rates
        if self.racing_s is not None:
            self.upset_s = self.elapsed_s
        elif rates.usual_rr_s:
            run_s = list(rates.rr_s)[-_UPSET_RUN:]
            share = sum(run_s) / len(run_s) / rates.usual_rr_s
            # Steps and tremor lose and add beats, but leave some as they were.
            all_early = self.handled_s is None and max(run_s) < _EARLY * rates.usual_rr_s
            quickened = all_early and share < 1 / _UPSET
            if quickened or not (self.movement.active or 1 / _UPSET < share < _UPSET):
                self.upset_s = self.elapsed_s

    def _has_lost_beats(self, interval_s: float) -> bool:
        """Whether the wearer was moving already when the first beat failed to come.

        A pause makes them move only seconds later, and a block leaves no usual interval.
        """
        usual_s, began_s = self.rhythm.rates.usual_rr_s or 1.0, self.elapsed_s - interval_s
        if interval_s < _LOST_BEAT * usual_s:
            self.usual_beat_s = self.elapsed_s
            return False
        since_s, until_s = self.spell_s
        moved = since_s < began_s + _LOST_BEAT * usual_s and began_s < until_s
        brief = interval_s < GRAVE_PAUSE_S and self.elapsed_s - self.usual_beat_s < _LOSES_FOR_S
        return moved and brief and not self.movement.collapsed

    def _is_fumbled(self, interval_s: float) -> bool:
        """Whether it was handled at both ends of an interval. Jerks after a pause may be a fit."""
        # Tugs pass for steps or a tremor now and then.
        moves_on = self.movement.active and not self.movement.collapsed
        shaken_on = self.handled_s is not None and moves_on
        if not (self.movement.handled or shaken_on):
            self.handled_s = None
            return False
        if self.handled_s is None:
            self.handled_s = self.elapsed_s if interval_s < PAUSE_S else -math.inf
            return False
        return self.elapsed_s - self.handled_s < _HANDLED_S

    def _judge_run(self, run_s: list[float]) -> None:
        if len(run_s) < _RUN or sum(run_s) >= _RUN * 66 / _VT_BPM:
            self.racing_s = None
            return
        if run_s[-1] >= 60 / _VT_BPM or (kind := self._racing_kind(run_s)) is None:
            return
        self.racing_s = self.racing_s or self.elapsed_s
        since_s = self.racing_s - sum(run_s)
        doubtful = (self.movement.active or self.settings.known_af) and not self.movement.collapsed
        if self.movement.walking and kind == "vf" and not self.is_arrested():
            self._show("noisy", Condition("low", since_s), 10.0)
        elif self.elapsed_s - self.racing_s >= (_MOVING_S if doubtful else 0.0):
            self._show(kind, Condition("high", since_s), _VF_HELD_S if kind == "vf" else 4.0)

    def _racing_kind(self, run_s: list[float]) -> str | None:
        """AF can be as fast as VT, but is never as regular."""
        ordered, usual_s = sorted(run_s), median(run_s)
        if 60 / usual_s > _VF_BPM:
            return "vf"
        regular = ordered[-_RUN // 4] - ordered[_RUN // 4 - 1] < _REGULAR * usual_s
        return "vt" if 60 / usual_s > _VT_BPM and (regular or not self.settings.known_af) else None

    def _has_stood_still(self) -> bool:
        if "asystole" in self.episodes.active and self.beats < _BEATS_TO_END:
            return True  # movement may put the alarm off, but never ends it
        moving = self.movement.active and not self.movement.collapsed
        waited = self.silent_s > _STANDSTILL_S + (_MOVING_S if moving else 0.0)
        lapsed = self.silent_s > _PAUSE_S and self.lapsed_s + self.silent_s > _ENDED_STANDSTILL_S
        may_walk = self.movement.walking and self.silent_s <= _WALKED_ON_S
        return (waited or lapsed) and not may_walk

    def _decide(self, findings: Findings) -> None:
        now_s = self.elapsed_s + self.silent_s
        found = self.rhythm.conditions(now_s, self.settings)
        found |= {kind: held for kind, shown in self.shown.items() if (held := shown.at(now_s))}
        stopped = self.silent_s > _PAUSE_S
        if not self.worn or (stopped and self.rhythm.rates.usual_rr_s is None):
            found, stopped = {"lead_off": Condition("low", self.elapsed_s)}, False
        elif self._has_stood_still():
            found["asystole"] = Condition("high", self.elapsed_s)
            found.pop("vf", None)
            self.shown.pop("vf", None)
        racing = sum(list(self.rhythm.rates.rr_s)[-4:]) < 4 * 60 / _VT_BPM
        if racing and not self.settings.known_af and "tachycardia" not in self.episodes.active:
            found.pop("tachycardia", None)  # a few beats more will show VT or VF
        found = self.rhythm.outrank(found)
        self.scd = self.rhythm.scd(found, suspect=stopped)
        findings.episodes += self.episodes.update(found, now_s, self.rhythm.ends_s)
