"""The heart rate, its limits, and pauses.

A change of rhythm alarms at once. Sleep, effort and AF also carry a rate past its limits, many
times a day, so a rate that may be one of those must build up an excess first: its distance beyond
the limit, summed over time. Staff are then called once, and again only if it gets worse.
"""

import math
from collections import deque
from dataclasses import dataclass, field
from statistics import median

from physio.episodes import Condition, Lingering
from physio.findings import Priority
from physio.rhythm.announcements import Announcements
from physio.rhythm.limits import EFFORT_LASTS_S, extreme_priority
from physio.rhythm.movement import Movement
from physio.settings import Settings

PAUSE_S, GRAVE_PAUSE_S = 3.0, 6.0
_AF_PAUSE_S = 5.0  # shorter ones are common in AF, above all in sleep
_BUSY_RR_S, _QUICKENED = 0.75, 0.9  # straps lose beats in movement, which leaves the heart quick
_STIRRED = 0.93  # of the interval before a hole
_REGULAR = 1.15
_FLUTTER_BPM = 165.0  # up to here, a regular rate in someone with AF is most often flutter
_EFFORT_RR_S = 0.6
_SLOW_INTERVALS, _FAST_INTERVALS = 4, 16  # 5 beats and 17
_EARLY_INTERVALS = 9  # a medium alarm needs fewer, if they are all beyond the extreme limit
_LINGERS_S, _AF_LINGERS_S, _REPEAT_LINGERS_S = 10.0, 60.0, 300.0
_CLEAR_BPM = {"bradycardia": 4.0, "tachycardia": 10.0}  # how far back inside the limit ends it
_WORSE_BPM = {"bradycardia": 4.0, "tachycardia": 15.0}
_EXCESS_BPM_S = {"bradycardia": 60.0, "tachycardia": 1500.0}  # 43 bpm for 30 s; 160 for 50 s
_SLOW_AF_WEIGHT = 0.2  # four slow intervals in a row are chance in AF
_LONGEST_WAIT_S = 300.0  # however slight the excess
_USUAL_S, _LATELY_S = 120.0, 15.0
_STEP, _STEP_LASTS_S = 0.72, 20.0  # the sinus node does not shorten its interval so in five beats
_DROP, _LEAP = 0.65, 1.5  # of the usual rate: further than sleep or effort takes it in a minute
_REBOUND_BPM_S = 20.0  # a sleeper who has stirred dips under the limit for a few beats
_RACING_AF_S = 30.0  # AF passes any limit in bursts


@dataclass
class Rates:
    strap: bool = False
    movement: Movement = field(default_factory=Movement)
    found_af: bool = False  # the rhythm is AF now, whatever the profile says
    rr_s: deque[float] = field(default_factory=lambda: deque(maxlen=_FAST_INTERVALS))
    sure: deque[bool] = field(default_factory=lambda: deque(maxlen=_FAST_INTERVALS))
    usual_rr_s: float | None = None
    lately_rr_s: float | None = None
    fast_since_s: float | None = None
    stepped_s: float | None = None  # when the rate last leapt, or was first seen
    walked_s: float = -math.inf
    excess_bpm_s: dict[str, float] = field(default_factory=lambda: dict.fromkeys(_CLEAR_BPM, 0.0))
    announced: Announcements = field(default_factory=Announcements)
    shown: dict[str, Lingering] = field(
        default_factory=lambda: {k: Lingering() for k in ("bradycardia", "tachycardia", "pause")}
    )

    @property
    def bpm(self) -> float | None:
        """From the last 12 intervals, or the last 4 if those are slow."""
        rr_s = list(self.rr_s)[-12:]
        if len(rr_s) < 2:
            return None
        if min(rr_s[-_SLOW_INTERVALS:]) > 1.2:
            rr_s = rr_s[-_SLOW_INTERVALS:]
        elif len(rr_s) > 4:  # one missed or extra beat must not move the number
            rr_s = sorted(rr_s)[1:-1]
        return 60 * len(rr_s) / sum(rr_s)

    def is_regular(self, count: int) -> bool:
        """Whether the last `count` intervals are nearly alike, as AF's and noise's are not."""
        rr_s = list(self.rr_s)[-count:]
        return len(rr_s) == count and max(rr_s) < _REGULAR * min(rr_s)

    def trust_last(self, count: int) -> None:
        """What came after these intervals shows that they were the heart's."""
        for back in range(1, count + 1):
            self.sure[-back] = True

    def interrupt(self) -> None:
        self.rr_s.clear()
        self.sure.clear()

    def forget_findings(self) -> None:
        self.interrupt()
        self.fast_since_s, self.excess_bpm_s = None, dict.fromkeys(self.excess_bpm_s, 0.0)
        self.shown = {kind: Lingering() for kind in self.shown}

    def add(self, t_s: float, rr_s: float, settings: Settings, *, sure: bool) -> None:
        """`sure` says that noise neither made the beat nor can have hidden one before it."""
        if self.movement.walking:
            self.walked_s = t_s
        if sure and rr_s >= PAUSE_S:
            self.show_pause(self._pause_priority(t_s, rr_s, settings), t_s, rr_s)
        elif sure:
            self._judge_resumption(t_s, rr_s, settings)
            if self.usual_rr_s is None:
                self.stepped_s = t_s
            usual_s = self.usual_rr_s or median([*self.rr_s, rr_s])
            self.usual_rr_s = usual_s + (rr_s - usual_s) * rr_s / _USUAL_S
            lately_s = self.lately_rr_s or usual_s
            self.lately_rr_s = lately_s + (rr_s - lately_s) * rr_s / _LATELY_S
        self.rr_s.append(rr_s)
        self.sure.append(sure)
        recent_s = list(self.rr_s)
        if self.strap and len(recent_s) >= 9 and _has_leapt(recent_s, settings.high_bpm):
            self.stepped_s = t_s
        if len(recent_s) >= _SLOW_INTERVALS:
            self._judge_slow(t_s, recent_s[-_SLOW_INTERVALS:], settings)
        self._judge_fast(t_s, recent_s, settings)

    def show_pause(self, priority: Priority, t_s: float, pause_s: float) -> None:
        self.shown["pause"].renew(priority, t_s - pause_s, t_s + _LINGERS_S)

    def conditions(self, now_s: float) -> dict[str, Condition]:
        return {kind: held for kind, shown in self.shown.items() if (held := shown.at(now_s))}

    def _pause_priority(self, t_s: float, pause_s: float, settings: Settings) -> Priority:
        if self.movement.collapsed:
            return "medium"
        if self._is_harmless_pause(pause_s, settings):
            return "low"
        short = pause_s < GRAVE_PAUSE_S and bool(self.rr_s) and self.rr_s[-1] < PAUSE_S
        if self.strap and (self._expects_holes(t_s) or (short and not self.movement.still)):
            return "low"  # until the next beat has been seen
        self.announced.note("pause", t_s)
        return "medium"

    def _expects_holes(self, t_s: float) -> bool:
        effort = bool(self.rr_s) and median(self.rr_s) < _EFFORT_RR_S and not self.movement.still
        return effort or not self.announced.is_news("pause", t_s)

    def _is_harmless_pause(self, pause_s: float, settings: Settings) -> bool:
        walks_on = self.strap and self.movement.walking
        return walks_on or (settings.known_af and pause_s < _AF_PAUSE_S)

    def _judge_resumption(self, t_s: float, rr_s: float, settings: Settings) -> None:
        """A pause after which the heart is no quicker is not one that movement made."""
        pause_s = self.rr_s[-1] if self.rr_s and self.sure[-1] else 0.0
        if not self.strap or pause_s < PAUSE_S or self._is_harmless_pause(pause_s, settings):
            return
        if self._expects_holes(t_s):
            quickest_s = max(_BUSY_RR_S, _QUICKENED * (self.usual_rr_s or 0.0))
        else:
            quickest_s = _STIRRED * median(list(self.rr_s)[-6:-1] or [0.0])
        if rr_s >= quickest_s:
            self.announced.note("pause", t_s)
            self.show_pause("medium", t_s, rr_s + pause_s)

    def _judge_slow(self, t_s: float, rr_s: list[float], settings: Settings) -> None:
        # The longest interval counts as the second longest, since one pause is not a slow rate.
        shortest, _, second, _ = ordered = sorted(rr_s)
        bpm = 60 * _SLOW_INTERVALS / (sum(ordered[:-1]) + second)
        beyond_bpm = settings.low_bpm - bpm
        self._follow("bradycardia", t_s, beyond_bpm, settings)
        if self._has_plunged(rr_s, settings):
            self._show("bradycardia", "medium", t_s - sum(rr_s[-2:]), t_s, 0.0, settings, due=True)
        if beyond_bpm <= 0 or not all(self.sure[k] for k in range(-_SLOW_INTERVALS, 0)):
            return
        extreme = 60 / shortest < settings.extreme_low_bpm
        priority = self._extreme(t_s, 60 / shortest, settings) if extreme else "medium"
        excess_bpm_s = self.excess_bpm_s["bradycardia"]
        if bpm * (self.usual_rr_s or 0.0) < 60 * _DROP and excess_bpm_s >= _REBOUND_BPM_S:
            self.stepped_s = t_s
        dips = bpm < settings.extreme_low_bpm and not settings.known_af
        due = extreme or dips or self._has_built_up("bradycardia")
        self._show("bradycardia", priority, t_s - sum(rr_s), t_s, beyond_bpm, settings, due=due)

    def _has_plunged(self, rr_s: list[float], settings: Settings) -> bool:
        """Two beats at half the usual rate, as when a block begins. A strap's may be lost ones."""
        if self.strap or settings.known_af or not (self.sure[-1] and self.sure[-2]):
            return False
        slow_s = min(rr_s[-2:])
        return slow_s > max(60 / settings.extreme_low_bpm, 2 * (self.usual_rr_s or slow_s))

    def _judge_fast(self, t_s: float, rr_s: list[float], settings: Settings) -> None:
        bpm = 60 * len(rr_s) / sum(rr_s)
        beyond_bpm = bpm - settings.high_bpm
        self._follow("tachycardia", t_s, beyond_bpm, settings)
        if beyond_bpm < -_CLEAR_BPM["tachycardia"]:
            self.fast_since_s = None
        early_bpm = 60 * _EARLY_INTERVALS / sum(rr_s[-_EARLY_INTERVALS:])
        going_on = 60 * 4 / sum(rr_s[-4:]) > 0.8 * settings.high_bpm
        full = len(rr_s) == _FAST_INTERVALS and going_on
        early = early_bpm > settings.extreme_high_bpm + 10
        if not (full and (beyond_bpm > 0 or early) and sum(self.sure) >= _FAST_INTERVALS - 3):
            return
        if self.fast_since_s is None:
            self.fast_since_s = t_s - sum(rr_s)
        extreme = bpm > settings.extreme_high_bpm and 60 / median(rr_s) > settings.high_bpm
        burst = settings.known_af and t_s - self.fast_since_s < _RACING_AF_S
        if burst and not self.movement.collapsed:
            return
        priority = self._extreme(t_s, bpm, settings) if extreme else "medium"
        explained = settings.known_af or self.found_af or t_s - self.walked_s < EFFORT_LASTS_S
        due = ((extreme or early) and not explained) or self._has_built_up("tachycardia")
        self._show("tachycardia", priority, self.fast_since_s, t_s, beyond_bpm, settings, due=due)

    def _follow(self, kind: str, t_s: float, beyond_bpm: float, settings: Settings) -> None:
        """Add to the excess, and keep a finding up until the rate is well inside its limit."""
        full = _EXCESS_BPM_S[kind]
        weight = _SLOW_AF_WEIGHT if settings.known_af and kind == "bradycardia" else 1.0
        gain = max(weight * beyond_bpm, full / _LONGEST_WAIT_S) if beyond_bpm > 0 else beyond_bpm
        excess = self.excess_bpm_s[kind] + gain * min(self.rr_s[-1], PAUSE_S)
        self.excess_bpm_s[kind] = min(max(excess, 0.0), full)
        shown = self.shown[kind]
        if shown.condition and beyond_bpm > -_CLEAR_BPM[kind]:
            shown.renew("low", t_s, t_s + _lingers_s(shown.condition.priority, settings))

    def _has_built_up(self, kind: str) -> bool:
        return self.excess_bpm_s[kind] >= _EXCESS_BPM_S[kind]

    def _show(
        self,
        kind: str,
        priority: Priority,
        since_s: float,
        t_s: float,
        beyond_bpm: float,
        settings: Settings,
        *,
        due: bool,
    ) -> None:
        shown = self.shown[kind]
        calling = shown.condition is not None and shown.condition.priority != "low"
        if priority == "medium" and not calling and self._may_be_habit(t_s, settings):
            if not due:
                return
            news = self.announced.is_news(kind, t_s, beyond_bpm, _WORSE_BPM[kind])
            if self._is_slowed_by_sleep(kind, settings) or not (
                news or self._is_extreme_af(settings)
            ):
                priority = "low"
        if priority != "low":
            self.announced.note(kind, t_s, beyond_bpm)
        if priority != "low" and not calling:
            shown.until_s = t_s
        shown.renew(priority, since_s, t_s + _lingers_s(priority, settings))

    def _is_slowed_by_sleep(self, kind: str, settings: Settings) -> bool:
        """A limit that staff have set for this person holds in sleep too."""
        if kind != "bradycardia" or settings.low_bpm != Settings.low_bpm:
            return False
        bpm = 60 / (self.lately_rr_s or self.rr_s[-1])
        return self.movement.resting and bpm > settings.extreme_low_bpm

    def _is_extreme_af(self, settings: Settings) -> bool:
        """Any other rhythm that stays past an extreme limit becomes high, and so sounds."""
        bpm = 60 / (self.lately_rr_s or self.rr_s[-1])
        in_af = settings.known_af or self.found_af
        return in_af and not settings.extreme_low_bpm < bpm < settings.extreme_high_bpm

    def _may_be_habit(self, t_s: float, settings: Settings) -> bool:
        """A strap cannot show that a rhythm is sinus, but sleep and effort move a rate slowly."""
        leapt = self.stepped_s is not None and t_s - self.stepped_s < _STEP_LASTS_S
        return settings.known_af or (self.strap and (self.found_af or not leapt))

    def _extreme(self, t_s: float, bpm: float, settings: Settings) -> Priority:
        """From a strap, a rate just past an extreme limit is high only if it jumped or stays."""
        in_af = settings.known_af or (self.found_af and self.movement.active)
        walked = t_s - self.walked_s < EFFORT_LASTS_S
        slow = bpm < settings.low_bpm
        if self.is_regular(8 if slow else _FAST_INTERVALS) and (slow or bpm > _FLUTTER_BPM):
            in_af = False
        if in_af and self.lately_rr_s and bpm > settings.high_bpm:  # a burst is not its rate
            bpm = min(bpm, max(60 / self.lately_rr_s, settings.high_bpm))
        priority = extreme_priority(bpm, settings, self.movement, in_af=in_af, walked=walked)
        if not self.strap or self.usual_rr_s is None or self.movement.collapsed:
            return priority
        usual_bpm = 60 / self.usual_rr_s
        low, high = settings.extreme_low_bpm, settings.extreme_high_bpm
        drifted = low < usual_bpm < high and _DROP < bpm / usual_bpm < _LEAP
        return "medium" if drifted and low - 7 < bpm < high + 20 else priority


def _has_leapt(rr_s: list[float], high_bpm: float) -> bool:
    """Whether the last four intervals are all beyond the limit, and far from those before."""
    longest_s = max(rr_s[-4:])
    return longest_s < 60 / high_bpm and longest_s < _STEP * median(rr_s[-9:-4])


def _lingers_s(priority: Priority, settings: Settings) -> float:
    if priority == "low":
        return _REPEAT_LINGERS_S
    return _AF_LINGERS_S if settings.known_af else _LINGERS_S
