"""Alarms, and what staff and wearers do about them. Nothing here holds a name or a note."""

from enum import StrEnum, auto
from typing import Literal

from msgspec import Struct

from domain.alarm_kinds import AlarmKind
from domain.track_controls import Presumption

Priority = Literal["low", "medium", "high"]
RANK: dict[Priority, int] = {"low": 1, "medium": 2, "high": 3}

CARERS, NURSE_IN_CHARGE, FAMILY, EMERGENCY_CONTACT = range(4)  # the levels of escalation

StaffOutcome = Literal["helped", "emergency", "no_harm", "false_alarm"]
Departure = Literal["moved_out", "died"]
Outcome = (
    StaffOutcome
    | Departure
    | Literal["expected_death", "cleared", "superseded", "not_monitored", "wearer_ok"]
)
Answer = Literal["asking", "no_answer", "ok", "help"]
Action = Literal["acknowledge", "attend", "help", "confirm", "close", "undo"]
Absence = Literal["washing", "charging", "declining", "out", "hospital", "moved_out", "died"]
TIMED_ABSENCES: tuple[Absence, ...] = ("washing", "charging", "declining")
STRAP_OFF_ABSENCES: tuple[Absence, ...] = ("washing", "charging")  # emergencies still alarm
Mark = Literal["staff", "visitor", "escorted"]
Doing = Literal["in_bed", "getting_up", "sitting", "standing", "walking", "bathroom"]


class AlarmState(StrEnum):
    """What a revision changed."""

    RAISED = auto()
    UPDATED = auto()
    WORSENED = auto()
    ENDED = auto()
    RECURRED = auto()
    ANSWERED = auto()
    UNANSWERED = auto()
    ACKNOWLEDGED = auto()
    ATTENDED = auto()
    UNDONE = auto()
    CONFIRMED = auto()
    ESCALATED = auto()
    REMINDED = auto()
    CLOSED = auto()

    @classmethod
    def _missing_(cls, value: object) -> "AlarmState":
        """A state that only a newer ward knows leaves the alarm open."""
        return cls.UPDATED


class Alarm(Struct, tag="alarm", frozen=True, kw_only=True):
    """One revision of an alarm. It holds the alarm's whole state, so the newest is enough."""

    t: float
    id: str
    revision: int
    state: AlarmState
    kind: AlarmKind
    priority: Priority
    person: str | None = None
    wearable: str | None = None
    device: str | None = None
    devices: tuple[str, ...] = ()  # all of them, when several fell silent together
    track: int | None = None
    zone: str | None = None
    rule: str | None = None
    x: float | None = None
    y: float | None = None
    assumed: bool = False  # nobody saw the person: x and y are their own room
    presumed: Presumption | None = None  # why `person` is only presumed to be who it concerns
    late: bool = False
    detail: str | None = None  # of a fault, its cause in plain words
    value: float | None = None  # the reading behind it, in the unit of its kind
    seen_by_scanner: bool = False  # a scanner saw the person drop from view
    incident: str = ""  # related alarms share this, and are answered together
    latched: bool = False  # it stays open after its cause has stopped
    raised_at: float
    began_at: float | None = None  # when a fall happened, which is some time before its alarm
    doing: Doing | None = None  # what the sensors suggest of the moments before a fall
    ended_at: float | None = None
    calling_since: float | None = None  # None while it needs no answer, and so makes no sound
    acknowledged_at: float | None = None
    attended_at: float | None = None
    needs_help: bool = False
    escalation: int = CARERS
    answer: Answer | None = None  # the wearer's
    confirmed: bool = False  # staff have found it to be real
    outcome: Outcome | None = None
    tell_family: bool = False  # whoever closed it asked for the family's message to be sent
    practice: bool = False
    state_lost: bool = False  # its detector has forgotten it, so only staff can say that it is over
    followed: bool = False  # it is over, and a later episode has an alarm of its own
    news_revision: int = 1  # the last at which it was raised, got worse or came back

    @property
    def is_open(self) -> bool:
        return self.state != AlarmState.CLOSED


class ResidentCare(Struct, tag="resident_care", frozen=True, kw_only=True):
    """What staff have said of one resident. Sent at each change, and repeated while it holds."""

    t: float
    person: str
    absence: Absence | None = None
    since: float | None = None  # when monitoring last stopped or resumed
    until: float | None = None
    accounted_for: bool = False  # in the roll call
    turn_due_at: float | None = None
    check_due_at: float | None = None
    observations_due_at: float | None = None


class WardCare(Struct, tag="ward_care", frozen=True, kw_only=True):
    """What staff have set for the whole ward. Sent at each change, and repeated while it holds."""

    t: float
    audio_paused_until: float | None = None
    evacuation_until: float | None = None
    marks: tuple[tuple[int, Mark], ...] = ()


class AlarmAction(Struct, tag="alarm_action", kw_only=True):
    """It also applies to those of the alarm's incident that staff had before them.

    `shown` has the revision of each alarm that their screen showed. Without it, an answer goes to
    the whole incident, and closing takes along only lesser alarms that are not high.
    """

    alarm: str
    action: Action
    outcome: StaffOutcome | None = None
    shown: dict[str, int] | None = None
    tell_family: bool = False  # with "close"


class PauseAudio(Struct, tag="pause_audio"):
    paused: bool = True


class SetAbsence(Struct, tag="set_absence", kw_only=True):
    person: str
    absence: Absence | None  # None resumes monitoring
    since: float
    until: float | None = None


class Evacuate(Struct, tag="evacuate"):
    for_s: float  # 0 ends it


class AccountFor(Struct, tag="account_for", kw_only=True):
    person: str
    safe: bool = True


class StartPractice(Struct, tag="start_practice", kw_only=True):
    person: str | None = None


class MarkTrack(Struct, tag="mark_track", kw_only=True):
    track: int
    mark: Mark | None


class Turned(Struct, tag="turned", kw_only=True):
    person: str


class TurnsRecorded(Struct, tag="turns_recorded", kw_only=True):
    """The latest turn in the record, now that one has been added at any time, or struck out."""

    person: str
    last: float | None


class RoundsRecorded(Struct, tag="rounds_recorded", frozen=True, kw_only=True):
    """What the record now says of a resident's night checks, and of observations after a fall."""

    person: str
    checked_at: float | None
    observations_due_at: float | None


class WearerSays(Struct, tag="wearer_says", kw_only=True):
    """`listening` means that the wearer's page is open, so that they can be asked."""

    person: str
    says: Literal["listening", "ok", "help"]


CareEvent = Alarm | ResidentCare | WardCare
CareControl = (
    AlarmAction
    | PauseAudio
    | SetAbsence
    | Evacuate
    | AccountFor
    | StartPractice
    | MarkTrack
    | Turned
    | TurnsRecorded
    | RoundsRecorded
    | WearerSays
)
