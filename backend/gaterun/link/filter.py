"""From poses to a state: a Kalman filter on position and another on attitude.

Each keeps a value and its first two derivatives. Between poses, the thrust turns with the body, and
the body follows its commands as the drone's rate loop would.
"""

import math
from collections import deque

import numpy as np

from gaterun.arrays import Array
from gaterun.link.config import StateConfig
from gaterun.link.rotations import between, matrix, turned
from gaterun.link.sources.base import Pose
from gaterun.vehicle.drone import GRAVITY, Drone

# Spectral densities of the jerk that the models leave out.
_POSITION_JERK, _ATTITUDE_JERK = 300.0, 3000.0
# A pose is a jump if it is further from the prediction than these, which grow with a dropout.
_JUMP_METRES, _JUMP_RADIANS = 0.06, 0.25
_SURPRISE_ACCELERATION, _SURPRISE_RATE = 40.0, 5.0
_SETTLING_SECONDS = 0.5
_UP = np.array([0, 0, GRAVITY])


class _Chain:
    """Three axes that share one covariance. The rows are value, rate and acceleration."""

    def __init__(self, value: Array, jerk_density: float, noise: float) -> None:
        self.rows = np.vstack([value, np.zeros((2, 3))])
        self._density, self._variance = jerk_density, noise**2
        self._covariance = np.diag([noise**2, 1.0, 100.0])

    def ahead(self, dt: float, jerk: Array) -> Array:
        moved: Array = _transition(dt) @ self.rows + np.outer((dt**3 / 6, dt**2 / 2, dt), jerk)
        return moved

    def correct(self, dt: float, predicted: Array, surprise: Array) -> None:
        step, effect = _transition(dt), np.array([dt**2 / 6, dt / 2, 1])
        spread = step @ self._covariance @ step.T + self._density * dt * np.outer(effect, effect)
        gain = spread[0] / (spread[0, 0] + self._variance)
        self.rows = predicted + np.outer(gain, surprise)
        self._covariance = spread - np.outer(gain, spread[0])


def _transition(dt: float) -> Array:
    return np.array([[1, dt, dt**2 / 2], [0, 1, dt], [0, 0, 1]])


class StateFilter:
    def __init__(self, config: StateConfig, delay: float) -> None:
        self._config, self._delay = config, delay
        self._last: Pose | None = None
        self._commands: deque[tuple[float, Array]] = deque(maxlen=40)
        self._drone: Drone | None = None
        self.time = self._began = -math.inf
        """Of the last pose that was taken in."""
        self.rejected = 0
        self.objection = "no steady poses have arrived"
        """Why the last pose was not taken in, or else that no other has come."""

    def expect(self, now: float, rates: Array, drone: Drone | None) -> None:
        """The body rates that were commanded. Without a drone, they are not relied on."""
        self._commands.append((now + self._delay, rates))
        self._drone = drone

    def tracking(self, now: float) -> bool:
        settled = self.time - self._began >= _SETTLING_SECONDS
        return settled and now - self.time <= self._config.longest_dropout

    def update(self, pose: Pose) -> None:
        last, self._last = self._last, pose
        # Real poses have noise. Odometry may stand still, and its time shows if it is frozen.
        if not pose.motion and last and _same(last, pose):
            self.objection = "the poses are frozen"
        elif pose.time - self.time > self._config.longest_dropout:
            self._begin(pose)
        elif pose.time > self.time:
            self._correct(pose)

    def state(self, now: float) -> Array:
        """The body state, carried on from the last pose."""
        position, attitude = self._predict(min(now - self.time, self._config.longest_dropout))
        return np.concatenate(
            [position[0], turned(self._quat, attitude[0]), position[1], attitude[1]]
        )

    @property
    def specific_force(self) -> float:
        """Along the thrust, m/s²."""
        return float((self._position.rows[2] + _UP) @ matrix(self._quat)[:, 2])

    def _begin(self, pose: Pose) -> None:
        config = self._config
        self._position = _Chain(pose.position, _POSITION_JERK, config.position_noise)
        self._attitude = _Chain(
            np.zeros(3), _ATTITUDE_JERK, math.radians(config.attitude_noise_deg)
        )
        self._quat, self.time, self._began = pose.quat_wxyz, pose.time, pose.time

    def _correct(self, pose: Pose) -> None:
        dt = pose.time - self.time
        position, attitude = self._predict(dt)
        quat = turned(self._quat, attitude[0])
        off, twisted = pose.position - position[0], between(quat, pose.quat_wxyz)
        misnumbered = 2 * math.hypot(*position[1]) / self._config.rate
        if math.hypot(*off) > _JUMP_METRES + misnumbered + _SURPRISE_ACCELERATION * dt**2 / 2:
            self.rejected, self.objection = self.rejected + 1, "the position jumped"
        elif math.hypot(*twisted) > _JUMP_RADIANS + _SURPRISE_RATE * dt:
            self.rejected, self.objection = self.rejected + 1, "the attitude flipped"
        else:
            attitude[0] = 0
            self._position.correct(dt, position, off)
            self._attitude.correct(dt, attitude, twisted)
            self._quat, self.time = turned(quat, self._attitude.rows[0]), pose.time
            self._attitude.rows[0] = 0
            if pose.motion:
                self._position.rows[1], self._attitude.rows[1] = pose.motion
            if self.tracking(pose.time):  # Until then, the reason for starting anew stands.
                self.objection = "no poses arrive"

    def _predict(self, dt: float) -> tuple[Array, Array]:
        rates, spin_up = self._attitude.rows[1:]
        (p, q, r), (x, y, z) = matrix(self._quat) @ rates, self._position.rows[2] + _UP
        turning_thrust = np.array([q * z - r * y, r * x - p * z, p * y - q * x])
        following = np.zeros(3)
        if drone := self._drone:
            wanted = np.multiply(drone.rate_gain, self._command_at(self.time + dt / 2) - rates)
            following = (wanted - spin_up) / max(drone.motor_lag, 3 * dt)
        return self._position.ahead(dt, turning_thrust), self._attitude.ahead(dt, following)

    def _command_at(self, time: float) -> Array:
        arrived = (rates for at, rates in reversed(self._commands) if at <= time)
        return next(arrived, np.zeros(3))


def _same(a: Pose, b: Pose) -> bool:
    return np.array_equal(a.position, b.position) and np.array_equal(a.quat_wxyz, b.quat_wxyz)
