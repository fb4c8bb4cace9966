"""The data of one axis, which is the thrust or a body rate, and the model's output on it.

The measured response and the simulated one pass through the same zero-phase low-pass filter. That
removes the noise of differentiating poses, and leaves the relation between the two unchanged.
"""

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d
from scipy.signal import butter, filtfilt

from gaterun.arrays import Array, norm
from gaterun.calibration.record import GRID_STEP, Segment
from gaterun.calibration.response import Response, Simulator
from gaterun.vehicle.checks import AXES
from gaterun.vehicle.drone import GRAVITY
from gaterun.vehicle.state import COMMAND_THRUST, CONTROL_PERIOD

_THRUST_CUTOFF_HZ, _RATE_CUTOFFS_HZ = 9, (15, 15, 8)
# The model's initial state is unknown, and the filter rings at both ends of a segment.
_SKIPPED_AT_START, _SKIPPED_AT_END = round(0.3 / GRID_STEP), round(0.15 / GRID_STEP)
_ENVELOPE_POINTS, _PEAK_PERCENTILE, _EXCITED_SHARE = round(0.3 / GRID_STEP), 92, 0.5
# Ridge regression keeps the drag small where the data say little. These are the inverses of usual
# coefficients of v_z, v_z ‖v‖ and ‖v_xy‖².
_DRAG_RIDGE = np.diag([0, 2.0, 100.0, 300.0])[1:]


class Axis(ABC):
    """It has a point for each control period in which this axis was excited."""

    name: str
    unit: str
    measured: Array

    def __init__(self, segments: list[Segment], column: int, cutoff_hz: float) -> None:
        self._column, self._low_pass = column, butter(4, cutoff_hz, fs=1 / GRID_STEP)
        commands = [segment.delayed_commands(0)[:, column] for segment in segments]
        self._points = _excited_points(commands)
        self.commanded = self._select(commands)

    @abstractmethod
    def output(self, simulated: list[Array]) -> Array:
        """Returns the model's counterpart of `measured`, given each segment's simulation."""

    def error(self, output: Array) -> float:
        """Returns the RMS error, as a share of the standard deviation of the measured response."""
        return float(np.sqrt(np.mean((self.measured - output) ** 2)) / self.spread)

    @property
    def spread(self) -> float:
        return max(float(self.measured.std()), 1e-6)

    def _select(self, signals: list[Array]) -> Array:
        return np.concatenate([s[at] for s, at in zip(signals, self._points, strict=True)])

    def _filter(self, signals: list[Array]) -> Array:
        return self._select([filtfilt(*self._low_pass, signal, axis=0) for signal in signals])


class RateAxis(Axis):
    """The model's rate is shifted by a constant, such as an off-centre mass gives."""

    unit = "rad/s"

    def __init__(self, segments: list[Segment], index: int) -> None:
        super().__init__(segments, 1 + index, _RATE_CUTOFFS_HZ[index])
        self.index, self.name = index, f"{AXES[index].capitalize()} rate"
        self.all_rates = self._filter([segment.rates for segment in segments])
        self.measured = self.all_rates[:, index]

    def output(self, simulated: list[Array]) -> Array:
        rates = self._filter([outputs[:, self._column] for outputs in simulated])
        shifted: Array = rates + (self.measured - rates).mean()
        return shifted


class ThrustAxis(Axis):
    """The specific force is c n² + θ · (v_z, v_z ‖v‖, ‖v_xy‖²), with c and θ by least squares."""

    name, unit = "Thrust over mass", "m/s²"

    def __init__(self, segments: list[Segment]) -> None:
        super().__init__(segments, COMMAND_THRUST, _THRUST_CUTOFF_HZ)
        self.measured = self._filter([segment.specific_force[:, 2] for segment in segments])
        velocity = self._filter([segment.velocity for segment in segments])
        climb = velocity[:, 2]
        self._drag = np.column_stack([climb, climb * norm(velocity), norm(velocity[:, :2]) ** 2])

    def output(self, simulated: list[Array]) -> Array:
        regressors, coefficients = self._regress(simulated)
        return regressors @ coefficients

    def scale(self, simulated: list[Array]) -> float:
        """Returns c."""
        return max(self._regress(simulated)[1].item(0), 1e-6)

    def _regress(self, simulated: list[Array]) -> tuple[Array, Array]:
        thrust = self._filter([outputs[:, self._column] for outputs in simulated])
        regressors = np.column_stack([thrust, self._drag])
        targets = np.append(self.measured, np.zeros(len(_DRAG_RIDGE)))
        return regressors, np.linalg.lstsq(np.vstack([regressors, _DRAG_RIDGE]), targets)[0]


class FlightData:
    def __init__(self, segments: list[Segment], simulator: Simulator) -> None:
        self._segments, self._simulator = segments, simulator
        self.thrust, self.rates = ThrustAxis(segments), [RateAxis(segments, i) for i in range(3)]
        self.axes: list[Axis] = [self.thrust, *self.rates]

    def simulate(self, response: Response) -> list[Array]:
        simulated = self._simulate_segments(response)
        return [axis.output(simulated) for axis in self.axes]

    def hover_command(self, response: Response) -> float:
        """Returns the commanded thrust at which the drone hovers, which solves c T^γ = g."""
        scale = self.thrust.scale(self._simulate_segments(response))
        return float((GRAVITY / scale) ** (1 / response.thrust_exponent))

    def _simulate_segments(self, response: Response) -> list[Array]:
        commands = (segment.delayed_commands(response.delay) for segment in self._segments)
        return [self._simulator(response, delayed) for delayed in commands]


def _excited_points(commands: list[Array]) -> list[NDArray[np.intp]]:
    """Returns the indices at which a command's moving RMS is at least half of its usual peak."""
    mean, stride = np.concatenate(commands).mean(), round(CONTROL_PERIOD / GRID_STEP)
    powers = [uniform_filter1d((command - mean) ** 2, _ENVELOPE_POINTS) for command in commands]
    threshold = _EXCITED_SHARE**2 * np.percentile(np.concatenate(powers), _PEAK_PERCENTILE)
    points = [np.arange(_SKIPPED_AT_START, len(p) - _SKIPPED_AT_END, stride) for p in powers]
    return [at[power[at] >= threshold] for at, power in zip(points, powers, strict=True)]
