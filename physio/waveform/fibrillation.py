"""Ventricular fibrillation: when it has begun, and when it is over."""

from dataclasses import dataclass

from physio.rhythm.movement import Movement
from physio.waveform.lead import Hop
from physio.waveform.resampling import HOP_S

FINEST_MV = 0.04  # of slope; anything finer is standstill
LIKELY = 0.55
_EVIDENCE = 2.2  # a hop of certain VF adds 0.45, so this is 2.5 s of it
# What is needed besides. Each is bounded, so none can hide VF that goes on.
_WHILE_WALKING, _WHILE_SHAKEN, _AFTER_ARTEFACT = 6.0, 1.8, 2.5
# Waves as steep as the wearer's beats are flutter, which often stops by itself within seconds.
# High VT sounds for it meanwhile.
_WHILE_COARSE, _COARSE = 3.0, 0.6
# A heart that has fibrillated for long tends to relapse, so it must beat for longer.
_FEWEST_BEATS, _MOST_BEATS, _VF_PER_BEAT_S = 5.0, 25.0, 6.0
_LONGEST_RR_S = 3.0
_WALKED_S = 10.0  # nobody walks for this long without a circulation


def _needed(movement: Movement, artefact: float, *, coarse: bool) -> float:
    if movement.collapsed:
        return _EVIDENCE
    return _EVIDENCE + max(
        _WHILE_WALKING if movement.walking else 0.0,
        _WHILE_SHAKEN if movement.tremor or movement.handled else 0.0,
        _WHILE_COARSE if coarse else 0.0,
        _AFTER_ARTEFACT * artefact,
    )


@dataclass
class Fibrillation:
    """Evidence adds up, so a clear rhythm alarms soon and a doubtful one has to last.

    Once raised it holds through noise, chest compressions and shocks, until beats are back.
    """

    evidence: float = 0.0
    since_s: float = 0.0
    slope_mv: float = 0.0  # of the waves that are being weighed
    raised: bool = False
    beats: float = 0.0  # organised ones in a row, since it was raised
    beat_s: float = 0.0
    walked_s: float | None = 0.0  # None once they have stopped, since CPR has a rhythm too

    @property
    def suspect(self) -> bool:
        return self.evidence > 0.6 * _EVIDENCE

    def add(self, hop: Hop, movement: Movement, artefact: float, usual_mv: float | None) -> None:
        """`artefact` is that of `Quality`, and `usual_mv` the slope of the wearer's beats."""
        ruled_out = hop.fault in ("railed", "flat", "hum") or hop.slope_mv < FINEST_MV
        chance = 0.0 if ruled_out else hop.fibrillation
        if self.raised:
            self._watch_for_recovery(hop, chance, movement)
            return
        if self.evidence == 0:
            self.since_s, self.slope_mv = hop.seen_s - HOP_S - 0.5, hop.slope_mv
        self.slope_mv += 0.3 * (hop.slope_mv - self.slope_mv)
        coarse = usual_mv is not None and self.slope_mv > _COARSE * usual_mv and not hop.is_last
        change = -0.1 if hop.fault == "missing" else chance - LIKELY
        self.evidence = max(0.0, self.evidence + change)
        going_on = chance > LIKELY or hop.is_last
        if going_on and self.evidence >= _needed(movement, artefact, coarse=coarse):
            self.raised, self.beats, self.walked_s = True, 0.0, 0.0

    def end(self) -> None:
        self.raised, self.evidence = False, 0.0

    def _watch_for_recovery(self, hop: Hop, chance: float, movement: Movement) -> None:
        if chance > 0.5 or hop.seen_s - self.beat_s > _LONGEST_RR_S + HOP_S:
            self.beats = 0.0
        for beat in hop.beats:
            if chance < 0.3 and beat.is_clear:
                self.beats += 1.0 if hop.run < 0.5 else 0.1  # VT turns back into VF too easily
                self.beat_s = beat.t_s
        if self.walked_s is None or not movement.walking:
            self.walked_s = None
        else:
            self.walked_s = self.walked_s + HOP_S if chance < 0.5 else 0.0
        lasted_s = hop.seen_s - self.since_s
        needed = min(max(lasted_s / _VF_PER_BEAT_S, _FEWEST_BEATS), _MOST_BEATS)
        if self.beats >= needed or (self.walked_s or 0.0) >= _WALKED_S:
            self.end()
