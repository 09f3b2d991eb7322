"""The site: one typed, versioned value that describes a ward and who wears what."""

import secrets
from typing import Literal
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import msgspec
from msgspec import Struct
from msgspec.structs import replace

from domain.errors import InputError
from domain.ischemia_model import IschemiaModel
from domain.switches import SwitchBinding

SITE_VERSION = 1
LOW_SCANNER_M = 0.3

Point = tuple[float, float]
Segment = tuple[Point, Point]
ZoneKind = Literal["room", "bed", "seat", "bathroom", "exit", "restricted", "ignore"]
RuleKind = Literal[
    "exit", "restricted", "other_bedroom", "bed_exit", "out_of_bed", "too_long", "no_movement"
]
Monitoring = Literal["heart", "motion", "location", "room"]
Watched = Literal["heart", "motion", "place"]


class Scanner(Struct, frozen=True, kw_only=True):
    device: str
    x: float = 0.0
    y: float = 0.0
    heading: float = 0.0  # radians from +x to the scanner's own zero angle
    mirrored: bool = False  # mounted upside down
    height_m: float | None = None

    @property
    def is_low(self) -> bool:
        """Whether its plane cuts through someone who lies on the floor."""
        return self.height_m is not None and self.height_m <= LOW_SCANNER_M


class Zone(Struct, frozen=True, kw_only=True):
    id: str
    name: str
    kind: ZoneKind
    corners: tuple[Point, ...]

    def __post_init__(self) -> None:
        if len(self.corners) < 3:
            raise ValueError(f"zone {self.name!r} has {len(self.corners)} corners, and needs 3")


class ZoneRule(Struct, frozen=True, kw_only=True):
    """When where someone is should raise an alarm. Staff and visitors raise none."""

    id: str
    kind: RuleKind
    zone: str | None = None  # None is every zone that suits the rule
    who: Literal["residents", "at_risk", "fall_risk", "listed"] = "residents"
    people: tuple[str, ...] = ()  # those who are listed
    unnamed: bool = False  # also someone who has no name on the display
    hours: Literal["always", "night", "day"] | tuple[str, str] = "always"
    minutes: float = 0.0
    unless_escorted: bool = True
    priority: Literal["low", "medium", "high"] = "medium"


USUAL_RULES = (
    ZoneRule(id="exit-at-night", kind="exit", unnamed=True, hours="night"),
    ZoneRule(id="exit-at-risk", kind="exit", who="at_risk"),
    ZoneRule(id="restricted", kind="restricted", unnamed=True),
    ZoneRule(id="other-bedroom", kind="other_bedroom"),
    ZoneRule(id="bathroom", kind="too_long", unnamed=True, minutes=15),
    ZoneRule(id="out-of-bed", kind="out_of_bed", hours="night", minutes=45),
)
# Marking someone as at risk of falling is enough: this holds for them until a rule replaces it.
FALL_RISK_RULE = ZoneRule(id="fall-risk", kind="bed_exit", who="fall_risk", priority="high")


class FloorPicture(Struct, frozen=True, kw_only=True):
    """A drawing under the plan. `x` and `y` are its lower left corner."""

    digest: str
    x: float = 0.0
    y: float = 0.0
    width_m: float
    height_m: float


class Limits(Struct, frozen=True, kw_only=True):
    """One resident's alarm limits. None is the default."""

    low_bpm: float | None = None
    high_bpm: float | None = None
    st_mv: float | None = None
    low_spo2: float | None = None
    fever_c: float | None = None
    turn_every_h: float | None = None
    bathroom_minutes: float | None = None


class Resuscitation(Struct, frozen=True, kw_only=True):
    status: Literal["for", "not_for", "not_recorded"] = "not_recorded"
    date: str | None = None  # ISO 8601
    author: str | None = None
    in_doubt: bool = False  # it may be out of date, until someone records it again

    @property
    def to_be_confirmed(self) -> bool:
        """Whatever shows the status must say so beside it."""
        vouched_for = self.date and self.author and not self.in_doubt
        return self.status != "not_recorded" and not vouched_for


class ComfortCare(Struct, frozen=True, kw_only=True):
    """A plan for an expected death. Their heart then raises a quiet notice, and no emergency."""

    date: str | None = None  # ISO 8601
    author: str | None = None
    wishes: str = ""


class NightChecks(Struct, frozen=True, kw_only=True):
    """How often staff look in on one resident."""

    every_minutes: float | None = None  # None asks for no checks
    hours: tuple[str, str] | None = None  # None is the home's night
    from_desk: bool = False  # their plan of care allows a check by the monitor alone


class Contact(Struct, frozen=True, kw_only=True):
    name: str
    relation: str = ""
    phone: str = ""
    email: str = ""


class Consent(Struct, frozen=True, kw_only=True):
    to: Monitoring | Literal["gps"]
    given: bool
    by: str = ""  # who gave or withdrew it: the resident, or someone who may decide for them
    date: str | None = None


class Vacated(Struct, frozen=True, kw_only=True):
    """What someone gave up when they were discharged at ward time `t`."""

    t: float
    room: str | None = None
    bed: str | None = None
    seat: str | None = None
    devices: tuple[str, ...] = ()


class Person(Struct, frozen=True, kw_only=True):
    id: str  # ours, and never given out again
    name: str = ""
    number: str = ""  # the home's own, which may pass to someone else
    role: Literal["resident", "staff"] = "resident"
    born: str | None = None  # ISO 8601
    room: str | None = None  # a zone's id, as are `bed` and `seat`
    bed: str | None = None
    seat: str | None = None  # their usual chair
    limits: Limits = Limits()
    known_af: bool = False
    pacemaker: bool = False
    at_risk: bool = False  # of wandering
    fall_risk: bool = False
    watched: tuple[Watched, ...] | None = None  # None is whatever their wearables send
    resuscitation: Resuscitation = Resuscitation()
    comfort_care: ComfortCare | None = None
    night_checks: NightChecks = NightChecks()
    consents: tuple[Consent, ...] = ()
    contacts: tuple[Contact, ...] = ()
    notes: str = ""
    vacated: Vacated | None = None

    def consents_to(self, monitoring: Monitoring | Literal["gps"]) -> bool:
        """Only a recorded refusal stops monitoring: a form not yet filled in must not."""
        return all(consent.given for consent in self.consents if consent.to == monitoring)

    @property
    def shares_gps(self) -> bool:
        """Unlike monitoring in the home, this is off until consent is recorded."""
        return {consent.given for consent in self.consents if consent.to == "gps"} == {True}

    @property
    def has_comfort_care(self) -> bool:
        """Nobody who may be for resuscitation has their arrest quietened, whatever else is said."""
        decision = self.resuscitation
        may_be_for = decision.status == "for" or decision.in_doubt or decision.to_be_confirmed
        return self.comfort_care is not None and not may_be_for

    def without_names(self) -> "Person":
        return replace(
            self,
            name="",
            number="",
            born=None,
            resuscitation=Resuscitation(),
            comfort_care=ComfortCare() if self.has_comfort_care else None,
            consents=tuple(Consent(to=c.to, given=c.given) for c in self.consents),
            contacts=(),
            notes="",
            vacated=None,
        )


def new_person_id() -> str:
    """It goes into recordings and the audit log, so it says nothing about the person."""
    return "p" + secrets.token_hex(4)


class Methods(Struct, frozen=True, kw_only=True):
    """Which method each stage uses, by name."""

    baseline: str = "default"
    beats: str = "default"
    ischemia: str = "default"
    scd: str = "default"
    pairing: str = "default"


class Storage(Struct, frozen=True, kw_only=True):
    retention_days: float = 30.0
    budget_gb: float = 100.0
    history_days: float = 1095.0  # closed alarms, and the audit log


class Response(Struct, frozen=True, kw_only=True):
    emergency_number: str = "112"
    cpr_steps: tuple[str, ...] = ()  # the home's own words, in place of the usual ones
    night: tuple[str, str] = ("22:00", "07:00")
    silent_low_at_night: bool = True


class Escalation(Struct, frozen=True, kw_only=True):
    """How long an alarm waits for staff. The first three count from when a high one calls."""

    nurse_s: float = 45.0
    family_s: float = 180.0
    emergency_contact_s: float = 300.0
    medium_nurse_s: float = 600.0
    high_reminder_s: float = 150.0  # answered, and nobody has arrived
    medium_reminder_s: float = 600.0
    night_check: bool = True  # a night on which no carer's phone answers its check is an alarm


class ObservationStep(Struct, frozen=True, kw_only=True):
    every_minutes: float
    for_hours: float


class AfterFalls(Struct, frozen=True, kw_only=True):
    """How often observations are taken after a fall. Each schedule's steps follow one another."""

    # NICE's schedule for a head injury (2020). It has no end: stopping after a day is our choice.
    head_strike: tuple[ObservationStep, ...] = (
        ObservationStep(every_minutes=30, for_hours=2),
        ObservationStep(every_minutes=60, for_hours=4),
        ObservationStep(every_minutes=120, for_hours=18),
    )
    other: tuple[ObservationStep, ...] = (
        ObservationStep(every_minutes=60, for_hours=4),
        ObservationStep(every_minutes=240, for_hours=20),
    )


class Assignment(Struct, frozen=True, kw_only=True):
    """A device is worn by a person from `start` until `end`, in ward time. None is open-ended."""

    device: str
    person: str
    start: float | None = None
    end: float | None = None

    def holds_at(self, t: float) -> bool:
        return (self.start is None or self.start <= t) and (self.end is None or t < self.end)


class Trial(Struct, frozen=True, kw_only=True):
    """A span of ward time in which alarms were recorded, and nothing sounded or paged."""

    start: float
    end: float | None = None


class Site(Struct, frozen=True, kw_only=True):
    version: int = SITE_VERSION
    id: str = "ward"  # keeps alarm ids apart between wards
    name: str = "Ward"
    time_zone: str = "UTC"
    walls: tuple[Segment, ...] = ()
    doors: tuple[Segment, ...] = ()
    scanners: tuple[Scanner, ...] = ()
    switches: tuple[SwitchBinding, ...] = ()
    zones: tuple[Zone, ...] = ()
    rules: tuple[ZoneRule, ...] = USUAL_RULES
    aeds: tuple[Point, ...] = ()
    picture: FloorPicture | None = None
    people: tuple[Person, ...] = ()
    assignments: tuple[Assignment, ...] = ()
    methods: Methods = Methods()
    ischemia_model: IschemiaModel | None = None  # it runs while `methods.ischemia` is "own"
    storage: Storage = Storage()
    response: Response = Response()
    escalation: Escalation = Escalation()
    after_falls: AfterFalls = AfterFalls()
    trials: tuple[Trial, ...] = ()

    def __post_init__(self) -> None:
        try:
            ZoneInfo(self.time_zone)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise ValueError(
                f"{self.time_zone!r} is not a time zone; expected a name like Europe/London"
            ) from None

    @property
    def in_trial(self) -> bool:
        return any(trial.end is None for trial in self.trials)

    def in_trial_at(self, t: float) -> bool:
        return any(each.start <= t and (each.end is None or t < each.end) for each in self.trials)

    def with_trial(self, running: bool, t: float) -> "Site":
        """Start a trial at `t`, or end the one that is running."""
        if running:
            return self if self.in_trial else replace(self, trials=(*self.trials, Trial(start=t)))
        ended = (replace(trial, end=t) if trial.end is None else trial for trial in self.trials)
        return replace(self, trials=tuple(ended))

    def scanner(self, device: str) -> Scanner:
        """A scanner that the site does not place stands at the origin, facing +x."""
        return next((s for s in self.scanners if s.device == device), Scanner(device=device))

    def person(self, person: str) -> Person:
        """Someone whom the site does not list is a resident with the default limits."""
        return next((p for p in self.people if p.id == person), Person(id=person))

    def lists(self, person: str) -> bool:
        return any(listed.id == person for listed in self.people)

    def id_of(self, id_or_number: str) -> str:
        """Where a user names a person, the home's own number will do."""
        numbered = (p.id for p in self.people if p.number and p.number == id_or_number)
        return id_or_number if self.lists(id_or_number) else next(numbered, id_or_number)

    def with_person(self, person: Person) -> "Site":
        """In place of whoever has that id."""
        return replace(self, people=tuple(person if p.id == person.id else p for p in self.people))

    def worn_by(self, person: str) -> list[str]:
        return [a.device for a in self.assignments if a.person == person and a.end is None]

    def spares(self) -> set[str]:
        """Wearables that were handed back. One that was never handed out is not among them: it
        stands for a person of the same name, as in a ward that lists nobody."""
        worn = {a.device for a in self.assignments if a.end is None}
        return {a.device for a in self.assignments} - worn - {person.id for person in self.people}

    def is_resident(self, person: str) -> bool:
        return self.person(person).role == "resident" and person not in self.spares()

    def wearer(self, device: str, t: float) -> str:
        """Who wears a device. An unassigned one stands for a person of the same name."""
        for assignment in self.assignments:
            if assignment.device == device and assignment.holds_at(t):
                return assignment.person
        return device

    def assign(self, device: str, person: str, t: float) -> "Site":
        """Hand a device to a person from `t` on, adding the person if they are new.

        Its first wearer has it from the start, so the site also names them in older files.
        """
        current = [a for a in self.assignments if a.device == device and a.end is None]
        if any(a.person == person for a in current):
            return self
        kept = tuple(replace(a, end=t) if a in current else a for a in self.assignments)
        known = any(p.id == person for p in self.people)
        start = t if any(a.device == device for a in self.assignments) else None
        return replace(
            self,
            people=self.people if known else (*self.people, Person(id=person)),
            assignments=(*kept, Assignment(device=device, person=person, start=start)),
        )

    def unassign(self, device: str, t: float) -> "Site":
        return replace(
            self,
            assignments=tuple(
                replace(a, end=t) if a.device == device and a.end is None else a
                for a in self.assignments
            ),
        )

    def without_person(self, person: str) -> "Site":
        """The site as if it had never known them. Their spans stay, under the device's name."""
        rules = (replace(r, people=tuple(p for p in r.people if p != person)) for r in self.rules)
        return replace(
            self,
            people=tuple(p for p in self.people if p.id != person),
            assignments=tuple(
                replace(a, person=a.device) if a.person == person else a
                for a in self.assignments
                if a.person != person or (a.end is not None and a.device != person)
            ),
            rules=tuple(r for r in rules if r.who != "listed" or r.people or r.unnamed),
        )

    def without_names(self) -> "Site":
        """What the ward and its recordings may know: ids, and nothing that names a person."""
        return replace(self, people=tuple(person.without_names() for person in self.people))


class _Versioned(Struct):
    version: int = SITE_VERSION


def parse_site(text: str | bytes, source: str) -> Site:
    try:
        version = msgspec.json.decode(text, type=_Versioned).version
        if version > SITE_VERSION:
            raise InputError(
                f"{source}: the site has version {version}, and this Wardwatch reads up to "
                f"{SITE_VERSION}. Upgrade Wardwatch to open it."
            )
        return msgspec.json.decode(text, type=Site)
    except msgspec.DecodeError as error:
        raise InputError(f"{source}: not a site: {error}") from None
