"""What a track and a gyroscope would share if they were one person's, for many pairs at once."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from identity.series import MAX_LAG, STEP_S, WINDOW, Array, Gaits, Paths, gaussian

CHANNELS = ("moving", "steps", "turning", "heading", "acceleration")

_SLOW_M_S = 0.2  # below this, a track's direction says little
_LEAK_S = 1.3  # anything slower in a wearable's acceleration may be gravity
_SURGE_S = 2.0
_LAGS = np.arange(-MAX_LAG, MAX_LAG + 1)


class Channel(NamedTuple):
    """A row for each pair. Complex channels differ by an unknown rotation."""

    seen: Array
    felt: Array
    weight: Array
    noise: float  # differences smaller than this mean nothing


@dataclass(frozen=True)
class Pairs:
    paths: Paths
    gaits: Gaits
    tracks: Array  # for each pair, its row of `paths`
    wearers: Array  # and of `gaits`

    @cached_property
    def lag(self) -> Array:
        """The steps by which the wearable's clock seems to be ahead, over the whole window."""
        paths, gaits = self.paths, self.gaits
        shifts = np.arange(WINDOW) + MAX_LAG + _LAGS[:, None]
        [push] = without_leak([gaits.push], gaits.weight * gaits.trust)

        def likeness(seen: Array, felt: Array) -> Array:
            felt, weight = felt[:, shifts], gaits.weight[:, shifts]
            shared = (felt * weight) @ (seen * paths.weight).conj().T
            power = (np.abs(felt) ** 2 * weight) @ paths.weight.T
            power *= weight @ (np.abs(seen) ** 2 * paths.weight).T
            return np.asarray((shared / np.sqrt(power + 1e-3))[self.wearers, :, self.tracks])

        score = np.abs(likeness(paths.acceleration, push))
        score += 0.5 * likeness(self._turn_rate, gaits.turn_rate)
        return np.asarray(_LAGS[(score - 0.006 * _LAGS**2).argmax(axis=1)])

    @cached_property
    def weight(self) -> Array:
        return np.asarray(self.paths.weight[self.tracks] * self._felt(self.gaits.weight))

    @cached_property
    def moving(self) -> Channel:
        seen, felt = np.tanh(self._speed / 0.35), np.tanh(self.gaits.energy / 0.5)
        return Channel(seen[self.tracks], self._felt(felt), self.weight, 0.05)

    @cached_property
    def steps(self) -> Channel:
        """A faster walk has harder steps."""
        felt = self._felt(0.8 * np.sqrt(self.gaits.bounce))
        return Channel(self._speed[self.tracks], felt, self.weight, 0.04)

    @cached_property
    def turning(self) -> Channel:
        """A turn on the spot does not show in a track, so it is faded out on both sides."""
        shows = self._speed**2 / (self._speed**2 + _SLOW_M_S**2)
        felt = self._felt(self.gaits.turn_rate) * shows[self.tracks]
        return Channel(self._turn_rate[self.tracks], felt, self.weight, 0.08)

    @cached_property
    def heading(self) -> Channel:
        """The way the track goes, and the way the wearer faces."""
        seen = self._direction[self.tracks]
        weight = self.weight * (np.abs(self._direction) ** 4)[self.tracks]
        return Channel(seen, self._felt(self.gaits.heading) * np.abs(seen), weight, 0.08)

    @cached_property
    def acceleration(self) -> Channel:
        seen = self.paths.acceleration[self.tracks]
        weight = self.weight * self._felt(self.gaits.trust)
        seen, felt = without_leak([seen, self._felt(self.gaits.push)], weight)
        return Channel(seen, felt, weight, 0.04)

    @cached_property
    def surge(self) -> Channel:
        """Velocity less its slow part, in which sway and noise count for less.

        A wearable's is its acceleration summed, so a leak is a ramp and must be taken out twice.
        """
        weight, seen = self.acceleration.weight, self.paths.velocity[self.tracks]
        felt = self._felt(np.cumsum(self.gaits.push, axis=1) * STEP_S)
        seen, felt = without_leak([seen, felt], weight, _SURGE_S, times=2)
        return Channel(seen, felt, weight, 0.01)

    def _felt(self, values: Array) -> Array:
        return np.asarray(values.take(self._cells))

    @cached_property
    def _cells(self) -> Array:
        first = self.wearers * (WINDOW + 2 * MAX_LAG) + MAX_LAG + self.lag
        return np.asarray(first[:, None] + np.arange(WINDOW))

    @cached_property
    def _speed(self) -> Array:
        return np.asarray(np.abs(self.paths.velocity))

    @cached_property
    def _direction(self) -> Array:
        return np.asarray(self.paths.velocity / np.hypot(self._speed, _SLOW_M_S))

    @cached_property
    def _turn_rate(self) -> Array:
        sideways = (self.paths.acceleration * self._direction.conj()).imag
        return np.asarray(sideways / np.hypot(self._speed, _SLOW_M_S))


def without_leak(
    sides: list[Array], weight: Array, leak_s: float = _LEAK_S, times: int = 1
) -> list[Array]:
    kernel = gaussian(weight.shape[1], leak_s)
    scale = 1 / (weight @ kernel + 1e-3)
    results = [side.copy() for side in sides]
    for side in results * times:
        for part in (side.real, side.imag) if np.iscomplexobj(side) else (side,):
            part -= (part * weight) @ kernel * scale
    return results
