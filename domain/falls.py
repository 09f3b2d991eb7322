"""The record of a fall, and the observations that are due after it."""

from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple

from msgspec import Struct

from domain.alarms import Doing
from domain.corrections import Struck
from domain.language import translatable
from domain.site import ObservationStep

Injury = Literal["none", "minor", "serious", "not_known"]
HeadStrike = Literal["yes", "no", "not_known"]

DOING: dict[Doing, str] = {
    "in_bed": translatable("Lying in bed"),
    "getting_up": translatable("Getting out of bed"),
    "sitting": translatable("Sitting, or getting in or out of a chair"),
    "standing": translatable("Standing"),
    "walking": translatable("Walking"),
    "bathroom": translatable("Using the bathroom"),
}
INJURIES: dict[Injury, str] = {
    "none": translatable("No injury found"),
    "minor": translatable("Minor: a bruise, graze or small cut"),
    "serious": translatable("Serious: needs a doctor or hospital"),
    "not_known": translatable("Injury not known yet"),
}
HEAD_STRIKES: dict[HeadStrike, str] = {
    "no": translatable("Did not hit their head"),
    "yes": translatable("Hit their head"),
    "not_known": translatable("May have hit their head"),
}

FULL_GCS = 15
_FIRST_SET_S = 600.0  # to fetch the equipment once the form is saved


class Fall(Struct, frozen=True, kw_only=True):
    id: str
    person: str | None  # None for someone who is no resident, or was never identified
    t: float
    alarm: str | None = None  # None if it raised none
    incident: str | None = None
    corrects: str | None = None  # the first record of this same fall, which is struck out
    zone: str | None = None
    place: str = ""  # the zone's name at the time
    x: float | None = None
    y: float | None = None
    floor_s: float | None = None
    doing: Doing | None = None
    injury: Injury
    head_strike: HeadStrike
    note: str = ""
    author: str | None = None
    recorded_at: float
    schedule: tuple[ObservationStep, ...] = ()  # the home's, as it stood then
    stopped: Struck | None = None  # who ended the observations early, and why
    struck: Struck | None = None

    @property
    def matter(self) -> str:
        """What phone calls about it are filed under, so that they outlast a correction."""
        return self.incident or self.corrects or self.id

    @property
    def watches_head(self) -> bool:
        """A fall that nobody saw is treated as a head strike until that is ruled out."""
        return self.head_strike != "no"


class Taken(NamedTuple):
    """A set of observations."""

    t: float
    gcs: int | None


def observations_due_at(fall: Fall, taken: Iterable[Taken]) -> float | None:
    """When the next set is due. None once the schedule has run out, or was stopped.

    After a head strike only a set with the coma scale counts, and the schedule runs from when that
    was last found to be back at 15. Until then its first step repeats.
    """
    if fall.struck or fall.stopped or not fall.schedule:
        return None
    due_at, start = fall.recorded_at + _FIRST_SET_S, None
    for each in sorted(taken, key=lambda each: each.t):
        if each.t < fall.t or (fall.watches_head and each.gcs is None):
            continue
        if start is None:
            start = each.t
        wait_s = _wait_s(fall.schedule, each.t - start)
        if fall.watches_head and each.gcs != FULL_GCS:
            start, wait_s = None, fall.schedule[0].every_minutes * 60
        if wait_s is None:
            return None
        due_at = each.t + wait_s
    return due_at


def lasts_s(schedule: Sequence[ObservationStep]) -> float:
    return sum(step.for_hours for step in schedule) * 3600


def _wait_s(schedule: Sequence[ObservationStep], elapsed_s: float) -> float | None:
    for number, step in enumerate(schedule, start=1):
        if elapsed_s < lasts_s(schedule[:number]):
            return step.every_minutes * 60
    return None
