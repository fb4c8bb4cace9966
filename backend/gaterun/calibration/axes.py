"""The data of one axis, such as the thrust or a body rate, and the model's output on it.

The measured response and the simulated one pass through the same zero-phase low-pass filter. That
removes the noise of differentiating poses, and leaves the relation between the two unchanged.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d
from scipy.signal import butter, filtfilt

from gaterun.arrays import Array, norm
from gaterun.calibration.record import GRID_STEP, Segment
from gaterun.calibration.response import Response
from gaterun.vehicle.drone import GRAVITY
from gaterun.vehicle.state import COMMAND_THRUST, CONTROL_PERIOD

# The model's initial state is unknown, and the filter rings at both ends of a segment.
_SKIPPED_AT_START, _SKIPPED_AT_END = round(0.3 / GRID_STEP), round(0.15 / GRID_STEP)
_STRIDE = round(CONTROL_PERIOD / GRID_STEP)
_ENVELOPE_POINTS, _PEAK_PERCENTILE, _EXCITED_SHARE = round(0.3 / GRID_STEP), 92, 0.5
_MIN_SECONDS, _MIN_THRUST_SPREAD = 1.5, 0.05 * GRAVITY
_INLIER_SHARE = 0.95
# Ridge regression keeps the drag small where the data say little. These are the inverses of usual
# coefficients of v_z, v_z ‖v‖ and ‖v_xy‖².
_DRAG_RIDGE = np.diag([0, 2.0, 100.0, 300.0])[1:]


class Axis(ABC):
    """It has a point for each control period, or for those in which it was excited."""

    name: str
    unit: str
    commanded: Array
    measured: Array
    min_spread = 1e-6
    """A smaller response counts as this large, so that its noise neither leads nor fails a fit."""

    def __init__(
        self, segments: list[Segment], column: int, cutoff_hz: float, excited_only: bool = False
    ) -> None:
        self._column, self._coefficients = column, butter(4, cutoff_hz, fs=1 / GRID_STEP)
        self._points = [
            np.arange(_SKIPPED_AT_START, len(segment.time) - _SKIPPED_AT_END, _STRIDE)
            for segment in segments
        ]
        commands = [segment.delayed_commands(0)[:, column] for segment in segments]
        if excited_only:
            self._points = _excited_points(commands, self._points)
        self.commanded = self._select(commands)

    @abstractmethod
    def output(self, simulated: list[Array]) -> Array:
        """Returns the model's counterpart of `measured`, given each segment's simulation."""

    @property
    def is_excited(self) -> bool:
        """Whether its commands varied enough, and for long enough, to fit it."""
        return len(self.commanded) * CONTROL_PERIOD >= _MIN_SECONDS

    @property
    def spread(self) -> float:
        return max(float(self.measured.std()), self.min_spread)

    def error(self, output: Array) -> float:
        """Returns the RMS error, as a share of the standard deviation of the measured response.

        The worst 5% of the points are left out, since the fit gives such outliers little weight.
        """
        squares = np.sort((self.measured - output) ** 2)[: round(_INLIER_SHARE * len(output))]
        return float(np.sqrt(squares.mean()) / self.spread)

    def _low_pass(self, signal: Array) -> Array:
        filtered: Array = filtfilt(*self._coefficients, signal, axis=0)
        return filtered

    def _select(self, signals: list[Array]) -> Array:
        return np.concatenate([s[at] for s, at in zip(signals, self._points, strict=True)])

    def _filter(self, signals: list[Array]) -> Array:
        return self._select(list(map(self._low_pass, signals)))


class ThrustAxis(Axis):
    """The specific force is c n² + θ · (v_z, v_z ‖v‖, ‖v_xy‖²), with c and θ by least squares."""

    name, unit = "Thrust over mass", "m/s²"

    def __init__(
        self, segments: list[Segment], cutoff_hz: float, mass: float, excited_only: bool = False
    ) -> None:
        super().__init__(segments, COMMAND_THRUST, cutoff_hz, excited_only)
        self.commanded = self.commanded / mass
        self.measured = self._filter([segment.specific_force[:, 2] for segment in segments])
        velocity = self._filter([segment.velocity for segment in segments])
        climb = velocity[:, 2]
        self._drag = np.column_stack([climb, climb * norm(velocity), norm(velocity[:, :2]) ** 2])

    @property
    def is_excited(self) -> bool:
        return super().is_excited and bool(self.commanded.std() > _MIN_THRUST_SPREAD)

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
    """The four axes, and the model that gives a column for each from a response and a segment."""

    def __init__(
        self,
        segments: list[Segment],
        thrust: ThrustAxis,
        rotations: Sequence[Axis],
        model: Callable[[Response, Segment], Array],
    ) -> None:
        self._segments, self._thrust, self._model = segments, thrust, model
        self.axes = [thrust, *rotations]

    def simulate(self, response: Response) -> list[Array]:
        simulated = [self._model(response, segment) for segment in self._segments]
        return [axis.output(simulated) for axis in self.axes]

    def hover_command(self, response: Response) -> float:
        """Returns the commanded thrust at which the drone hovers, which solves c T^γ = g."""
        scale = self._thrust.scale([self._model(response, segment) for segment in self._segments])
        return float((GRAVITY / scale) ** (1 / response.thrust_exponent))


def _excited_points(
    commands: list[Array], points: list[NDArray[np.intp]]
) -> list[NDArray[np.intp]]:
    """Keeps the points at which a command's moving RMS is at least half of its usual peak."""
    mean = np.concatenate(commands).mean()
    powers = [uniform_filter1d((command - mean) ** 2, _ENVELOPE_POINTS) for command in commands]
    threshold = _EXCITED_SHARE**2 * np.percentile(np.concatenate(powers), _PEAK_PERCENTILE)
    return [at[power[at] >= threshold] for at, power in zip(points, powers, strict=True)]
