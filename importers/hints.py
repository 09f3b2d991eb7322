"""What a user can say about a file that does not say it itself."""

from dataclasses import dataclass, replace
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

from domain.errors import InputError

UNIX_FROM_S = 6e8  # 1989: a smaller time counts from the start of its file
_CHOICES = {
    "time_unit": ("min", "s", "ms", "us", "ns"),
    "decimal": ("point", "comma"),
    "dates": ("dmy", "mdy"),
    "phone": ("android", "ios"),
}


@dataclass(frozen=True, kw_only=True)
class Hints:
    """Each field is the command-line flag of the same name."""

    rate: float | None = None
    unit: str | None = None
    gain: float | None = None  # converter counts per mV
    column: str | None = None
    time_unit: str | None = None
    decimal: str | None = None
    dates: str | None = None
    phone: str | None = None
    zone: str | None = None  # of a time that names none; by default the site's, or else UTC

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            if (value := getattr(self, name)) not in (None, *choices):
                flag = "--" + name.replace("_", "-")
                raise InputError(f"{flag} is {value!r}; expected one of {', '.join(choices)}")
        for name in ("rate", "gain"):
            if (value := getattr(self, name)) is not None and not 0 < value < 1e9:
                raise InputError(f"--{name} is {value:g}; expected a number above 0")
        try:
            ZoneInfo(self.zone or "UTC")
        except (LookupError, ValueError, OSError):
            raise InputError(f"--zone is {self.zone!r}; expected such as Europe/London") from None

    def at_home(self, zone: str) -> "Hints":
        return replace(self, zone=self.zone or zone)

    def ahead_s(self, clock_s: float, *, second_time: bool = False) -> float:
        """How far a local clock is ahead of UTC when it shows this many seconds since 1970.

        On the night when it goes back, it shows an hour a `second_time`.
        """
        if not UNIX_FROM_S < clock_s < 1e10:
            return 0.0
        shown, zone = datetime.fromtimestamp(clock_s, UTC), ZoneInfo(self.zone or "UTC")
        return shown.timestamp() - shown.replace(tzinfo=zone, fold=second_time).timestamp()


NO_HINTS = Hints()
