"""The adapters and proxies that a node is told to use."""

from dataclasses import dataclass, field

EVERY_ADAPTER = "all"


@dataclass(frozen=True, kw_only=True)
class Adapter:
    slots: int = 5  # adapters do not say; users report 3 to 10
    place: str | None = None


@dataclass(frozen=True, kw_only=True)
class Proxy:
    host: str
    port: int = 6053
    key: str | None = field(default=None, repr=False)
    place: str | None = None
