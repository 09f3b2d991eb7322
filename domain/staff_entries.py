"""What staff entered and still holds. The database owns it, and tells each ward that starts."""

from msgspec import Struct

from domain.alarms import RoundsRecorded, SetAbsence
from domain.health_samples import PostureCalibration


class LastTurn(Struct, frozen=True, kw_only=True):
    person: str
    t: float


class RollCall(Struct, frozen=True, kw_only=True):
    """The newest evacuation, as staff left it at `t`."""

    t: float
    until: float | None = None  # None once staff have ended it
    people: tuple[str, ...] = ()  # those who are accounted for


class StaffEntries(Struct, frozen=True, kw_only=True):
    absences: tuple[SetAbsence, ...] = ()  # the last word on each person, which may be a return
    turns: tuple[LastTurn, ...] = ()
    rounds: tuple[RoundsRecorded, ...] = ()
    roll_call: RollCall | None = None
    calibrations: tuple[PostureCalibration, ...] = ()
