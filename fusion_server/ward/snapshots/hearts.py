"""One person's heart: each live stream of evidence. A backlog's analysis is not kept."""

import math
from typing import ClassVar

from msgspec import Struct, convert

from fusion_server.ward.heart_sources import Source, Strap, Verdicts, Waveform
from fusion_server.ward.hearts import Heart
from fusion_server.ward.sent_rate import SentRate
from physio.findings import Priority, Reading, Scd
from physio.rhythm.snapshots import RrSnapshot, restore_rr, snapshot_rr
from physio.snapshots import EcgSnapshot, restore_ecg, snapshot_ecg

_LIVE_STREAMS = ("ecg", "spare", "rr", "verdict")


class LeadSnapshot(Struct, tag="lead", frozen=True, kw_only=True):
    lead: str | None
    monitor: EcgSnapshot


class SentRateSnapshot(Struct, frozen=True, kw_only=True):
    bpm: float | None
    heard_at: float
    changed_at: float
    at_beat_bpm: float | None
    longest_held_s: float
    unbroken_s: float
    has_been_steady: bool
    skips_beats: bool
    rises: int = 0
    falls: int = 0


class StrapSnapshot(Struct, tag="strap", frozen=True, kw_only=True):
    next_t: float | None
    beat_at: float
    batch_s: float
    holes: list[tuple[float, float]]
    monitor: RrSnapshot
    contact: bool | None = None
    rate: SentRateSnapshot | None = None
    file_ended_at: float = -math.inf
    off_since: float | None = None


class SourceSnapshot(Struct, frozen=True, kw_only=True):
    device: str
    stream: str
    data_at: float
    heard_at: float
    late: bool
    scd: Scd | None  # None while it could not be read
    active: dict[str, Priority]
    seen_live: list[str]
    analysis: LeadSnapshot | StrapSnapshot | None  # None for a node's own verdicts
    pulled_off: bool = False


class HeartSnapshot(Struct, frozen=True, kw_only=True):
    VERSION: ClassVar[int] = 1

    sources: list[SourceSnapshot]


def snapshot_heart(heart: Heart) -> HeartSnapshot:
    sources = [
        SourceSnapshot(
            device=device,
            stream=stream,
            data_at=source.data_at,
            heard_at=source.heard_at,
            late=source.late,
            scd=source.reading.scd,
            active=source.active,
            seen_live=sorted(source.seen_live),
            analysis=_snapshot_analysis(source),
            pulled_off=source.pulled_off,
        )
        for (device, stream), source in heart.sources.items()
        if stream in _LIVE_STREAMS
    ]
    return HeartSnapshot(sources=sources)


def restore_heart(heart: Heart, saved: HeartSnapshot) -> None:
    heart.sources = {(s.device, s.stream): _restore_source(heart, s) for s in saved.sources}


def _snapshot_analysis(source: Source) -> LeadSnapshot | StrapSnapshot | None:
    if isinstance(source, Waveform):
        return LeadSnapshot(lead=source.lead, monitor=snapshot_ecg(source.monitor))
    if isinstance(source, Strap):
        return StrapSnapshot(
            next_t=source.next_t,
            beat_at=source.beat_at,
            batch_s=source.batch_s,
            holes=list(source.holes),
            monitor=snapshot_rr(source.monitor),
            contact=source.contact,
            rate=convert(source.rate, SentRateSnapshot, from_attributes=True),
            file_ended_at=source.file_ended_at,
            off_since=source.off_since,
        )
    return None


def _restore_source(heart: Heart, saved: SourceSnapshot) -> Source:
    source: Source
    match saved.analysis:
        case LeadSnapshot() as lead:
            monitor = restore_ecg(lead.monitor, heart.settings)
            monitor.scd = saved.scd or "none"
            source = Waveform(device=saved.device, lead=lead.lead, monitor=monitor)
            source.reading = monitor.reading()
        case StrapSnapshot() as strap:
            source = Strap(
                device=saved.device,
                monitor=restore_rr(strap.monitor, heart.settings),
                next_t=strap.next_t,
                beat_at=strap.beat_at,
                batch_s=strap.batch_s,
                silent_s=strap.monitor.silent_s,
                contact=strap.contact,
                file_ended_at=strap.file_ended_at,
                off_since=strap.off_since,
            )
            if strap.rate:
                source.rate = convert(strap.rate, SentRate, from_attributes=True)
            source.holes.extend(strap.holes)
            source.monitor.scd = saved.scd or "none"
            source.reading = source.monitor.reading()
        case None:
            source = Verdicts(device=saved.device, reading=Reading(scd=saved.scd))
    source.data_at, source.heard_at, source.late = saved.data_at, saved.heard_at, saved.late
    source.active, source.seen_live = saved.active, set(saved.seen_live)
    source.pulled_off = saved.pulled_off
    return source
