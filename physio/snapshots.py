"""What a heart monitor has learnt, as plain data that outlasts a change to its code.

A snapshot holds no filter's state. It holds the last seconds of signal, and a monitor that is
restored reads those again. Times are seconds since the start of the stream.
"""

import math
from dataclasses import replace

import numpy as np
from msgspec import Struct

from physio.findings import Floats
from physio.ischemia import StWatch
from physio.monitor import EcgMonitor
from physio.published.ischemia import (
    ClassifierSnapshot,
    ClassifierWatch,
    restore_classifier,
    snapshot_classifier,
)
from physio.rhythm.snapshots import (
    OpenEpisode,
    RhythmSnapshot,
    restore_episodes,
    restore_rhythm,
    snapshot_episodes,
    snapshot_rhythm,
)
from physio.settings import Settings
from physio.st.snapshots import StSnapshot, restore_st, snapshot_st
from physio.waveform.beats import UsualBeat


class UsualBeatSnapshot(Struct, frozen=True, kw_only=True):
    shape: list[float] | None  # at 128 Hz, with a length of 1
    lead: int
    known: bool
    slopes_mv: list[float]
    rr_s: list[float]
    baseline_mv: float | None
    hum_mv: float | None = None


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
    artefact: float = 0.0
    could_be_off: bool = False
    flat_could_be_heart: bool = False
    clear_beat_s: float | None = None
    unseen_s: float = 0.0  # since the electrodes last gave a signal
    classifier: ClassifierSnapshot | None = None
    vf_evidence: float | None = None


def snapshot_ecg(monitor: EcgMonitor) -> EcgSnapshot:
    usual, quality = monitor.usual, monitor.quality
    st = monitor.st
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
            hum_mv=usual.hum_mv,
        ),
        st=snapshot_st(st) if isinstance(st, StWatch) else None,
        classifier=snapshot_classifier(st) if isinstance(st, ClassifierWatch) else None,
        rhythm=snapshot_rhythm(monitor.rhythm),
        episodes=snapshot_episodes(monitor.episodes),
        drift_mv=quality.drift_mv,
        off_since_s=quality.dead_since_s if quality.dead else None,
        fitting_until_s=quality.fitting_until_s,
        recent_mv=_recent_mv(monitor).astype("<f4").tobytes(),
        artefact=quality.artefact,
        could_be_off=monitor.standstill.could_be_off,
        flat_could_be_heart=quality.flat_could_be_heart,
        clear_beat_s=monitor.standstill.clear_s,
        unseen_s=monitor.elapsed_s - monitor.seen_s,
        vf_evidence=monitor.fibrillation.evidence,
    )


def restore_ecg(saved: EcgSnapshot, settings: Settings) -> EcgMonitor:
    monitor = EcgMonitor(saved.fs_hz, settings, highpass_hz=saved.highpass_hz)
    if saved.st and isinstance(monitor.st, StWatch):
        monitor.st = restore_st(saved.st)  # no measurement is due, so it only gathers the beats
    recent_mv = np.frombuffer(saved.recent_mv, "<f4").astype(float)
    monitor.usual = _restore_usual(saved.usual)
    monitor.elapsed_s = monitor.now_s = saved.elapsed_s - len(recent_mv) / saved.fs_hz
    monitor.quality.flat_could_be_heart = saved.flat_could_be_heart
    if len(recent_mv):
        monitor.feed(recent_mv)

    # The snapshot has counted those seconds already, so it replaces what they taught.
    monitor.elapsed_s = saved.elapsed_s
    monitor.usual = replace(_restore_usual(saved.usual), last_s=monitor.usual.last_s)
    restore_rhythm(monitor.rhythm, saved.rhythm)
    if saved.classifier and isinstance(monitor.st, ClassifierWatch):
        restore_classifier(monitor.st, saved.classifier)
    monitor.episodes = restore_episodes(saved.episodes)
    for kind, arrest in (("vf", monitor.fibrillation), ("asystole", monitor.standstill)):
        episode = monitor.episodes.active.get(kind)
        arrest.raised = episode is not None
        if episode:
            arrest.since_s = episode.start_s
    if saved.vf_evidence is not None:
        monitor.fibrillation.evidence = saved.vf_evidence
    monitor.standstill.could_be_off = saved.could_be_off
    monitor.standstill.clear_s = saved.clear_beat_s
    monitor.seen_s = saved.elapsed_s - saved.unseen_s
    quality = monitor.quality
    quality.artefact = saved.artefact
    quality.drift_mv, quality.fitting_until_s = saved.drift_mv, saved.fitting_until_s
    if saved.off_since_s is not None:
        quality.dead, quality.dead_since_s = True, saved.off_since_s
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
        hum_mv=saved.hum_mv,
    )
    usual.slopes_mv.extend(saved.slopes_mv)
    usual.rr_s.extend(saved.rr_s)
    return usual
