"""An open-loop descent without poses, while the flight controller holds the drone level."""

from gaterun.vehicle.drone import GRAVITY, Drone
from gaterun.vehicle.state import CONTROL_PERIOD

_SINK_SPEED, _SPEED_GAIN, _MAX_ACCELERATION = 1.0, 5.0, 0.25 * GRAVITY
# The thrust is a little short, so that an error of the thrust gain cannot make the drone climb.
_THRUST_SHARE = 0.97
_DEPTH_BELOW_FLOOR = 0.5


class EmergencyDescent:
    """Brings a model of the drone to a sink of 1 m/s, and commands the model's thrust."""

    def __init__(self, drone: Drone, height: float, climb_speed: float) -> None:
        self._mass, self._height, self._climb_speed = drone.mass, height, climb_speed

    @property
    def is_done(self) -> bool:
        return self._height < -_DEPTH_BELOW_FLOOR

    def next_thrust(self) -> float:
        """Returns the thrust for this control period, in N."""
        wanted = _SPEED_GAIN * (-_SINK_SPEED - self._climb_speed)
        acceleration = min(max(wanted, -_MAX_ACCELERATION), _MAX_ACCELERATION)
        self._climb_speed += acceleration * CONTROL_PERIOD
        self._height += self._climb_speed * CONTROL_PERIOD
        return self._mass * (_THRUST_SHARE * GRAVITY + acceleration)
