"""Inputs to the ward that come from no device: time, settings and staff actions."""

from typing import Literal

from msgspec import Struct

from domain.alarm_kinds import AlarmKind
from domain.alarms import Alarm, CareControl
from domain.checkpoints import Checkpoint
from domain.health_samples import HealthControl
from domain.site import Site, Watched
from domain.staff_entries import StaffEntries
from domain.track_controls import TrackControl


class Tick(Struct, tag="tick"):
    """Time has passed. The edge sends one every `TICK_S`."""


TICK_S = 0.1


class Configure(Struct, tag="configure"):
    site: Site


class Restore(Struct, tag="restore"):
    """Start again from a checkpoint.

    With `carried_on`, the ward that made it did not stop: it only began a new recording.
    """

    checkpoint: Checkpoint
    carried_on: bool = False


class LastWatched(Struct, frozen=True, kw_only=True):
    """When this of a person was last being judged, before the ward stopped."""

    person: str
    watched: Watched
    t: float


class Resume(Struct, tag="resume"):
    """The ward has just started. The database knows these things better than a checkpoint."""

    run: int
    alarms: tuple[Alarm, ...] = ()
    entries: StaffEntries = StaffEntries()
    watched: tuple[LastWatched, ...] = ()


class Ended(Struct, tag="ended"):
    """A device has stopped on purpose, as at the end of its file, so its silence is no fault."""

    device: str


class Forget(Struct, tag="forget"):
    """A device has been revoked or taken back. It raises no alarm, and stands for nobody."""

    device: str


class Roaming(Struct, tag="roaming"):
    """A wearable is being heard in another ward, or with None in its own again."""

    device: str
    ward: str | None


class Refused(Struct, tag="refused"):
    """A device's messages are arriving, but cannot be read. Or a node hears a strap, and can get
    no `link` to it, or no `ecg` from it. It is repeated for as long as it holds."""

    device: str
    reason: str
    what: Literal["messages", "link", "ecg"] = "messages"


class Trouble(Struct, tag="trouble"):
    """The edge reports a fault of its own, such as a full disk, or that it has passed."""

    kind: AlarmKind
    active: bool
    device: str | None = None


Control = (
    Tick
    | Configure
    | Restore
    | Resume
    | Ended
    | Forget
    | Roaming
    | Refused
    | Trouble
    | CareControl
    | HealthControl
    | TrackControl
)
