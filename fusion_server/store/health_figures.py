"""A resident's figures by the minute and by the hour, and their beats. `t` is the span's start."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import (
    BindParameter,
    Column,
    ColumnElement,
    Connection,
    Engine,
    Float,
    Integer,
    LargeBinary,
    Table,
    Text,
    bindparam,
    case,
    func,
    select,
)
from sqlalchemy.dialects.sqlite import insert

from fusion_server.store.database import metadata
from physio.intervals import Intervals

MINUTE_S, HOUR_S = 60, 3600
LEAST_WALK_S = 5.0  # a shorter walk gives no speed

_VITALS = ("heart_rate", "st_mv", "temperature_c", "spo2", "breathing")
_PRESSURES = ("abp_mmhg", "icp_mmhg", "cpp_mmhg")
_MEANS = (*_VITALS, *_PRESSURES, "sdnn_ms", "rmssd_ms", "area_ms2", "lf_hf", "hf_total")
# `rhythm_min` is the time in which the rhythm could be judged, and `af_min` the part of it in AF.
SUMS = ("walked_m", "walking_s", "turns", "bed_exits", "in_bed", "apnea", "rhythm_min", "af_min")
# A minute has these for what is read many times in it. An hour has them all.
EXTREMES = tuple(f"{name}_{edge}" for name in (*_MEANS, "speed_m_s") for edge in ("low", "high"))
FIGURES = (*_MEANS, *SUMS, *EXTREMES)
_BEAT = np.dtype([("ms", "<i4"), ("rr_ms", "<f4"), ("mv", "<f2"), ("normal", "?")])


def timed_table(name: str, *columns: Column[Any]) -> Table:
    keys = Column("person", Text, primary_key=True), Column("t", Integer, primary_key=True)
    return Table(name, metadata, *keys, *columns)


minutes = timed_table(
    "health_minutes", *(Column(name, Float) for name in FIGURES), Column("posture", Text)
)
hours = timed_table("health_hours", *(Column(name, Float) for name in FIGURES))
beats = timed_table("health_beats", Column("beats", LargeBinary, nullable=False))


@dataclass(frozen=True, kw_only=True)
class Minute:
    person: str
    t: int
    figures: Mapping[str, float | None]
    posture: str | None = None
    beats: Intervals | None = None


def save_minutes(db: Engine, some: Sequence[Minute]) -> None:
    """Where a minute is stored already, what is known now is laid over it."""
    if not some:
        return
    given = [name for name in FIGURES if any(name in m.figures for m in some)]
    rows = [
        {"person": m.person, "t": m.t, "posture": m.posture} | {n: m.figures.get(n) for n in given}
        for m in some
    ]
    blobs = [{"person": m.person, "t": m.t, "beats": _pack(m.beats, m.t)} for m in some if m.beats]
    add = insert(minutes)
    merged = {n: func.coalesce(add.excluded[n], minutes.c[n]) for n in (*given, "posture")}
    with db.begin() as connection:
        connection.execute(add.on_conflict_do_update(["person", "t"], set_=merged), rows)
        if blobs:
            connection.execute(beats.insert().prefix_with("OR REPLACE"), blobs)
        _sum_hours(connection, {(m.person, m.t // HOUR_S * HOUR_S) for m in some})


def _over_minutes(figure: str) -> ColumnElement[Any]:
    """How a longer span's figure is made from its minutes."""
    if figure in _MEANS:
        return func.avg(minutes.c[figure])
    if figure in SUMS:
        return func.sum(minutes.c[figure])
    name, _, edge = figure.rpartition("_")
    walked = minutes.c.walking_s >= LEAST_WALK_S
    speed = case((walked, minutes.c.walked_m / minutes.c.walking_s))
    value = func.coalesce(minutes.c[figure], speed if name == "speed_m_s" else minutes.c[name])
    return func.min(value) if edge == "low" else func.max(value)


_WHO = bindparam("who", type_=Text)
_START: BindParameter[float] = bindparam("start")
_END: BindParameter[float] = bindparam("end")
_IN_SPAN = (minutes.c.person == _WHO) & (minutes.c.t >= _START) & (minutes.c.t < _END)
_SUMMED = select(_WHO, _START, *map(_over_minutes, FIGURES)).where(_IN_SPAN)


def _sum_hours(connection: Connection, changed: set[tuple[str, int]]) -> None:
    connection.execute(
        hours.insert().prefix_with("OR REPLACE").from_select(["person", "t", *FIGURES], _SUMMED),
        [{"who": person, "start": t, "end": t + HOUR_S} for person, t in changed],
    )


def load_hours(db: Engine, person: str, start: float, end: float) -> Sequence[Any]:
    """From the hour that begins at `start`. The last holds nothing from after `end`."""
    last = math.ceil(end / HOUR_S - 1) * HOUR_S
    with db.connect() as connection:
        part = connection.execute(_SUMMED, {"who": person, "start": last, "end": end}).one()
    return [*load_rows(db, hours, person, start, last), part]


class BedTotals(NamedTuple):
    """None where no minute had the figure."""

    watched_min: int  # in which it was known whether they were in bed
    in_bed_min: float | None
    bed_exits: float | None


def bed_totals(db: Engine, person: str, spans: Iterable[tuple[float, float]]) -> list[BedTotals]:
    in_bed = minutes.c.in_bed
    query = select(func.count(in_bed), func.sum(in_bed), func.sum(minutes.c.bed_exits))
    with db.connect() as connection:
        asked = ({"who": person, "start": start, "end": end} for start, end in spans)
        return [BedTotals(*connection.execute(query.where(_IN_SPAN), one).one()) for one in asked]


def load_rows(db: Engine, table: Table, person: str, start: float, end: float) -> Sequence[Any]:
    query = select(table).where(table.c.person == person, table.c.t >= start, table.c.t < end)
    with db.connect() as connection:
        return connection.execute(query.order_by(table.c.t)).all()


def load_figure(
    db: Engine, person: str, name: str, start: float, end: float
) -> list[tuple[int, float]]:
    """The minutes that have this figure, and its value in each."""
    query = select(minutes.c.t, minutes.c[name]).where(_IN_SPAN, minutes.c[name].is_not(None))
    with db.connect() as connection:
        span = {"who": person, "start": start, "end": end}
        return [(t, value) for t, value in connection.execute(query.order_by(minutes.c.t), span)]


def load_beats(db: Engine, person: str, start: float, end: float) -> Intervals:
    rows = load_rows(db, beats, person, start - MINUTE_S, end + MINUTE_S)
    return Intervals.join([_unpack(data, t) for _, t, data in rows]).between(start, end)


def recorded_span(db: Engine, person: str) -> tuple[int, int] | None:
    """The start of a person's first minute, and the end of their last."""
    with db.connect() as connection:
        first, last = (
            connection.scalar(select(edge(minutes.c.t)).where(minutes.c.person == person))
            for edge in (func.min, func.max)
        )
    return None if first is None or last is None else (first, last + MINUTE_S)


def recorded_people(db: Engine) -> list[str]:
    with db.connect() as connection:
        return list(connection.scalars(select(hours.c.person).distinct()))


def expire_beats(db: Engine, person: str, before: float) -> None:
    with db.begin() as connection:
        connection.execute(beats.delete().where(beats.c.person == person, beats.c.t < before))


def _pack(series: Intervals, t: int) -> bytes:
    rows = np.empty(len(series), _BEAT)
    rows["ms"], rows["rr_ms"] = np.rint((series.t_s - t) * 1000), series.rr_s * 1000
    rows["mv"], rows["normal"] = series.amplitude_mv.clip(-1000, 1000), series.normal
    return rows.tobytes()


def _unpack(data: bytes, t: int) -> Intervals:
    rows = np.frombuffer(data, _BEAT)
    rr_s = rows["rr_ms"].astype(float) / 1000
    return Intervals(t + rows["ms"] / 1000, rr_s, rows["normal"], rows["mv"].astype(float))
