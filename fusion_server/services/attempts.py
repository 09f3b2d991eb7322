"""Slow down whoever is guessing, without letting them lock the night carer out."""

from collections import OrderedDict
from dataclasses import dataclass, field

_FORGET_S = 3600.0
_LONGEST_WAIT_S = 900.0
_MOST_KEYS = 10_000


@dataclass
class Attempts:
    """Failures are counted three ways, and past its allowance each count doubles a wait.

    The count for a name alone stops guessing from many addresses. It spares an address from
    which that name has signed in before, since otherwise anyone could shut anyone out.
    """

    _failures: OrderedDict[tuple[str, str], tuple[int, float]] = field(default_factory=OrderedDict)
    _familiar: set[tuple[str, str]] = field(default_factory=set)

    def begin(self, name: str, address: str, now: float) -> float:
        """Seconds still to wait, or 0 to go ahead.

        An attempt counts as failed until it succeeds, so many at once gain nothing.
        """
        allowances = {("name " + name, address): 5, ("", address): 30}
        if (name, address) not in self._familiar:
            allowances["name " + name, ""] = 20
        if (wait_s := max(self._wait_s(key, n, now) for key, n in allowances.items())) > 0:
            return wait_s
        for key in allowances:
            count, at = self._failures.pop(key, (0, now))
            self._failures[key] = (1 if now - at > _FORGET_S else count + 1, now)
        while len(self._failures) > _MOST_KEYS:
            self._failures.popitem(last=False)
        return 0.0

    def succeeded(self, name: str, address: str) -> None:
        self._failures.pop(("name " + name, address), None)
        counted = [("", address)]
        if (name, address) not in self._familiar:
            counted.append(("name " + name, ""))
        for key in counted:
            if key in self._failures:
                count, at = self._failures[key]
                self._failures[key] = (max(count - 1, 0), at)
        self._familiar.add((name, address))

    def _wait_s(self, key: tuple[str, str], allowance: int, now: float) -> float:
        count, at = self._failures.get(key, (0, now))
        if count < allowance:
            return 0.0
        return at + min(30.0 * 2.0 ** min(count - allowance, 10), _LONGEST_WAIT_S) - now
