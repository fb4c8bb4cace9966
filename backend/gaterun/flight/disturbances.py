"""The ways in which a simulated world differs from what the controller is told."""

import math
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from gaterun.arrays import Array, unit
from gaterun.documents import Model
from gaterun.flight.records import Point
from gaterun.track.model import Track
from gaterun.vehicle.drone import Drone
from gaterun.vehicle.rate_loop import DEFAULT_DELAY

Share = Annotated[float, Field(ge=0, le=0.9)]
Delay = Annotated[float, Field(ge=0, le=0.2)]
# Each draws from a stream of its own, so that turning one on leaves the others as they were.
_CONDITIONS_STREAM, _GATES_STREAM, GUSTS_STREAM = 1, 2, 3


class DisturbanceSample(Model):
    """One flight's draw. The factors multiply the drone's own values."""

    mass: float = 1
    inertia: Point = (1, 1, 1)
    thrust: float = 1
    wind: Point = (0, 0, 0)
    gusts: float = 0
    delay: float = DEFAULT_DELAY
    noise: float = 1

    def describe(self) -> str:
        inertia = ", ".join(f"{factor - 1:+.0%}" for factor in self.inertia)
        return (
            f"mass {self.mass - 1:+.0%}, thrust {self.thrust - 1:+.0%}, inertia {inertia}, "
            f"wind {math.hypot(*self.wind):.1f} m/s, delay {1000 * self.delay:.0f} ms"
        )

    def actual(self, drone: Drone) -> Drone:
        return drone.model_copy(
            update={
                "mass": self.mass * drone.mass,
                "inertia": tuple(np.multiply(self.inertia, drone.inertia).tolist()),
                "thrust_coefficient": self.thrust * drone.thrust_coefficient,
            }
        )


class Disturbances(Model):
    """The seed draws each flight's conditions from these, evenly. The controller learns of none."""

    wind: Annotated[float, Field(ge=0, le=30)] = 0
    """Steady and level, at this speed from any direction, m/s."""
    gusts: Annotated[float, Field(ge=0, le=15)] = 0
    """Their standard deviation along each axis, m/s."""
    mass_error: Share = 0
    """Up to this share either way."""
    inertia_error: Share = 0
    """Likewise, about each axis on its own."""
    thrust_error: Share = 0
    """Likewise, of the thrust that all rotors give at any one speed."""
    delay_min: Delay = DEFAULT_DELAY
    delay_max: Delay = DEFAULT_DELAY
    """Of the commands, s. The controller always expects 0.02."""
    noise: Annotated[float, Field(ge=0, le=100)] = 1
    """Times the usual noise on the state."""
    gate_error: Annotated[float, Field(ge=0, le=5)] = 0
    """Each gate stands up to this far from its place, m."""

    @model_validator(mode="after")
    def _delays_are_in_order(self) -> Self:
        if self.delay_min > self.delay_max:
            raise ValueError("delay_min should be no more than delay_max")
        return self

    def draw(self, seed: int) -> DisturbanceSample:
        random = np.random.default_rng([seed, _CONDITIONS_STREAM])
        mass, thrust, *inertia = random.uniform(-1, 1, 5)
        heading = random.uniform(0, 2 * math.pi)
        return DisturbanceSample(
            mass=1 + self.mass_error * mass,
            inertia=1 + self.inertia_error * np.array(inertia),
            thrust=1 + self.thrust_error * thrust,
            wind=(self.wind * math.cos(heading), self.wind * math.sin(heading), 0),
            gusts=self.gusts,
            delay=round(random.uniform(self.delay_min, self.delay_max), 3),
            noise=self.noise,
        )

    def displace_gates(self, track: Track, seed: int) -> Track:
        """The track as it stands. A gate that is flown twice is moved once."""
        random = np.random.default_rng([seed, _GATES_STREAM])
        places = dict.fromkeys(gate.position for gate in track.gates)
        moved = {
            place: tuple((place + point_in_ball(self.gate_error, random)).tolist())
            for place in places
        }
        gates = [gate.model_copy(update={"position": moved[gate.position]}) for gate in track.gates]
        return track.model_copy(update={"gates": gates})


def point_in_ball(radius: float, random: np.random.Generator) -> Array:
    distance: float = radius * np.cbrt(random.random())
    return distance * unit(random.standard_normal(3))


TYPICAL_DISTURBANCES = Disturbances(
    wind=3, mass_error=0.1, inertia_error=0.2, thrust_error=0.1, delay_min=0.01, delay_max=0.03
)
"""What the robustness report flies under, unless it is told otherwise."""
