"""Stand-ins for the ids of people, devices and zones, any of which may spell a resident's name."""

import hmac
from typing import overload


class Aliases:
    """Keyed, so that a name cannot be found by trying names, and the same after a restart."""

    def __init__(self, secret: bytes) -> None:
        self._key = hmac.digest(secret, b"aliases", "sha256")
        self._given: dict[str, str] = {}
        self._meant: dict[str, str] = {}

    @overload
    def of(self, name: str) -> str: ...
    @overload
    def of(self, name: None) -> None: ...
    def of(self, name: str | None) -> str | None:
        if name is None:
            return None
        if (alias := self._given.get(name)) is None:
            alias = "~" + hmac.digest(self._key, name.encode(), "sha256").hex()[:12]
            self._given[name], self._meant[alias] = alias, name
        return alias

    def meant(self, name: str) -> str:
        """The id behind what a screen sends back. Anything that is no alias means itself."""
        return self._meant.get(name, name)
