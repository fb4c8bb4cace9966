"""The model of a drone's response to small commands, near a hover.

Every command arrives after the same delay d, and every rotor's speed follows with the same time
constant τ. Each body rate ω follows its command r through a PID loop with feedforward:

    τ α' + α = K (r − ω) + K_i ∫(r − ω) dt − K_d α + K_f r'        α = ω'

    ω / r = e^(−d s) (K_f s² + K s + K_i) / (τ s³ + (1 + K_d) s² + K s + K_i)

The thrust is the square of the rotor speed n, for a requested thrust T. The exponent γ is 1 if the
thrust map has the right shape:

    τ n' + n = T(t − d)^(γ/2)        f ∝ n²
"""

from functools import cache
from statistics import fmean
from typing import NamedTuple, Self

import numpy as np
from scipy.signal import lfilter

from gaterun.arrays import Array
from gaterun.calibration.record import GRID_STEP
from gaterun.vehicle.drone import Drone, effective_motor_lag
from gaterun.vehicle.state import CONTROL_PERIOD

_MAX_EQUIVALENT_GAIN = 0.5 / CONTROL_PERIOD


class RateLoop(NamedTuple):
    """One axis. The gains give angular acceleration, so they include the airframe's inertia."""

    gain: float
    damping: float = 0
    integral: float = 0
    feedforward: float = 0


class Response(NamedTuple):
    delay: float
    motor_lag: float
    thrust_exponent: float
    rate_loops: tuple[RateLoop, ...]

    @classmethod
    def from_files(cls, drone: Drone, delay: float) -> Self:
        return cls(delay, effective_motor_lag(drone), 1, tuple(map(RateLoop, drone.rate_gain)))

    @property
    def has_pid(self) -> bool:
        return any(loop != RateLoop(loop.gain) for loop in self.rate_loops)

    def proportional(self) -> "Response":
        """Returns the proportional loops that the controller's model takes.

        Dividing by 1 + K_d shows that a PD loop is exactly a proportional one with the gain
        K / (1 + K_d) and the lag τ / (1 + K_d). There is one lag, so it is roll's and pitch's mean.
        The integral and feedforward terms are left to the controller's disturbance observer.
        A PID's gain is limited to 0.5 / Δt, because the controller inverts the loop as if the rate
        stood still for the control period Δt. Feedforward makes a loop look faster than that.
        """
        if not self.has_pid:
            return self
        lag = fmean(self.motor_lag / (1 + loop.damping) for loop in self.rate_loops[:2])
        gains = (loop.gain / (1 + loop.damping) for loop in self.rate_loops)
        loops = tuple(RateLoop(min(gain, _MAX_EQUIVALENT_GAIN)) for gain in gains)
        return self._replace(motor_lag=lag, rate_loops=loops)


def simulate_near_hover(response: Response, delayed_commands: Array) -> Array:
    """Returns the columns n² and ω, for commands on the grid. It begins in the steady state."""
    newtons, *rates = delayed_commands.T
    lag, speeds = response.motor_lag, np.maximum(newtons, 0) ** (response.thrust_exponent / 2)
    outputs = [_simulate([0, 1], [lag, 1], speeds) ** 2]
    for (gain, damping, integral, feedforward), rate in zip(
        response.rate_loops, rates, strict=True
    ):
        numerator = [0, feedforward, gain, integral]
        outputs.append(_simulate(numerator, [lag, 1 + damping, gain, integral], rate))
    return np.column_stack(outputs)


def _simulate(numerator: list[float], denominator: list[float], inputs: Array) -> Array:
    """Simulates a transfer function of unit static gain, by Tustin's s = (2/h) (z − 1) / (z + 1).

    The two polynomials have the same length, and their highest power comes first.
    """
    powers = _tustin_powers(len(denominator) - 1)
    outputs: Array = inputs[0] + lfilter(
        numerator @ powers, denominator @ powers, inputs - inputs[0]
    )
    return outputs


@cache
def _tustin_powers(order: int) -> Array:
    """Returns a row of coefficients in z for each s^k (z + 1)^order, from k = order down to 0."""
    return np.array(
        [
            (2 / GRID_STEP) ** power * np.poly([1] * power + [-1] * (order - power))
            for power in range(order, -1, -1)
        ]
    )
