"""Standstill of the ventricles, as told from a lead in which their beats are only hidden."""

from dataclasses import dataclass

from physio.rhythm.movement import Movement
from physio.waveform import fibrillation
from physio.waveform.beats import Complex
from physio.waveform.lead import Hop
from physio.waveform.quality import Quality
from physio.waveform.resampling import HOP_S

STANDSTILL_S = 3.75  # it is judged twice a second, so the alarm comes at 4 s on average
# The wait that is added. Each is bounded, so none can hide a standstill that goes on.
_WHILE_WALKING_S, _WHILE_HANDLED_S, _AFTER_ARTEFACT_S, _IN_DOUBT_S = 7.0, 3.0, 5.0, 6.0
_AFTER_LOST_CONTACT_S = 9.0
_AFTER_COLLAPSE_S = 10.0
_TINY_MV = 0.25
_BEATS_TO_END = 3


@dataclass
class Standstill:
    """Time without a beat counts only while a beat would have shown."""

    since_s: float = 0.0
    quiet_s: float = 0.0
    ahead_s: float = 0.0  # the newest signal, if it is too small to hold a beat
    convincing: bool = False  # the network agrees, or there is next to no signal
    raised: bool = False
    could_be_off: bool = False  # it was raised on a lead that may have left the skin
    beats: int = 0  # usual ones in a row, since it was raised
    clear_s: float | None = None  # the last beat that was beyond doubt
    upright_s: float = 0.0  # the last time that they had not collapsed

    def follows_collapse(self, movement: Movement, now_s: float) -> bool:
        """Someone has collapsed and shows no beat, whatever may be hiding one.

        While they move, it may yet prove to be a strap that is being pulled off.
        """
        if not movement.collapsed or self.clear_s is None:
            return False
        since_s = max(self.clear_s, self.upright_s) if movement.active else self.clear_s
        return now_s - since_s >= _AFTER_COLLAPSE_S

    def is_due(self, movement: Movement, quality: Quality) -> bool:
        waits_s = [0.0 if self.convincing else _IN_DOUBT_S]
        if not movement.collapsed:
            waits_s.append(_AFTER_ARTEFACT_S * quality.artefact)
            if not movement.still and quality.has_lost_contact(self.quiet_s):
                waits_s.append(_AFTER_LOST_CONTACT_S)
            if movement.walking:
                waits_s.append(_WHILE_WALKING_S)
            if movement.handled:
                waits_s.append(_WHILE_HANDLED_S)
        return self.quiet_s + self.ahead_s >= STANDSTILL_S + max(waits_s)

    def add(self, hop: Hop, usual_mv: float | None, end_s: float, *, blinded: bool) -> None:
        """`usual_mv` is the slope of the wearer's beats, and `end_s` that of the real samples.

        The amplifier is `blinded` while it recovers from an overload.
        """
        step_s = min(HOP_S, max(end_s - hop.seen_s + HOP_S, 0.0))
        for beat in hop.beats:
            if beat.is_clear:
                self.clear_s = beat.t_s
            if _counts(beat, usual_mv):
                if self.quiet_s >= STANDSTILL_S:
                    self.beats = 0
                if beat.is_clear and beat.likeness > 0.8:  # as chest compressions are not
                    self.beats += 1
                self.raised = self.raised and self.beats < _BEATS_TO_END
                self.quiet_s = hop.seen_s - beat.t_s - HOP_S
                if not self.raised:
                    self.since_s = beat.t_s
        readable = hop.fault in (None, "flat") and not blinded
        if hop.fibrillation > fibrillation.LIKELY and hop.slope_mv >= fibrillation.FINEST_MV:
            self.quiet_s = max(0.0, min(self.quiet_s, STANDSTILL_S) - HOP_S)
        elif readable and _would_show(hop, usual_mv):
            self.quiet_s += step_s
        else:
            self.quiet_s = max(0.0, self.quiet_s - HOP_S / 2)
        small = readable and hop.ahead_mv < 0.35 * (usual_mv or 0)
        self.ahead_s = max(min(hop.now_s - 0.1, end_s) - hop.seen_s, 0.0) if small else 0.0
        self.convincing = hop.standstill > 0.4 or hop.slope_mv < 0.1 * (usual_mv or 0)


def _counts(beat: Complex, usual_mv: float | None) -> bool:
    """A P wave, or noise, that resembles a beat must not put the alarm off."""
    return beat.chance >= 0.7 or beat.likeness >= 0.8 or beat.slope_mv >= 0.5 * (usual_mv or 0)


def _would_show(hop: Hop, usual_mv: float | None) -> bool:
    if hop.standstill > 0.7:
        return True
    if usual_mv is None:
        return hop.noise < 0.5
    share = 0.45 if hop.noise > 0.5 else 0.6
    # In a lead with tiny beats, only a fall in the signal is evidence.
    return hop.slope_mv < share * usual_mv or (hop.noise < 0.4 and usual_mv > _TINY_MV)
