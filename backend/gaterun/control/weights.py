"""The cost weights of a controller, and their file."""

from pathlib import Path
from typing import Annotated, Final, Literal

from pydantic import Field

from gaterun.documents import LENIENT_NUMBER, Model, builtin_names, locate, read_document
from gaterun.paths import WEIGHTS_DIR
from gaterun.track.model import MAX_GATES, Widths
from gaterun.vehicle.drone import KINGFISHER, Drone

WEIGHTS_FORMAT: Final = "gaterun-weights"
WEIGHTS_VERSION: Final = 1
_PEAK_HEIGHT, _PEAK_WIDTH = 100.0, 1.0

Weight = Annotated[float, Field(ge=1e-6, le=1e6), LENIENT_NUMBER]


class Peak(Model):
    """The Gaussian that the baseline MPCC adds to its contour weights around one gate."""

    height: Weight
    """Its height, per m²."""
    width: Annotated[float, Field(ge=0.01, le=100), LENIENT_NUMBER]
    """Its standard deviation along the centerline, in m."""


class Weights(Model):
    """Only the ratios matter. A weight that is left out takes the default for the drone."""

    format: Literal["gaterun-weights"] = WEIGHTS_FORMAT
    version: Literal[1] = WEIGHTS_VERSION
    name: Annotated[str, Field(max_length=200)] = ""
    description: Annotated[str, Field(max_length=2000)] = ""
    q_lag: Weight = 30.0
    """The weight on the lag error, per m²."""
    q_contour_xy: Weight = 2.0
    """The weight on the horizontal contour error, per m²."""
    q_contour_z: Weight = 2.0
    """The weight on the vertical contour error, per m²."""
    q_rate_xy: Weight = 0.02
    """The weight on the roll and pitch rates, per (rad/s)²."""
    q_rate_z: Weight = 0.1
    """The weight on the yaw rate, per (rad/s)²."""
    r_progress: Weight = 0.3
    """The weight on the change in progress speed, per (20 m/s²)²."""
    r_thrust: Weight = 0.6
    """The weight on the change in each rotor's thrust, per (6 full thrusts a second)²."""
    mu: Weight = 1.0
    """The reward for progress speed, per m/s."""
    peaks: Annotated[list[Peak], Field(max_length=MAX_GATES)] = []
    """The baseline MPCC's peaks, one for each gate."""
    widths: Widths = Widths()
    """The widths that were tuned with them. They override the track's, but not a flight's."""

    def as_file(self) -> str:
        """Returns the JSON file. Unset weights stay out, as their defaults depend on the drone."""
        kept = self.model_fields_set | {"format", "version"}
        return self.model_dump_json(indent=2, include=kept) + "\n"

    def for_drone(self, drone: Drone) -> "Weights":
        """Scales the unset weights from the Kingfisher to this drone's size and thrust."""
        length = drone.radius / KINGFISHER.radius
        thrust = drone.level_acceleration / KINGFISHER.level_acceleration
        factors = dict.fromkeys(["q_lag", "q_contour_xy", "q_contour_z"], length**-2)
        factors |= {"r_progress": thrust**-2, "mu": 1 / thrust}
        unset = factors.keys() - self.model_fields_set
        scaled = {name: min(max(getattr(self, name) * factors[name], 1e-6), 1e6) for name in unset}
        return self.model_copy(update=scaled)


def default_peak(drone: Drone) -> Peak:
    length = drone.radius / KINGFISHER.radius
    return Peak(height=min(_PEAK_HEIGHT / length**2, 1e6), width=_PEAK_WIDTH * length)


def builtin_weights_names() -> list[str]:
    return builtin_names(WEIGHTS_DIR)


def load_weights(name_or_path: str | Path) -> Weights:
    """Loads built-in weights such as "split-s", or a weights file."""
    path = locate("set of weights", name_or_path, WEIGHTS_DIR)
    return read_document(path, Weights, WEIGHTS_FORMAT, WEIGHTS_VERSION)
