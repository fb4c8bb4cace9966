"""What a calibration flight has measured of one drone on one link, beyond the drone's own file."""

from typing import Annotated, Final, Literal

import numpy as np
from pydantic import Field

from gaterun.arrays import Array
from gaterun.documents import LENIENT_NUMBER, Model
from gaterun.link.rotations import from_rotation_vector
from gaterun.link.thrust import ThrustMap

CALIBRATION_FORMAT: Final = "gaterun-calibration"
CALIBRATION_VERSION: Final = 1

_TiltDeg = Annotated[float, Field(ge=-20, le=20), LENIENT_NUMBER]


class Calibration(Model):
    format: Literal["gaterun-calibration"] = CALIBRATION_FORMAT
    version: Literal[1] = CALIBRATION_VERSION
    name: Annotated[str, Field(min_length=1, max_length=100)]
    link: Annotated[str, Field(min_length=1, max_length=60)]
    """The name of the link file that it was measured with."""
    delay: Annotated[float, Field(ge=0, le=0.1), LENIENT_NUMBER]
    """The time from a pose's capture until the flight controller acts on it, in seconds."""
    thrust_gain: Annotated[float, Field(ge=0.3, le=3), LENIENT_NUMBER] = 1
    """The ratio of the actual thrust to that of the link's thrust map."""
    thrust: ThrustMap | None = None
    """The measured thrust map, which replaces the link file's. `thrust_gain` applies to it."""
    has_pid: bool = False
    """Whether the rate loop is more than proportional, so that races cannot identify it."""
    marker_tilt_deg: tuple[_TiltDeg, _TiltDeg] = (0, 0)
    """The roll and pitch that the poses show while the rotors' thrust points straight up."""

    @property
    def quat_marker_body(self) -> Array:
        """The rotation that turns a measured attitude into the body's: q_measured ⊗ this."""
        return from_rotation_vector(-np.radians([*self.marker_tilt_deg, 0]))
