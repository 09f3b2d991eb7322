"""What the display's socket sends. The browser's types are generated from these."""

from typing import Literal

from msgspec import UNSET, Struct, UnsetType

from domain.alarm_kinds import AlarmKind
from domain.alarms import Alarm, Priority, ResidentCare, WardCare
from domain.events import DeviceState, Presence, Status
from domain.mode import Mode
from domain.site import FloorPicture, Point, Resuscitation, Scanner, Segment, Zone
from fusion_server.ward.alarms.kinds import Group

Span = tuple[float, float]
ReplayNotice = Literal["outside", "no_next", "no_previous"]


class Sound(Struct, frozen=True, kw_only=True):
    priority: Priority
    since: float | None  # it changes with each new call, which sounds at once


class ReplayState(Struct, frozen=True, kw_only=True):
    session: str
    span: Span | None
    playing: bool
    speed: float
    growing: bool  # more is still being recorded
    at_end: bool
    recorded: bool  # false in a gap
    notice: ReplayNotice | None


class ReplayOverview(Struct, frozen=True, kw_only=True):
    """The timeline."""

    view: Span
    coverage: list[Span]
    alarms: list[Alarm]
    problems: list[str]


class Frame(Struct, tag="frame", kw_only=True):
    t: float
    running: bool
    people: tuple[Presence, ...]
    people_t: float | None
    # Only what is new to this viewer. A scan is points in cm, as base64 of little-endian int16
    # pairs, and None withdraws it. A trace is a person's ECG in µV.
    scans: dict[str, str | None]
    traces: dict[str, list[int | None]]
    # These come together, whenever one of them has changed.
    statuses: dict[str, Status] | UnsetType = UNSET
    alarms: list[Alarm] | UnsetType = UNSET
    devices: tuple[DeviceState, ...] | UnsetType = UNSET
    care: dict[str, ResidentCare] | UnsetType = UNSET
    ward_care: WardCare | UnsetType = UNSET
    absent_by: dict[str, str | None] | UnsetType = UNSET  # who stopped each person's monitoring
    answered_by: dict[str, str] | UnsetType = UNSET  # by incident
    sound: Sound | UnsetType | None = UNSET
    # And these in a replay.
    reset: bool | UnsetType = UNSET
    replay: ReplayState | UnsetType = UNSET
    overview: ReplayOverview | UnsetType | None = UNSET


class Plan(Struct, frozen=True, kw_only=True):
    name: str
    time_zone: str
    walls: tuple[Segment, ...]
    doors: tuple[Segment, ...]
    scanners: tuple[Scanner, ...]
    zones: tuple[Zone, ...]
    aeds: tuple[Point, ...]
    picture: FloorPicture | None
    coverage: dict[str, list[list[float]]]  # each scanner's outline
    private_rooms: list[str]
    emergency_number: str
    cpr_steps: tuple[str, ...]
    trial: bool = False


class Profile(Struct, frozen=True, kw_only=True):
    """Only as much as an emergency needs."""

    name: str
    role: Literal["resident", "staff"]
    room: str | None
    resuscitation: Resuscitation | None  # None on a visitor-safe screen


class KindWords(Struct, frozen=True, kw_only=True):
    headline: str
    finding: str
    advice: str
    priority: Priority
    group: Group
    arrest: bool
    unit: str


class SiteMessage(Struct, tag="site", frozen=True, kw_only=True):
    """Sent before the first frame, and again when the site changes."""

    mode: Mode
    trace_hz: int
    site: Plan
    people: dict[str, Profile]
    kinds: dict[AlarmKind, KindWords]
    spares: tuple[str, ...] = ()  # one that still sends has a status, and is no resident
    visitor_safe: bool = False


LiveMessage = SiteMessage | Frame
