"""Whether a lead can be read: electrode off, noise, and a filter that may distort ST."""

import math
from collections import deque
from dataclasses import dataclass, field

import numpy as np

from physio.episodes import Condition
from physio.rhythm.movement import Movement
from physio.waveform.beats import Complex, UsualBeat
from physio.waveform.lead import Hop
from physio.waveform.resampling import HOP_S

_OFF_AFTER_S = 2.0
_FLAT_S = 3.0  # slow beats from a coarse converter can have this much flat line between them
_NOISY_AFTER_S = 10.0
_BLIND_S = 20.0  # with no beat seen for this long, noise could be hiding an arrest
_IN_MOTION = 1 / 3  # of the time counts towards that, since fitting a strap makes noise
_OVERLOAD_MV, _SINKING_MV, _RECOVERS_S = 1.5, 0.1, 6.0  # the first two are changes in a hop
_HUMMED_S = 1.5
_REMOVED_S, _FITTING_S = 30.0, 20.0  # a strap that was off this long takes a while to put on
_NO_HEART_S, _NO_HEART_ON_SKIN_S = 4.0, 10.0
_SWING_MV, _THROWN_RISE = 0.5, 0.35
_NO_BEAT_S = 4.0  # whatever the reason, a lead that shows no beat is not monitoring anyone
_LEVELS = 80  # hops
_SLOW = np.hanning(_LEVELS // 2) / np.hanning(_LEVELS // 2).sum()
_STEADY_MV = 0.004
_ARTEFACT_RISE, _ARTEFACT_FALL = 0.07, 0.04  # a hop: it builds in about 7 s and fades in 12


@dataclass
class Quality:
    dead: bool = False  # now: no samples, a rail, or a long flat line
    dead_since_s: float = 0.0
    dead_until_s: float = -math.inf
    dead_s: float = 0.0  # rises while dead and falls while not, so a flicker counts too
    off: bool = False
    fitting_until_s: float = -math.inf  # it was off for long, and no beat has shown since
    refitting: bool = False  # it was off for long, and has not been calm since
    nobody: bool = False  # quiet, and no heart has ever shown
    flat_s: float = 0.0
    flat_could_be_heart: bool = False  # the flat line did not follow a rail, hum or a gap
    # From 0 to 1: how badly the lead has lately been disturbed. One that has just been put on is.
    artefact: float = 0.8
    disturbed_hops: int = 0  # in a row
    disturbed_s: float = -math.inf  # when it last was for a second, or the sensor was handled
    overloaded_s: float = -math.inf
    recovering: bool = False  # since then the baseline has been on its way back
    hum_s: float = 0.0
    hummed_s: float = 0.0  # in all, since the last beat that was beyond doubt
    unseen_s: float = 0.0  # since that beat
    blind_s: float = 0.0  # the same, with movement allowed for
    noisy_s: float = 0.0
    noisy: bool = False
    noisy_since_s: float = 0.0
    beat_s: float | None = None  # the last beat that was beyond doubt
    any_beat_s: float = math.inf
    level_mv: float | None = None  # the mean of the last hop
    levels_mv: deque[float] = field(default_factory=lambda: deque(maxlen=_LEVELS))
    drift_mv: float | None = None

    @property
    def looks_filtered(self) -> bool:
        return self.drift_mv is not None and self.drift_mv < _STEADY_MV

    @property
    def unreadable(self) -> bool:
        return self.off or self.noisy

    @property
    def _lifeless_s(self) -> float:
        """For how long it has hummed, or been a flat line that no heart could explain."""
        return max(0.0 if self.flat_could_be_heart else self.flat_s, self.hum_s)

    def add(self, hop: Hop, usual: UsualBeat, movement: Movement) -> None:
        self._add_artefact(hop, usual, movement)
        if hop.fault == "flat" and not self.flat_s:
            self.flat_could_be_heart = usual.known and not (self.dead or self.off)
        if hop.beats or hop.fibrillation > 0.5 or self.dead or self.any_beat_s > hop.seen_s:
            self.any_beat_s = hop.seen_s
        if any(beat.chance > 0.8 for beat in hop.beats):
            self.beat_s, self.hum_s, self.hummed_s = hop.seen_s, 0.0, 0.0
        if any(beat.chance > 0.8 and beat.likeness > 0.9 for beat in hop.beats):
            self.fitting_until_s = -math.inf
        self.flat_s = self.flat_s + HOP_S if hop.fault == "flat" else 0.0
        self.hum_s = self.hum_s + HOP_S if hop.fault == "hum" else 0.0
        self.hummed_s += HOP_S if hop.fault == "hum" else 0.0
        lasted_s = self._lifeless_s
        dead = hop.fault in ("missing", "railed") or lasted_s >= _FLAT_S
        dead = dead or (self.off and lasted_s > 0)  # from a rail to a flat line or hum
        if dead and not self.dead:
            self.dead_since_s = hop.now_s - max(lasted_s, HOP_S) - HOP_S
        if self.dead:
            self.dead_until_s = hop.now_s
        self.dead = dead
        self.dead_s = min(max(self.dead_s + (HOP_S if dead else -HOP_S), 0.0), _OFF_AFTER_S)
        self.off = self.dead_s > 0 if self.off else self.dead_s >= _OFF_AFTER_S
        if self.off and dead and hop.now_s - self.dead_since_s > _REMOVED_S:
            self.fitting_until_s, self.refitting = hop.now_s + _FITTING_S, True
            self.beat_s = self.beat_s and hop.seen_s  # the time off the skin was not noise
        self.unseen_s = 0.0 if self.beat_s is None else hop.now_s - self.beat_s
        moving = movement.active and not movement.collapsed
        self.blind_s = min(self.blind_s + HOP_S * (_IN_MOTION if moving else 1.0), self.unseen_s)
        self._add_noise(hop)
        self.refitting &= self.noisy_s > 0 or hop.now_s < self.fitting_until_s
        self._add_level(hop)

    def forget_noise(self) -> None:
        """After a gap or an arrest, the time without beats says nothing of the signal."""
        self.noisy, self.noisy_s, self.any_beat_s, self.beat_s = False, 0.0, math.inf, None

    def doubts_heart(self, usual: UsualBeat) -> bool:
        """Handling makes stray beats, so a new or disturbed lead must first show some alike."""
        if usual.known or usual.lead >= 3:
            return False
        return self.disturbed_s > -math.inf or len(usual.rr_s) < 4

    def has_lost_contact(self, quiet_s: float) -> bool:
        """Whether a silence of `quiet_s` came with mains hum, or after long in artefact."""
        return self.hummed_s >= _HUMMED_S or self.unseen_s - quiet_s > _BLIND_S

    def spoils(self, beat: Complex) -> bool:
        edge = self.dead_since_s - 0.1 < beat.t_s < self.dead_until_s + 0.1
        return edge and beat.likeness < 0.9

    def no_heart(self, usual: UsualBeat, now_s: float) -> bool:
        """Whether silence means that the lead is on nobody, and not that a heart has stopped."""
        fitting = now_s < self.fitting_until_s
        return not usual.known or self.dead or fitting or self._lifeless_s >= 2

    @property
    def is_being_refitted(self) -> bool:
        """Staff still see it as off, but it is on the skin and merely noisy."""
        return self.refitting and self.noisy and not (self.off or self.nobody)

    def is_quiet_on_skin(self, now_s: float, quiet_s: float) -> bool:
        """Whether a lead that feels skin, and has never shown a heart, would have shown one."""
        calm_s = min(quiet_s, now_s - self.disturbed_s)
        return self.nobody and not self.dead and calm_s >= _NO_HEART_ON_SKIN_S

    def conditions(self, now_s: float, usual: UsualBeat, quiet_s: float) -> dict[str, Condition]:
        self.nobody = not usual.known and (
            self.nobody or (quiet_s >= _NO_HEART_S and not self.dead)
        )
        if self.off:
            # A flat line at the baseline, even after a rail or a gap, might yet be a heart.
            doubt = self.flat_s > 0 and usual.known
            return {"lead_off": Condition("medium" if doubt else "low", self.dead_since_s)}
        if self.nobody:
            return {"lead_off": Condition("medium", now_s - quiet_s)}
        if self.noisy:
            blind = self.blind_s >= _BLIND_S
            if self.refitting and not blind:  # staff know of it already, as an electrode off
                return {"lead_off": Condition("low", self.noisy_since_s)}
            return {"noisy": Condition("medium" if blind else "low", self.noisy_since_s)}
        return {}

    def _add_artefact(self, hop: Hop, usual: UsualBeat, movement: Movement) -> None:
        before_mv, self.level_mv = self.level_mv, hop.level_mv
        swing_mv = 0.0 if before_mv is None else abs(self.level_mv - before_mv)
        # An amplifier that is thrown off its baseline shows no beats until it has recovered.
        thrown = swing_mv > _SWING_MV and swing_mv > 0.6 * (usual.slope_mv or 0) and hop.run < 0.5
        # Only once in each silence, so that a baseline that goes on swinging hides no arrest.
        if thrown and swing_mv > _OVERLOAD_MV and self.overloaded_s < (self.beat_s or 0.0):
            self.overloaded_s = hop.now_s
        self.recovering = swing_mv > _SINKING_MV and hop.now_s - self.overloaded_s < _RECOVERS_S
        self.recovering &= not movement.collapsed
        disturbed = thrown or hop.noise > 0.5 or hop.fault in ("railed", "clipped", "hum")
        self.disturbed_hops = self.disturbed_hops + 1 if disturbed else 0
        if self.disturbed_hops > 1 or movement.handled:
            self.disturbed_s = hop.now_s
        if any(beat.is_clear and beat.likeness > 0.85 for beat in hop.beats):
            self.artefact *= 0.7
        elif thrown and not hop.beats:
            self.artefact += _THROWN_RISE * (1 - self.artefact)
        elif disturbed:
            self.artefact += _ARTEFACT_RISE * (1 - self.artefact)
        else:
            self.artefact *= 1 - _ARTEFACT_FALL

    def _add_noise(self, hop: Hop) -> None:
        """Noise through which beats still show clearly is no fault."""
        clear = hop.beats and all(b.chance > 0.9 and b.likeness > 0.85 for b in hop.beats)
        spoilt = hop.noise > 0.5 or hop.fault == "clipped" or hop.missing_s > 0.1
        spoilt = spoilt or hop.seen_s - self.any_beat_s > _NO_BEAT_S
        if not self.noisy_s:
            self.noisy_since_s = hop.seen_s - HOP_S
        change_s = -2 * HOP_S if clear or self.off or not spoilt else HOP_S
        self.noisy_s = min(max(self.noisy_s + change_s, 0.0), _NOISY_AFTER_S)
        self.noisy = self.noisy_s > 0 if self.noisy else self.noisy_s >= _NOISY_AFTER_S

    def _add_level(self, hop: Hop) -> None:
        """Skin potentials drift. A baseline that stays put for 40 s has been filtered."""
        if hop.fault or self.level_mv is None:
            self.levels_mv.clear()
            return
        self.levels_mv.append(self.level_mv)
        if len(self.levels_mv) == _LEVELS:
            slow_mv = np.convolve(self.levels_mv, _SLOW, "valid")
            drift_mv = float(slow_mv.std())
            self.drift_mv = (self.drift_mv or drift_mv) ** 0.7 * drift_mv**0.3
            self.levels_mv.clear()
