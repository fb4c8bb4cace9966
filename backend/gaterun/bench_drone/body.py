"""The bench drone's body, on a floor, with a battery."""

from collections import deque
from collections.abc import Callable

import numpy as np

from gaterun.arrays import Array
from gaterun.link.rotations import heading
from gaterun.native.function import BoundFunction, compile_function
from gaterun.vehicle.drone import Drone
from gaterun.vehicle.rate_loop import TICK
from gaterun.vehicle.rigid_body import airframe_values
from gaterun.vehicle.rollout import ROLLOUT, residual_tick
from gaterun.vehicle.state import BODY, POSITION, QUAT_WXYZ, VELOCITY, at_rest

STANDING_HEIGHT = 0.04
RATED_VOLTS = 15.2
"""At which full throttle gives the drone's full thrust."""
_FULL_VOLTS, _SAG_VOLTS, _VOLTS_PER_SECOND = 16.6, 0.9, 0.006
_SHOVE, _SHOVE_SECONDS = 32.0, 0.35
_IDLE, _LEAST_THROTTLE = 0.055, 0.05


def rated_thrust(drone: Drone, throttle: float) -> float:
    """Betaflight's motors idle up to 5% of the stick, and speed up evenly from there."""
    speed = _IDLE + (1 - _IDLE) * max(throttle - _LEAST_THROTTLE, 0) / (1 - _LEAST_THROTTLE)
    return 4 * drone.thrust_max * speed**2


def rate_loop_tick(drone: Drone) -> Callable[[Array, Array], Array]:
    """The simple simulator, a millisecond at a time."""
    function = BoundFunction(compile_function(residual_tick()))
    given = ROLLOUT.columns(function.inputs[2])
    given["nominal"][:] = given["actual"][:] = airframe_values(drone)

    def tick(state: Array, command: Array) -> Array:
        function.inputs[0][:], function.inputs[1][:] = state, command
        function.run()
        return function.outputs[0].copy()

    return tick


class SimulatedBody:
    def __init__(self, tick: Callable[[Array, Array], Array], start: Array, yaw: float) -> None:
        """`tick` takes the state with its rotor speeds one TICK on, under four inputs."""
        self._tick, self._start = tick, at_rest(np.append(start[:2], STANDING_HEIGHT), yaw)
        self._in_transit: deque[tuple[float, Array]] = deque()
        self._inputs = np.zeros(4)
        self.time = self._shoved_until = 0.0
        self.put_back()

    def put_back(self) -> None:
        self.state = np.append(self._start, np.zeros(4))
        self.impact = 0.0
        """The speed at which it last met the floor."""

    def shove(self) -> None:
        """Upward, and not all at once: that would pass for a jump of the poses."""
        self._shoved_until = self.time + _SHOVE_SECONDS

    @property
    def on_the_floor(self) -> bool:
        return bool(self.state[2] <= STANDING_HEIGHT)

    def command(self, inputs: Array, arrives: float) -> None:
        self._in_transit.append((arrives, inputs))

    def advance(self, until: float) -> None:
        while self.time + TICK <= until:
            while self._in_transit and self._in_transit[0][0] <= self.time:
                self._inputs = self._in_transit.popleft()[1]
            stood = self.on_the_floor
            state = self.state = self._tick(self.state, self._inputs)
            self.time += TICK
            state[VELOCITY][2] += _SHOVE * TICK * (self.time < self._shoved_until)
            if self.on_the_floor:
                self.impact = self.impact if stood else float(np.linalg.norm(state[VELOCITY]))
                place = np.append(state[POSITION][:2], STANDING_HEIGHT)
                state[BODY] = at_rest(place, heading(state[QUAT_WXYZ]))


class Battery:
    def __init__(self) -> None:
        self.resting_volts, self._load = _FULL_VOLTS, 0.0

    @property
    def volts(self) -> float:
        return self.resting_volts - _SAG_VOLTS * self._load

    def draw(self, load: float, seconds: float) -> None:
        """`load` is the share of full thrust."""
        self._load = load
        self.resting_volts -= _VOLTS_PER_SECOND * load * seconds
