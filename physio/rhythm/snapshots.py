"""What is known of a rhythm, as plain data. Times are seconds since the start of the stream."""

import math

from msgspec import Struct

from physio.episodes import Condition, Episodes, Lingering
from physio.findings import Episode, Priority
from physio.rhythm.announcements import Announcement
from physio.rhythm.atrial import AtrialWatch
from physio.rhythm.strap import RrMonitor
from physio.rhythm.watch import RhythmWatch
from physio.settings import Settings


class OpenEpisode(Struct, frozen=True, kw_only=True):
    kind: str
    priority: Priority
    start_s: float
    raised_s: float


class HeldFinding(Struct, frozen=True, kw_only=True):
    """One that is shown until `until_s`, even with no new sign of it."""

    kind: str
    priority: Priority
    since_s: float
    until_s: float


class AtrialSnapshot(Struct, frozen=True, kw_only=True):
    rr_s: list[float]
    count: int
    judged_s: float
    since_s: float | None
    until_s: float
    evidence: float
    raised: bool


class RhythmSnapshot(Struct, frozen=True, kw_only=True):
    rr_s: list[float]
    sure: list[bool]
    usual_rr_s: float | None
    fast_since_s: float | None
    held: list[HeldFinding]
    atria: AtrialSnapshot
    lately_rr_s: float | None = None
    stepped_s: float | None = None
    walked_s: float = -math.inf
    excess_bpm_s: dict[str, float] = {}
    announced: dict[str, tuple[float, float]] = {}  # by kind: when, and how grave


class RrSnapshot(Struct, frozen=True, kw_only=True):
    elapsed_s: float
    silent_s: float
    worn: bool
    rhythm: RhythmSnapshot
    held: list[HeldFinding]
    episodes: list[OpenEpisode]
    beats: int | None = None  # since the last long silence


def snapshot_rr(monitor: RrMonitor) -> RrSnapshot:
    return RrSnapshot(
        elapsed_s=monitor.elapsed_s,
        silent_s=monitor.silent_s,
        worn=monitor.worn,
        rhythm=snapshot_rhythm(monitor.rhythm),
        held=_snapshot_held(monitor.shown),
        episodes=snapshot_episodes(monitor.episodes),
        beats=monitor.beats,
    )


def restore_rr(saved: RrSnapshot, settings: Settings) -> RrMonitor:
    monitor = RrMonitor(
        settings,
        elapsed_s=saved.elapsed_s,
        silent_s=saved.silent_s,
        worn=saved.worn,
        shown=_restore_held(saved.held),
        episodes=restore_episodes(saved.episodes),
    )
    if saved.beats is not None:
        monitor.beats = saved.beats
    restore_rhythm(monitor.rhythm, saved.rhythm)
    return monitor


def snapshot_rhythm(rhythm: RhythmWatch) -> RhythmSnapshot:
    rates, atria = rhythm.rates, rhythm.atria
    return RhythmSnapshot(
        rr_s=list(rates.rr_s),
        sure=list(rates.sure),
        usual_rr_s=rates.usual_rr_s,
        fast_since_s=rates.fast_since_s,
        lately_rr_s=rates.lately_rr_s,
        stepped_s=rates.stepped_s,
        walked_s=rates.walked_s,
        excess_bpm_s=dict(rates.excess_bpm_s),
        announced={kind: (a.t_s, a.worst) for kind, a in rates.announced.by_kind.items()},
        held=_snapshot_held(rates.shown),
        atria=AtrialSnapshot(
            rr_s=list(atria.rr_s),
            count=atria.count,
            judged_s=atria.judged_s,
            since_s=atria.since_s,
            until_s=atria.until_s,
            evidence=atria.evidence,
            raised=atria.raised,
        ),
    )


def restore_rhythm(rhythm: RhythmWatch, saved: RhythmSnapshot) -> None:
    rates, atria = rhythm.rates, saved.atria
    rates.interrupt()
    rates.rr_s.extend(saved.rr_s)
    rates.sure.extend(saved.sure)
    rates.usual_rr_s, rates.fast_since_s = saved.usual_rr_s, saved.fast_since_s
    rates.stepped_s, rates.walked_s = saved.stepped_s, saved.walked_s
    rates.lately_rr_s = saved.lately_rr_s
    rates.excess_bpm_s |= saved.excess_bpm_s
    rates.announced.by_kind = {kind: Announcement(*a) for kind, a in saved.announced.items()}
    rates.shown = {kind: Lingering() for kind in rates.shown} | _restore_held(saved.held)
    rhythm.atria = AtrialWatch(
        count=atria.count,
        judged_s=atria.judged_s,
        since_s=atria.since_s,
        until_s=atria.until_s,
        evidence=atria.evidence,
        raised=atria.raised,
    )
    rhythm.atria.rr_s.extend(atria.rr_s)


def snapshot_episodes(episodes: Episodes) -> list[OpenEpisode]:
    return [
        OpenEpisode(kind=e.kind, priority=e.priority, start_s=e.start_s, raised_s=e.raised_s)
        for e in episodes.active.values()
    ]


def restore_episodes(saved: list[OpenEpisode]) -> Episodes:
    active = (
        Episode(kind=e.kind, priority=e.priority, start_s=e.start_s, raised_s=e.raised_s)
        for e in saved
    )
    return Episodes({episode.kind: episode for episode in active})


def _snapshot_held(shown: dict[str, Lingering]) -> list[HeldFinding]:
    return [
        HeldFinding(kind=kind, priority=found.priority, since_s=found.since_s, until_s=held.until_s)
        for kind, held in shown.items()
        if (found := held.condition)
    ]


def _restore_held(saved: list[HeldFinding]) -> dict[str, Lingering]:
    return {f.kind: Lingering(Condition(f.priority, f.since_s), f.until_s) for f in saved}
