"""Open alarms, each resident's timers, and what staff have set for the whole ward.

The database owns the alarms and what staff entered. These copies let a recording replay alone.
"""

from typing import ClassVar

from msgspec import Struct

from domain.alarm_kinds import AlarmKind
from domain.alarms import Absence, Alarm, Mark
from domain.site import Watched
from fusion_server.ward.alarms.book import Page
from fusion_server.ward.alarms.causes import Key, key_of
from fusion_server.ward.care.audio_pause import AudioPause
from fusion_server.ward.care.care import Care
from fusion_server.ward.care.evacuation import Evacuation
from fusion_server.ward.care.marks import TrackMarks
from fusion_server.ward.care.residents import Resident
from fusion_server.ward.care.rounds import Rounds
from fusion_server.ward.care.vital_limits import VitalLimits
from fusion_server.ward.care.watch import Lapse, Watch
from fusion_server.ward.snapshots.wearers import RestSnapshot, restore_rest, snapshot_rest


class TimedCause(Struct, frozen=True, kw_only=True):
    kind: AlarmKind
    device: str | None
    track: int | None
    rule: str | None
    late: bool
    t: float


class AlarmsSnapshot(Struct, frozen=True, kw_only=True):
    VERSION: ClassVar[int] = 1

    open: list[Alarm]
    noticed: list[TimedCause]  # since when each has been serving its delay
    shelved: list[TimedCause]  # until when each stays away


class ResidentSnapshot(Struct, frozen=True, kw_only=True):
    VERSION: ClassVar[int] = 1

    absence: Absence | None
    since: float | None
    until: float | None
    signal_lost: bool
    poor_at: float
    had_heart: bool
    accounted_for: bool
    listening_until: float
    turned_at: float | None
    turn_due_at: float | None
    rest: RestSnapshot
    broken_limits: list[AlarmKind]
    rate_kind: AlarmKind | None
    rate_since: float
    unwatched_s: dict[Watched, tuple[float, float]] = {}  # in all, and with no reason named
    owed: list[Watched] = []
    turns_counted_from: float | None = None
    checked_at: float | None = None
    checks_scheduled_since: float | None = None
    observations_due_at: float | None = None


class MarkedTrack(Struct, frozen=True, kw_only=True):
    track: int
    mark: Mark
    until: float


class CareSnapshot(Struct, frozen=True, kw_only=True):
    VERSION: ClassVar[int] = 1

    evacuation_until: float | None
    evacuation_changed_at: float
    audio_paused_until: float | None
    paused_rank: int
    marks: list[MarkedTrack]
    unnamed: list[tuple[int, float]] = []  # tracks whose name staff took off, and when last shown


def snapshot_alarms(page: Page) -> AlarmsSnapshot:
    return AlarmsSnapshot(
        open=list(page.open.values()), noticed=_timed(page.noticed), shelved=_timed(page.shelved)
    )


def restore_alarms(saved: AlarmsSnapshot) -> Page:
    alarms = {key_of(alarm): alarm for alarm in saved.open}
    return Page(alarms, noticed=_by_key(saved.noticed), shelved=_by_key(saved.shelved))


def snapshot_resident(care: Care, resident: Resident) -> ResidentSnapshot:
    return ResidentSnapshot(
        absence=resident.absence,
        since=resident.since,
        until=resident.until,
        signal_lost=resident.signal_lost,
        poor_at=resident.poor_at,
        had_heart=resident.had_heart,
        accounted_for=resident.id in care.evacuation.accounted_for,
        listening_until=resident.listening_until,
        turned_at=resident.turned_at,
        turn_due_at=resident.turn_due_at,
        rest=snapshot_rest(resident.rest),
        broken_limits=sorted(resident.limits.broken),
        rate_kind=resident.limits.rate_kind,
        rate_since=resident.limits.rate_since,
        unwatched_s={w: (v.lasted_s, v.unexplained_s) for w, v in resident.watch.lapses.items()},
        owed=sorted(resident.watch.owed),
        turns_counted_from=resident.turns_counted_from,
        checked_at=resident.rounds.checked_at,
        checks_scheduled_since=resident.rounds.scheduled_since,
        observations_due_at=resident.rounds.observations_due_at,
    )


def restore_resident(care: Care, person: str, saved: ResidentSnapshot) -> None:
    care.residents.by_id[person] = Resident(
        person,
        absence=saved.absence,
        since=saved.since,
        until=saved.until,
        signal_lost=saved.signal_lost,
        poor_at=saved.poor_at,
        had_heart=saved.had_heart,
        listening_until=saved.listening_until,
        turned_at=saved.turned_at,
        turns_counted_from=saved.turns_counted_from,
        turn_due_at=saved.turn_due_at,
        rounds=Rounds(
            checked_at=saved.checked_at,
            scheduled_since=saved.checks_scheduled_since,
            observations_due_at=saved.observations_due_at,
        ),
        rest=restore_rest(saved.rest),
        limits=VitalLimits(set(saved.broken_limits), saved.rate_kind, saved.rate_since),
        watch=Watch({w: Lapse(*times) for w, times in saved.unwatched_s.items()}, set(saved.owed)),
    )
    if saved.accounted_for:
        care.evacuation.accounted_for.add(person)


def snapshot_care(care: Care) -> CareSnapshot:
    marks = care.floor.marks
    return CareSnapshot(
        evacuation_until=care.evacuation.until,
        evacuation_changed_at=care.evacuation.changed_at,
        audio_paused_until=care.audio_pause.until,
        paused_rank=care.audio_pause.rank,
        marks=[
            MarkedTrack(track=track, mark=mark, until=marks.until[track])
            for track, mark in marks.by_track.items()
        ],
        unnamed=care.names.unnamed(),
    )


def restore_care(care: Care, saved: CareSnapshot) -> None:
    """Before the residents, who add themselves to its roll call."""
    care.evacuation = Evacuation(saved.evacuation_until, changed_at=saved.evacuation_changed_at)
    care.audio_pause = AudioPause(saved.audio_paused_until, saved.paused_rank)
    care.floor.marks = TrackMarks(
        by_track={each.track: each.mark for each in saved.marks},
        until={each.track: each.until for each in saved.marks},
    )
    care.names.recall_unnamed(saved.unnamed)


def _timed(times: dict[Key, float]) -> list[TimedCause]:
    return [
        TimedCause(kind=k.kind, device=k.device, track=k.track, rule=k.rule, late=k.late, t=t)
        for k, t in times.items()
    ]


def _by_key(causes: list[TimedCause]) -> dict[Key, float]:
    return {Key(c.kind, c.device, c.track, c.rule, c.late): c.t for c in causes}
