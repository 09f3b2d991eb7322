"""Gather what goes into each person's health record."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np
import shapely

from domain.arrays import Floats
from domain.events import LastSeen, Status
from domain.health_samples import HealthControl, HealthSample
from domain.site import Point, Site
from fusion_server.ward.rest import Rest
from fusion_server.ward.wearers import Wearer
from physio.findings import Beat

SAMPLE_S = 5.0
_READINGS = ("heart_rate", "st_mv", "temperature_c", "spo2")
PLAUSIBLE_MMHG = {"abp_mmhg": (10.0, 300.0), "icp_mmhg": (-20.0, 150.0)}
_WALKING_M_S = (0.2, 2.5)  # slower is sway, and faster is a name that jumped to another track
_SEEN_S = 2.0
_BEDSIDE_M = 0.3


@dataclass
class Chart:
    """What is known of one person since their last sample."""

    rest: Rest = field(default_factory=Rest)
    sums: dict[str, tuple[float, int]] = field(default_factory=dict)
    place: LastSeen | None = None
    walked_m: float | None = None
    walking_s: float = 0.0
    beat_at: float = -math.inf

    def add(self, name: str, total: float, count: int = 1) -> None:
        before = self.sums.get(name, (0.0, 0))
        self.sums[name] = (before[0] + total, before[1] + count)

    def observe(self, status: Status, beds: tuple[tuple[Point, ...], ...]) -> None:
        for name in _READINGS:
            if (value := getattr(status, name)) is not None:
                self.add(name, value)
        place, at_bed = status.last_seen, None
        if place is not None and status.t - place.t <= _SEEN_S:
            self._walk(place, still=status.walking is False)
            if beds:
                at_bed = bool(shapely.contains_xy(_bedsides(beds), place.x, place.y))
        self.rest.observe(status.t, status.posture, walking=bool(status.walking), at_bed=at_bed)

    def take(
        self,
        status: Status,
        beats: Iterable[Beat],
        calibrated: Iterable[str] = (),
        *,
        af: bool | None = None,
    ) -> HealthSample:
        means = {name: round(total / count, 3) for name, (total, count) in self.sums.items()}
        rest = self.rest
        sample = HealthSample(
            t=status.t,
            person=status.person,
            heart_rate=means.get("heart_rate"),
            st_mv=means.get("st_mv"),
            temperature_c=means.get("temperature_c"),
            spo2=means.get("spo2"),
            abp_mmhg=means.get("abp_mmhg"),
            icp_mmhg=means.get("icp_mmhg"),
            af=af,
            posture=status.posture,
            in_bed=rest.in_bed,
            turns=rest.turns,
            bed_exits=rest.bed_exits,
            turned_at=rest.turned_at,
            calibrated=tuple(sorted(calibrated)),
            walked_m=None if self.walked_m is None else round(self.walked_m, 2),
            walking_s=round(self.walking_s, 2),
            beats=tuple(self._beat_row(beat, status.t) for beat in beats),
        )
        self.sums, self.walked_m, self.walking_s = {}, None, 0.0
        rest.turns = rest.bed_exits = 0
        return sample

    def _walk(self, place: LastSeen, *, still: bool) -> None:
        before, self.place = self.place, place
        self.walked_m = self.walked_m or 0.0
        if before is None or not 0 < (step_s := place.t - before.t) <= _SEEN_S:
            return
        step_m = math.hypot(place.x - before.x, place.y - before.y)
        if _WALKING_M_S[0] <= step_m / step_s <= _WALKING_M_S[1] and not still:
            self.walked_m += step_m
            self.walking_s += step_s

    def _beat_row(self, beat: Beat, now: float) -> tuple[int, float | None, bool, int | None]:
        """Intervals are exact and arrival is not, so a beat's stated time only steers the chain."""
        chained = self.beat_at + (beat.rr_s or math.inf)
        follows = abs(beat.t_s - chained) < min(0.5, 0.6 * (beat.rr_s or 0))
        self.beat_at = float(chained + 0.05 * (beat.t_s - chained) if follows else beat.t_s)
        return (
            round((now - self.beat_at) * 1000),
            None if beat.rr_s is None else round(float(beat.rr_s) * 1000, 1),
            beat.kind == "normal",
            None if beat.amplitude_mv is None else round(beat.amplitude_mv * 1000),
        )


@lru_cache(maxsize=4)
def _bedsides(beds: tuple[tuple[Point, ...], ...]) -> shapely.Geometry:
    area = shapely.union_all([shapely.Polygon(bed).buffer(_BEDSIDE_M) for bed in beds])
    shapely.prepare(area)
    return area


@dataclass
class HealthSampler:
    charts: dict[str, Chart] = field(default_factory=dict)  # by person
    sample_due: float = -math.inf

    def act(self, control: HealthControl, wearers: Mapping[str, Wearer], now: float) -> None:
        if (wearer := wearers.get(control.person)) and wearer.body.is_live(now):
            wearer.body.watch.calibrate(control.posture)

    def add_pressure(
        self, person: str, abp_mmhg: Floats | None, icp_mmhg: Floats | None, now: float
    ) -> None:
        """Samples from a line that is being flushed or zeroed are left out."""
        for name, values in (("abp_mmhg", abp_mmhg), ("icp_mmhg", icp_mmhg)):
            low, high = PLAUSIBLE_MMHG[name]
            if values is not None and len(good := values[(values > low) & (values < high)]):
                self._chart(person).add(name, float(np.sum(good)), len(good))

    def observe(
        self, now: float, statuses: Iterable[Status], wearers: Mapping[str, Wearer], site: Site
    ) -> list[HealthSample]:
        """Take a round of statuses. Every few seconds, that yields a sample of each resident."""
        beds = tuple(zone.corners for zone in site.zones if zone.kind == "bed")
        staff = {person.id for person in site.people if person.role == "staff"}
        if due := now >= self.sample_due:
            self.sample_due = (now // SAMPLE_S + 1) * SAMPLE_S
            self.charts = {p: chart for p, chart in self.charts.items() if p in wearers}
        samples = []
        for status in statuses:
            if status.person in staff or (wearer := wearers.get(status.person)) is None:
                continue
            chart = self._chart(status.person)
            chart.observe(status, beds)
            if due:
                beats, af = wearer.heart.take_beats(), wearer.heart.in_af(now)
                samples.append(chart.take(status, beats, wearer.body.watch.shown, af=af))
        return samples

    def _chart(self, person: str) -> Chart:
        if person not in self.charts:
            self.charts[person] = Chart()
        return self.charts[person]
