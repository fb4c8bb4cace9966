"""Scales the controller's constants from the Kingfisher to another drone, by dynamic similarity.

On a track of size L, a drone with the level acceleration a flies at speeds proportional to √(a L),
and its manoeuvres take times proportional to √(L / a).
"""

from gaterun.vehicle.drone import KINGFISHER, Drone

# These values suit the Kingfisher among gates of this size.
_GATE_SIZE, _TOP_SPEED, _NODE_INTERVAL = 1.5, 30.0, 0.04
# Longer intervals would let a gate's narrow section fall between two nodes.
_MAX_TIME_SCALE = 1.6
# Motors that are slower than this, in s, need a longer horizon in proportion.
_SLOW_MOTOR_LAG = 0.05
_BRAKING_SHARE = 0.35


def acceleration_scale(drone: Drone) -> float:
    return drone.level_acceleration / KINGFISHER.level_acceleration


def top_speed(drone: Drone) -> float:
    """Returns the bound on the progress speed, in m/s."""
    return float(_TOP_SPEED * acceleration_scale(drone) ** 0.5)


def braking(drone: Drone) -> float:
    """Returns the deceleration with which a plan must be able to stop, in m/s²."""
    return _BRAKING_SHARE * drone.level_acceleration


def node_interval(drone: Drone, gate_size: float) -> float:
    """Returns the time between two nodes, in s. A weak drone needs a longer horizon to brake in.

    It is never shorter than the Kingfisher's, since more thrust does not turn a drone any faster.
    """
    time_scale = (min(gate_size / _GATE_SIZE, 1) / acceleration_scale(drone)) ** 0.5
    time_scale = max(time_scale, drone.motor_lag / _SLOW_MOTOR_LAG, 1)
    return float(_NODE_INTERVAL * min(time_scale, _MAX_TIME_SCALE))
