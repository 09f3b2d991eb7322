"""What a heart monitor has learnt, as plain data that outlasts a change to its code.

A snapshot holds no filter's state. It holds the last seconds of signal, and a monitor that is
restored reads those again. Times are seconds since the start of the stream.
"""

import math
from dataclasses import replace

import numpy as np
from msgspec import Struct

from physio.episodes import Condition, Episodes, Lingering
from physio.findings import Episode, Floats, Priority
from physio.ischemia import StWatch
from physio.monitor import EcgMonitor
from physio.rhythm.atrial import AtrialWatch
from physio.rhythm.strap import RrMonitor
from physio.rhythm.watch import RhythmWatch
from physio.settings import Settings
from physio.waveform.beats import UsualBeat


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


class UsualBeatSnapshot(Struct, frozen=True, kw_only=True):
    shape: list[float] | None  # at 128 Hz, with a length of 1
    lead: int
    known: bool
    slopes_mv: list[float]
    rr_s: list[float]
    baseline_mv: float | None


class StSnapshot(Struct, frozen=True, kw_only=True):
    baseline_mv: float
    spread_mv: float
    measurements: int
    measured_s: float
    due_s: float
    shift_mv: float | None
    shifts_mv: list[float]
    qrs: list[float] | None  # the complex that the baseline belongs to
    posture: str | None
    moved_s: float | None
    by_posture: dict[str, float]
    since_s: float | None
    beyond_s: float | None
    calm_s: float | None
    priority: Priority | None  # of the episode, if there is one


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


class EcgSnapshot(Struct, frozen=True, kw_only=True):
    fs_hz: float
    elapsed_s: float
    highpass_hz: float | None
    usual: UsualBeatSnapshot
    st: StSnapshot | None  # None with a published classifier, which keeps no baseline
    rhythm: RhythmSnapshot
    episodes: list[OpenEpisode]
    drift_mv: float | None
    off_since_s: float | None
    fitting_until_s: float
    recent_mv: bytes  # little-endian float32, up to `elapsed_s`


class RrSnapshot(Struct, frozen=True, kw_only=True):
    elapsed_s: float
    silent_s: float
    worn: bool
    rhythm: RhythmSnapshot
    held: list[HeldFinding]
    episodes: list[OpenEpisode]


def snapshot_ecg(monitor: EcgMonitor) -> EcgSnapshot:
    usual, quality = monitor.usual, monitor.quality
    return EcgSnapshot(
        fs_hz=float(monitor.fs_hz),
        elapsed_s=monitor.elapsed_s,
        highpass_hz=monitor.highpass_hz,
        usual=UsualBeatSnapshot(
            shape=None if usual.shape is None else usual.shape.tolist(),
            lead=usual.lead,
            known=usual.known,
            slopes_mv=list(usual.slopes_mv),
            rr_s=list(usual.rr_s),
            baseline_mv=usual.baseline_mv,
        ),
        st=_snapshot_st(monitor.st) if isinstance(monitor.st, StWatch) else None,
        rhythm=_snapshot_rhythm(monitor.rhythm),
        episodes=_snapshot_episodes(monitor.episodes),
        drift_mv=quality.drift_mv,
        off_since_s=quality.dead_since_s if quality.dead else None,
        fitting_until_s=quality.fitting_until_s,
        recent_mv=_recent_mv(monitor).astype("<f4").tobytes(),
    )


def restore_ecg(saved: EcgSnapshot, settings: Settings) -> EcgMonitor:
    monitor = EcgMonitor(saved.fs_hz, settings, highpass_hz=saved.highpass_hz)
    if saved.st and isinstance(monitor.st, StWatch):
        monitor.st = _restore_st(saved.st)  # no measurement is due, so it only gathers the beats
    recent_mv = np.frombuffer(saved.recent_mv, "<f4").astype(float)
    monitor.usual = _restore_usual(saved.usual)
    monitor.elapsed_s = monitor.now_s = saved.elapsed_s - len(recent_mv) / saved.fs_hz
    if len(recent_mv):
        monitor.feed(recent_mv)

    # The snapshot has counted those seconds already, so it replaces what they taught.
    monitor.elapsed_s = saved.elapsed_s
    monitor.usual = replace(_restore_usual(saved.usual), last_s=monitor.usual.last_s)
    _restore_rhythm(monitor.rhythm, saved.rhythm)
    monitor.episodes = _restore_episodes(saved.episodes)
    for kind, arrest in (("vf", monitor.fibrillation), ("asystole", monitor.standstill)):
        episode = monitor.episodes.active.get(kind)
        arrest.raised = episode is not None
        if episode:
            arrest.since_s = episode.start_s
    quality = monitor.quality
    quality.drift_mv, quality.fitting_until_s = saved.drift_mv, saved.fitting_until_s
    if saved.off_since_s is not None:
        quality.dead, quality.dead_since_s = True, saved.off_since_s
    return monitor


def snapshot_rr(monitor: RrMonitor) -> RrSnapshot:
    return RrSnapshot(
        elapsed_s=monitor.elapsed_s,
        silent_s=monitor.silent_s,
        worn=monitor.worn,
        rhythm=_snapshot_rhythm(monitor.rhythm),
        held=_snapshot_held(monitor.shown),
        episodes=_snapshot_episodes(monitor.episodes),
    )


def restore_rr(saved: RrSnapshot, settings: Settings) -> RrMonitor:
    monitor = RrMonitor(
        settings,
        elapsed_s=saved.elapsed_s,
        silent_s=saved.silent_s,
        worn=saved.worn,
        shown=_restore_held(saved.held),
        episodes=_restore_episodes(saved.episodes),
    )
    _restore_rhythm(monitor.rhythm, saved.rhythm)
    return monitor


def _recent_mv(monitor: EcgMonitor) -> Floats:
    """From a whole second of the stream, so that decisions still fall on the same samples."""
    if monitor.lead is None:
        return monitor.recent_mv
    fed = round((monitor.elapsed_s - monitor.lead.start_s) * monitor.fs_hz)
    forgotten = fed - len(monitor.recent_mv)
    first = round(math.ceil(forgotten / monitor.fs_hz) * monitor.fs_hz)
    return monitor.recent_mv[max(first - forgotten, 0) :]


def _restore_usual(saved: UsualBeatSnapshot) -> UsualBeat:
    usual = UsualBeat(
        shape=None if saved.shape is None else np.array(saved.shape),
        lead=saved.lead,
        known=saved.known,
        baseline_mv=saved.baseline_mv,
    )
    usual.slopes_mv.extend(saved.slopes_mv)
    usual.rr_s.extend(saved.rr_s)
    return usual


def _snapshot_st(st: StWatch) -> StSnapshot:
    return StSnapshot(
        baseline_mv=st.baseline_mv,
        spread_mv=st.spread_mv,
        measurements=st.measurements,
        measured_s=st.measured_s,
        due_s=st.due_s,
        shift_mv=st.shift_mv,
        shifts_mv=list(st.shifts_mv),
        qrs=None if st.qrs is None else st.qrs.tolist(),
        posture=st.posture,
        moved_s=st.moved_s,
        by_posture=dict(st.by_posture),
        since_s=st.since_s,
        beyond_s=st.beyond_s,
        calm_s=st.calm_s,
        priority=st.condition.priority if st.condition else None,
    )


def _restore_st(saved: StSnapshot) -> StWatch:
    st = StWatch(
        baseline_mv=saved.baseline_mv,
        spread_mv=saved.spread_mv,
        measurements=saved.measurements,
        measured_s=saved.measured_s,
        due_s=saved.due_s,
        shift_mv=saved.shift_mv,
        qrs=None if saved.qrs is None else np.array(saved.qrs),
        posture=saved.posture,
        moved_s=saved.moved_s,
        by_posture=dict(saved.by_posture),
        since_s=saved.since_s,
        beyond_s=saved.beyond_s,
        calm_s=saved.calm_s,
        condition=saved.priority and Condition(saved.priority, saved.since_s or saved.measured_s),
    )
    st.shifts_mv.extend(saved.shifts_mv)
    return st


def _snapshot_rhythm(rhythm: RhythmWatch) -> RhythmSnapshot:
    rates, atria = rhythm.rates, rhythm.atria
    return RhythmSnapshot(
        rr_s=list(rates.rr_s),
        sure=list(rates.sure),
        usual_rr_s=rates.usual_rr_s,
        fast_since_s=rates.fast_since_s,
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


def _restore_rhythm(rhythm: RhythmWatch, saved: RhythmSnapshot) -> None:
    rates, atria = rhythm.rates, saved.atria
    rates.interrupt()
    rates.rr_s.extend(saved.rr_s)
    rates.sure.extend(saved.sure)
    rates.usual_rr_s, rates.fast_since_s = saved.usual_rr_s, saved.fast_since_s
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


def _snapshot_held(shown: dict[str, Lingering]) -> list[HeldFinding]:
    return [
        HeldFinding(kind=kind, priority=found.priority, since_s=found.since_s, until_s=held.until_s)
        for kind, held in shown.items()
        if (found := held.condition)
    ]


def _restore_held(saved: list[HeldFinding]) -> dict[str, Lingering]:
    return {f.kind: Lingering(Condition(f.priority, f.since_s), f.until_s) for f in saved}


def _snapshot_episodes(episodes: Episodes) -> list[OpenEpisode]:
    return [
        OpenEpisode(kind=e.kind, priority=e.priority, start_s=e.start_s, raised_s=e.raised_s)
        for e in episodes.active.values()
    ]


def _restore_episodes(saved: list[OpenEpisode]) -> Episodes:
    active = (
        Episode(kind=e.kind, priority=e.priority, start_s=e.start_s, raised_s=e.raised_s)
        for e in saved
    )
    return Episodes({episode.kind: episode for episode in active})
