"""The model of a calibration flight, which simulates the rates from the commands alone.

This is the output error method. Noise in the poses does not enter the model, so it adds no bias.
"""

from gaterun.arrays import Array
from gaterun.calibration.axes import Axis, FlightData, ThrustAxis
from gaterun.calibration.record import Segment
from gaterun.calibration.response import Response, simulate_near_hover
from gaterun.vehicle.checks import AXES
from gaterun.vehicle.drone import Drone

_THRUST_CUTOFF_HZ, _RATE_CUTOFFS_HZ = 9, (15, 15, 8)
_MIN_RATE_SPREAD = 0.2


def hover_data(segments: list[Segment], drone: Drone) -> FlightData:
    def model(response: Response, segment: Segment) -> Array:
        return simulate_near_hover(response, segment.delayed_commands(response.delay))

    thrust = ThrustAxis(segments, _THRUST_CUTOFF_HZ, drone.mass, excited_only=True)
    return FlightData(segments, thrust, [RateAxis(segments, index) for index in range(3)], model)


class RateAxis(Axis):
    """The model's rate is shifted by a constant, such as an off-centre mass gives."""

    unit = "rad/s"

    def __init__(self, segments: list[Segment], index: int) -> None:
        super().__init__(segments, 1 + index, _RATE_CUTOFFS_HZ[index], excited_only=True)
        self.index, self.name = index, f"{AXES[index].capitalize()} rate"
        self.all_rates = self._filter([segment.rates for segment in segments])
        self.measured = self.all_rates[:, index]

    @property
    def is_excited(self) -> bool:
        return super().is_excited and bool(self.commanded.std() > _MIN_RATE_SPREAD)

    def output(self, simulated: list[Array]) -> Array:
        rates = self._filter([outputs[:, self._column] for outputs in simulated])
        shifted: Array = rates + (self.measured - rates).mean()
        return shifted
