"""Night checks: what one holds, and the hours in which a resident's are due."""

from datetime import date, datetime, time, timedelta
from typing import Literal
from zoneinfo import ZoneInfo

from msgspec import Struct

from domain.corrections import Struck
from domain.language import translatable
from domain.site import Person, Site

Finding = Literal["asleep", "awake", "up", "helped", "unwell", "not_there"]
FINDINGS: dict[Finding, str] = {
    "asleep": translatable("Asleep in bed"),
    "awake": translatable("Awake in bed"),
    "up": translatable("Up"),
    "helped": translatable("Care given"),
    "unwell": translatable("Unwell"),
    "not_there": translatable("Not in their room"),
}
# How a figure is known to be a carer: by the name on it, by a mark on the map, or by their word.
KnownBy = Literal["name", "mark", "claim"]


class Visit(Struct, frozen=True, kw_only=True):
    """A carer's time in a bedroom, as the scanners saw it."""

    start: float
    end: float
    known_by: KnownBy
    carer: str | None = None  # a member of staff on the site


class DeskEvidence(Struct, frozen=True, kw_only=True):
    """What the monitor knew when a check was made from the desk."""

    in_bed_since: float
    seen_by: Literal["scanner", "carer"]  # who saw them in bed; they have not sat up since
    lowest_bpm: int
    highest_bpm: int


class Check(Struct, frozen=True, kw_only=True):
    """A visit that was seen, a carer's word, or both. Or else a check from the desk."""

    id: int
    person: str
    t: float  # when the visit began, or else when the check was recorded
    visit: Visit | None = None
    finding: Finding | None = None
    desk: DeskEvidence | None = None
    note: str = ""
    author: str | None = None
    recorded_at: float | None = None  # None until someone has said something of it
    struck: Struck | None = None

    @property
    def counts(self) -> bool:
        """Someone who was not there has still to be found."""
        return self.struck is None and self.finding != "not_there"

    @property
    def counts_from(self) -> float:
        """The last moment at which someone is known to have looked."""
        return self.visit.end if self.visit else self.t


def hours_from(site: Site, hours: tuple[str, str], day: date) -> tuple[float, float]:
    """The stretch that begins on a day, by the home's own clock. It may run past midnight."""
    start, end = (time.fromisoformat(clock) for clock in hours)
    last_day = day if start < end else day + timedelta(days=1)
    zone = ZoneInfo(site.time_zone)
    return (
        datetime.combine(day, start, zone).timestamp(),
        datetime.combine(last_day, end, zone).timestamp(),
    )


def checking_hours(site: Site, person: Person, t: float) -> tuple[float, float] | None:
    """The stretch of this resident's checks that holds `t`, if one does."""
    hours = person.night_checks.hours or site.response.night
    today = datetime.fromtimestamp(t, ZoneInfo(site.time_zone)).date()
    stretches = (hours_from(site, hours, day) for day in (today, today - timedelta(days=1)))
    return next(((start, end) for start, end in stretches if start <= t < end), None)
