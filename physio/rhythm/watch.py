"""All that is decided from the times of beats alone."""

from dataclasses import dataclass, field
from statistics import median

from physio.episodes import RANK, Condition, Lingering
from physio.findings import BeatKind, Scd
from physio.published.scd import PublishedScd
from physio.rhythm.atrial import AtrialWatch
from physio.rhythm.movement import Movement
from physio.rhythm.rates import PAUSE_S, Rates
from physio.settings import Settings

ARRESTS = ("vf", "asystole")


@dataclass
class RhythmWatch:
    rates: Rates = field(default_factory=Rates)
    atria: AtrialWatch = field(default_factory=AtrialWatch)
    published: PublishedScd | None = None
    after_ventricular: bool = False
    movement: Movement = field(default_factory=Movement)

    @property
    def ends_s(self) -> dict[str, float]:
        return {"af": self.atria.until_s}

    def forget_findings(self) -> None:
        """After a gap or an arrest, only new beats may show a finding. What is usual is kept."""
        self.rates.forget_findings()
        self.published = None

    def add(
        self, t_s: float, rr_s: float | None, settings: Settings, *, sure: bool, ventricular: bool
    ) -> BeatKind:
        """Take a beat, and say what kind it is. `rr_s` is None after a gap."""
        if settings.scd == "default":
            self.published = None
        else:
            if self.published is None or self.published.method != settings.scd:
                self.published = PublishedScd(settings.scd)
            self.published.add(t_s, rr_s)
        recent_s = list(self.rates.rr_s)[-5:]
        if rr_s is not None:
            self.rates.movement, self.rates.found_af = self.movement, self.atria.raised
            self.rates.add(t_s, rr_s, settings, sure=sure)
            if sure and rr_s < PAUSE_S and not (ventricular or self.after_ventricular):
                self.atria.add(t_s, rr_s, settings.member)
        self.after_ventricular = ventricular
        if not sure:
            return "doubtful"
        if ventricular:
            return "ventricular"
        early = rr_s and len(recent_s) > 2 and rr_s < 0.8 * min(median(recent_s), recent_s[-1])
        return "premature" if early else "normal"

    def conditions(self, now_s: float, settings: Settings) -> dict[str, Condition]:
        found = self.rates.conditions(now_s)
        if not settings.known_af and (af := self.atria.condition(now_s)):
            found["af"] = af
        return found | self.published.conditions(now_s) if self.published else found

    def scd(self, conditions: dict[str, Condition], *, suspect: bool) -> Scd:
        """A selected published method sets the level, but cannot talk down an arrest."""
        high = {kind for kind, condition in conditions.items() if condition.priority == "high"}
        if high.intersection((*ARRESTS, "vt")):
            return "danger"
        if self.published:
            return self.published.level
        return "warning" if suspect or high or "vt" in conditions else "none"

    def outrank(self, conditions: dict[str, Condition]) -> dict[str, Condition]:
        """One event is one alarm: an arrest hides the findings that are only its symptoms."""
        hidden: tuple[str, ...] = ()
        if "vf" in conditions:
            hidden = ("asystole", "vt", "tachycardia", "bradycardia", "pause", "af", "noisy")
        elif "asystole" in conditions:
            hidden = ("pause", "tachycardia", "af", "noisy")
        elif vt := conditions.get("vt"):
            lesser = (k for k, c in conditions.items() if RANK[c.priority] <= RANK[vt.priority])
            hidden = tuple(kind for kind in lesser if kind in ("tachycardia", "noisy"))
        for kind in self.rates.shown.keys() & hidden:  # or it would show as the arrest ends
            self.rates.shown[kind] = Lingering()
        return {kind: c for kind, c in conditions.items() if kind not in hidden}
