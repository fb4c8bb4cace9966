"""A drone's parameters, and their file."""

import math
from pathlib import Path
from typing import Annotated, Final, Literal, Self

from pydantic import Field, model_validator

from gaterun.documents import LENIENT_NUMBER, Model, builtin_names, locate, read_document
from gaterun.paths import DRONES_DIR

GRAVITY = 9.81
MIN_MOTOR_LAG = 0.001
"""One step of the 1 kHz simulation, in s. A faster motor is simulated with this time constant."""
DRONE_FORMAT: Final = "gaterun-drone"
DRONE_VERSION: Final = 1

Positive = Annotated[float, Field(ge=1e-12, le=1e4), LENIENT_NUMBER]


class Drone(Model):
    """A quadrotor in X layout. Triples are about the body's forward, left and up axes."""

    format: Literal["gaterun-drone"] = DRONE_FORMAT
    version: Literal[1] = DRONE_VERSION
    name: Annotated[str, Field(min_length=1, max_length=200)]
    description: Annotated[str, Field(max_length=2000)] = ""
    mass: Positive
    """The mass, in kg."""
    inertia: tuple[Positive, Positive, Positive]
    """The principal moments of inertia, in kg m²."""
    arm_x: Positive
    """How far the rotors sit ahead of and behind the centre, in m."""
    arm_y: Positive
    """How far the rotors sit to the left and right of the centre, in m."""
    thrust_min: Annotated[float, Field(ge=0), LENIENT_NUMBER]
    """The least thrust of one rotor, in N."""
    thrust_max: Positive
    """The greatest thrust of one rotor, in N."""
    thrust_coefficient: Positive
    """Thrust over squared rotor speed, in N s²."""
    torque_ratio: Positive
    """A rotor's drag torque over its thrust, in m."""
    motor_lag: Annotated[float, Field(ge=0, le=1), LENIENT_NUMBER]
    """The time constant of the rotor speed, in s."""
    rate_max: tuple[Positive, Positive, Positive]
    """The limits on the body rates, in rad/s."""
    rate_gain: tuple[Positive, Positive, Positive]
    """The rate loop's proportional gain: angular acceleration per rate error, in 1/s."""
    radius: Annotated[float, Field(ge=0.01, le=5), LENIENT_NUMBER]
    """The radius of the collision sphere, in m."""

    @model_validator(mode="after")
    def _check_can_hover(self) -> Self:
        if not 4 * self.thrust_min < self.weight < 4 * self.thrust_max:
            raise ValueError(
                "thrust_min and thrust_max must lie either side of a rotor's hover thrust"
            )
        return self

    @property
    def weight(self) -> float:
        return self.mass * GRAVITY

    @property
    def acceleration_max(self) -> float:
        return 4 * self.thrust_max / self.mass

    @property
    def level_acceleration(self) -> float:
        """The horizontal acceleration at full thrust and constant height, in m/s²."""
        return math.sqrt(self.acceleration_max**2 - GRAVITY**2)


def effective_motor_lag(drone: Drone) -> float:
    """Returns the motor time constant that the equations use, which is never zero."""
    return max(drone.motor_lag, MIN_MOTOR_LAG)


def builtin_drone_names() -> list[str]:
    return builtin_names(DRONES_DIR)


def load_drone(name_or_path: str | Path) -> Drone:
    """Loads a built-in drone such as "crazyflie", or a drone file."""
    path = locate("drone", name_or_path, DRONES_DIR)
    return read_document(path, Drone, DRONE_FORMAT, DRONE_VERSION)


KINGFISHER = load_drone("kingfisher")
