"""One page for the doctor: a resident's falls, heart, nights, walking and observations."""

import numpy as np
from msgspec import Struct
from sqlalchemy import Engine

from domain.alarm_kinds import AlarmKind
from domain.falls import Fall
from domain.site import Site
from fusion_server.records.days import Day, af_percent, days
from fusion_server.records.differences import Comparison, comparisons
from fusion_server.records.episodes import Episode, episodes
from fusion_server.records.report_types import Summary
from fusion_server.records.trends import grid, summary
from fusion_server.store.alarms import Strip, load_strip
from fusion_server.store.falls import load_dismissals, load_falls
from fusion_server.store.health_figures import HOUR_S
from fusion_server.store.observations import Observation, load_observations
from fusion_server.ward.alarms.kinds import KINDS

_MOST_STRIPS = 3
_VITALS = ("heart_rate", "breathing", "spo2", "temperature_c", "st_mv")


class EpisodeCount(Struct, frozen=True, kw_only=True):
    """Of one kind. Those that staff closed as false count only in `false`."""

    kind: AlarmKind
    finding: str
    count: int
    false: int
    presumed: int
    longest_s: float | None
    goes_on: bool
    latest: Episode | None


class EpisodeStrip(Struct, frozen=True, kw_only=True):
    episode: Episode
    strip: Strip


class DoctorSummary(Struct, frozen=True, kw_only=True):
    start: float
    end: float
    vitals: Summary
    rhythm_judged_min: float
    af_percent: float | None
    falls: list[Fall]
    falls_without_form: list[Episode]  # alarms that nobody has recorded as a fall, or dismissed
    episodes: list[EpisodeCount]  # the gravest kind first
    strips: list[EpisodeStrip]
    days: list[Day]
    differences: list[Comparison]
    observations: list[Observation]  # oldest first, without those struck out


def doctor_summary(db: Engine, site: Site, person: str, start: float, end: float) -> DoctorSummary:
    hours, alarms = grid(db, person, start, end, HOUR_S), episodes(db, person, start, end)
    falls = [fall for fall in load_falls(db, start, end, person) if not fall.struck]
    counts = _counted([e for e in alarms if KINDS[e.kind].group != "fall"])
    return DoctorSummary(
        start=start,
        end=end,
        vitals={name: figure for name, figure in summary(hours).items() if name in _VITALS},
        rhythm_judged_min=float(np.nansum(hours["rhythm_min"])),
        af_percent=af_percent(hours["af_min"], hours["rhythm_min"]),
        falls=falls,
        falls_without_form=_without_form(db, alarms, falls),
        episodes=counts,
        strips=_strips(db, person, alarms),
        days=days(db, site, person, start, end),
        differences=[one for one in comparisons(db, site, person, end) if one.differs],
        observations=[o for o in load_observations(db, person, start, end) if not o.struck],
    )


def _without_form(db: Engine, alarms: list[Episode], falls: list[Fall]) -> list[Episode]:
    """One for each incident."""
    falling = [episode for episode in alarms if KINDS[episode.kind].group == "fall"]
    dismissed = load_dismissals(db, [episode.id for episode in falling])
    settled = {fall.incident for fall in falls}
    settled |= {e.incident for e in falling if e.id in dismissed}
    real = (e for e in falling if e.outcome not in ("false_alarm", "wearer_ok"))
    firsts = {e.incident: e for e in reversed(list(real)) if e.incident not in settled}
    return sorted(firsts.values(), key=lambda episode: episode.t)


def _counted(alarms: list[Episode]) -> list[EpisodeCount]:
    counts = []
    for kind, rules in KINDS.items():
        if its := [episode for episode in alarms if episode.kind == kind]:
            real = [episode for episode in its if episode.outcome != "false_alarm"]
            counts.append(
                EpisodeCount(
                    kind=kind,
                    finding=rules.finding,
                    count=len(real),
                    false=len(its) - len(real),
                    presumed=sum(episode.presumed for episode in real),
                    longest_s=max(filter(None, (e.seconds for e in real)), default=None),
                    goes_on=any(episode.seconds is None for episode in real),
                    latest=real[-1] if real else None,
                )
            )
    return counts


def _strips(db: Engine, person: str, alarms: list[Episode]) -> list[EpisodeStrip]:
    """The newest that was kept of each kind, the gravest first. One place is kept for ST."""
    found = []
    for kind in KINDS:
        real = (e for e in reversed(alarms) if e.kind == kind and e.outcome != "false_alarm")
        kept = ((episode, load_strip(db, episode.id)) for episode in real)
        for episode, strip in kept:
            if strip and strip.person == person:
                found.append(EpisodeStrip(episode=episode, strip=strip))
                break
    st = [kept for kept in found if kept.episode.kind == AlarmKind.ISCHEMIA]
    return [kept for kept in found if kept not in st][: _MOST_STRIPS - len(st)] + st
