"""Follow a sensor's orientation, so that its acceleration can be told from gravity.

The gyroscope is integrated sample by sample. Once a frame, a Kalman filter corrects the tilt and
the gyroscope's bias from one fact: nobody indoors keeps gaining speed. Each correction is applied
to the last seconds too, so a sensor that has just started is useful at once. Yaw is left free, so
the level frame has an unknown bearing that drifts slowly.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from domain.arrays import Floats

HINDSIGHT = 75  # frames

_G = 9.81
_CROSS = np.array([[_G], [-_G]])  # a tilt about y leaks gravity into x, and one about x into -y
_NO_CHANGE = np.eye(7)
_ROAMING = 1.0  # spectral density of a wearer's velocity, m²/s
_TILT_NOISE = 1e-5  # rad²/s, at rest
_SCALE_NOISE = 3e-5  # and more for each (rad/s)²
_BIAS_NOISE = 1e-7
_FIRST_DOUBT = (0.5, 0.5, 0.25, 0.25, 0.015, 0.015, 0.015)  # velocity, tilt and bias
_REST_RAD_S, _REST_M_S2, _REST_S = 0.02, 0.12, 1.5
_LARGEST_BIAS_RAD_S = 0.12

Quaternion = tuple[float, float, float, float]


@dataclass
class Leveller:
    attitude: Quaternion
    velocity: tuple[float, float] = (0.0, 0.0)
    bias: Floats = field(default_factory=lambda: np.zeros(3))
    covariance: Floats = field(default_factory=lambda: np.diag(np.square(_FIRST_DOUBT)))
    carried: Floats | None = None  # the level axes in the device's, were the wearer to face +x
    # For each recent frame and level axis: the acceleration, and how it would change with the
    # present tilt and with the bias.
    past: Floats = field(default_factory=lambda: np.empty((0, 2, 6)))
    shaken: float = 0.0  # rad² of recent doubt
    heading: float = 0.0
    resting_s: float = 0.0
    lift: float = _G  # recent upward force; far from g, the orientation has been lost

    @classmethod
    def facing(cls, up: tuple[float, float, float]) -> "Leveller":
        x, y, z = up
        return cls(_unit((1 + z, y, -x, 0.0) if z > -0.9999 else (0.0, 1.0, 0.0, 0.0)))

    @property
    def is_lost(self) -> bool:
        return not self.lift > 0.6 * _G

    @property
    def trust(self) -> float:
        """Falls from 1 towards 0 as doubt about the tilt lets gravity leak into the level axes."""
        return float(1 / (1 + self.shaken * (_G / 0.6) ** 2))

    @property
    def pushes(self) -> Floats:
        """Level acceleration in the latest frames, in the light of all that is known now."""
        return self.past[:, :, 0].copy()

    def doubt(self, angle_rad: float) -> None:
        """The coming samples were made up, and may turn the sensor wrongly by about this much."""
        self.past[:, :, 1:3] *= self.covariance[2, 2] / (self.covariance[2, 2] + angle_rad**2)
        self.shaken += angle_rad**2
        self.covariance[2, 2] += angle_rad**2
        self.covariance[3, 3] += angle_rad**2

    def step(self, rows: Floats, spread: list[float], dt: float) -> float:
        """Take a frame's rows of accel and gyro, and return the angle turned about gravity.

        `spread` is the variance of each column, and `dt` the time between rows.
        """
        seconds = dt * len(rows)
        axes, (ax, ay, az), spin = self._integrate(rows, dt)
        self.lift += 0.15 * (az - self.lift)
        self.velocity = (self.velocity[0] + ax * seconds, self.velocity[1] + ay * seconds)
        rests = sum(spread[:3]) < _REST_M_S2**2 and sum(spread[3:]) < _REST_RAD_S**2
        self.resting_s = self.resting_s + seconds if rests else 0.0
        if self.resting_s > _REST_S:
            self._rest(rows[:, 3:].mean(axis=0))
        latest = [[[ax, 0, _G, 0, 0, 0], [ay, -_G, 0, 0, 0, 0]]]
        self.past = np.concatenate([self.past[1 - HINDSIGHT :], latest])
        self.past[:, :, 3:] += axes[::-1] * (_CROSS * seconds)
        self.shaken *= 0.7
        self._correct(axes, spin, seconds)
        return self._turn(axes)

    def _integrate(self, rows: Floats, dt: float) -> tuple[Floats, list[float], float]:
        """Means of the level axes in the device's frame, of level force, and of squared spin."""
        w, x, y, z = self.attitude
        bx, by, bz = self.bias.tolist()
        xx = xy = xz = yx = yy = yz = east = north = lift = spin = 0.0
        half = dt / 2
        for fx, fy, fz, p, q, r in rows.tolist():
            p, q, r = (p - bx) * half, (q - by) * half, (r - bz) * half
            square = p * p + q * q + r * r
            stretch = 1 + square / 3  # the tangent of the half angle, to third order
            p, q, r = p * stretch, q * stretch, r * stretch
            dw, dx = -x * p - y * q - z * r, w * p + y * r - z * q
            dy, dz = w * q - x * r + z * p, w * r + x * q - y * p
            a, b, c, d = w + dw / 2, x + dx / 2, y + dy / 2, z + dz / 2  # at the sample itself
            w, x, y, z = _unit((w + dw, x + dx, y + dy, z + dz))
            s = 2 / (a * a + b * b + c * c + d * d)
            r00, r01, r02 = 1 - s * (c * c + d * d), s * (b * c - a * d), s * (b * d + a * c)
            r10, r11, r12 = s * (b * c + a * d), 1 - s * (b * b + d * d), s * (c * d - a * b)
            east += r00 * fx + r01 * fy + r02 * fz
            north += r10 * fx + r11 * fy + r12 * fz
            lift += fz + s * ((b * d - a * c) * fx + (c * d + a * b) * fy - (b * b + c * c) * fz)
            xx, xy, xz, yx, yy, yz = xx + r00, xy + r01, xz + r02, yx + r10, yy + r11, yz + r12
            spin += square
        self.attitude, n = (w, x, y, z), len(rows)
        axes = np.array([[xx, xy, xz], [yx, yy, yz]]) / n
        return axes, [east / n, north / n, lift / n], spin / n / half**2

    def _rest(self, gyro: Floats) -> None:
        if gyro @ gyro < _LARGEST_BIAS_RAD_S**2:
            self.bias = self.bias + 0.05 * (gyro - self.bias)
            self.covariance[4:] *= 0.98
            self.covariance[:, 4:] *= 0.98

    def _correct(self, axes: Floats, spin: float, seconds: float) -> None:
        step = _NO_CHANGE.copy()
        step[0, 3], step[1, 2] = _G * seconds, -_G * seconds
        step[2:4, 4:] = axes * -seconds
        prior = step.dot(self.covariance).dot(step.T)
        tilt, bias = (_TILT_NOISE + _SCALE_NOISE * spin) * seconds, _BIAS_NOISE * seconds
        prior.flat[16::8] += (tilt, tilt, bias, bias, bias)
        (a, b), (_, d) = prior[:2, :2].tolist()
        a, d = a + _ROAMING / seconds, d + _ROAMING / seconds
        gain = prior[:, :2].dot([[d, -b], [-b, a]]) / (a * d - b * b)
        posterior = prior - gain.dot(prior[:2])
        self.covariance = (posterior + posterior.T) / 2
        error = gain.dot(self.velocity)
        vx, vy, p, q = error[:4].tolist()
        self.velocity = (self.velocity[0] - vx, self.velocity[1] - vy)
        self.bias = self.bias - error[4:]
        flat = self.past.reshape(-1, 6)
        flat[:, 0] -= flat[:, 1:] @ error[2:]
        (w, x, y, z), p, q = self.attitude, -p / 2, -q / 2
        self.attitude = _unit(
            (w - p * x - q * y, x + p * w + q * z, y - p * z + q * w, z + p * y - q * x)
        )

    def _turn(self, axes: Floats) -> float:
        """Against how the sensor is usually carried, since a swinging arm sums to a false turn."""
        if self.carried is None:
            self.carried = axes
        (a, b), (c, d) = axes.dot(self.carried.T).tolist()
        heading = math.atan2(c - b, a + d)
        cos, sin = math.cos(heading), math.sin(heading)
        self.carried = 0.85 * self.carried + 0.15 * np.dot([[cos, sin], [-sin, cos]], axes)
        turn, self.heading = math.remainder(heading - self.heading, math.tau), heading
        return turn


def _unit(quaternion: Quaternion) -> Quaternion:
    w, x, y, z = quaternion
    size = math.hypot(w, x, y, z)
    return w / size, x / size, y / size, z / size
