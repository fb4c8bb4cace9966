"""The reference of a rescue: the solver's last good plan and then the centerline, slowed to a stop.

The plan r(τ) is known to be clear of the gates, so the rescue keeps its path and changes only its
timing. This time scaling brings the pace dτ/dt from 1 to 0 along half a cosine:

    dτ/dt = (1 + cos(π t / T)) / 2          T = π v / (2 a)

v is the plan's top speed, and a the share of the drone's acceleration that braking may take. The
pace falls slowly at first, while the plan's turns still need all the thrust.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline

from gaterun.arrays import Array, norm
from gaterun.control.controller import Controller
from gaterun.control.course import Course
from gaterun.control.lookup import CURVE
from gaterun.flight.telemetry import Step
from gaterun.vehicle.drone import Drone
from gaterun.vehicle.state import CONTROL_PERIOD, POSITION, VELOCITY

_BRAKING_SHARE = 0.55
_MIN_BRAKING_SECONDS = 1.3
_CENTERLINE_SECONDS, _DEFAULT_INTERVAL = 2.5, 0.04
_MERGE_SECONDS = 0.3


class BackupPlan(NamedTuple):
    nodes: Array
    """(N, 3): the positions. The first is where the drone is when the plan's command arrives."""
    interval: float
    """The time between two nodes, in s."""

    @classmethod
    def after(
        cls, step: Step, controller: Controller, course: Course, delay: float
    ) -> "BackupPlan | None":
        """Returns the step's horizon, continued along the centerline at its final speed.

        For a controller that plans no horizon, that begins where the drone is. After a failed solve
        there is none.
        """
        if not step.output.solved:
            return None
        nodes, interval = step.output.horizon, controller.horizon_interval
        end = controller.horizon_end
        if nodes is None or interval is None or end is None:
            interval, end, velocity = _DEFAULT_INTERVAL, step.progress, step.state[VELOCITY]
            nodes = (step.state[POSITION] + delay * velocity)[None]
        else:
            velocity = (nodes[-1] - nodes[-2]) / interval
        progress, _ = course.locate(nodes[-1:], np.array([end]))
        times = np.arange(0, _CENTERLINE_SECONDS, interval)
        centerline = course.table.at(progress + math.hypot(*velocity) * times)[:, CURVE["point"]]
        # The offset from the centerline fades out, and leaves position and velocity continuous.
        drift = velocity - (centerline[1] - centerline[0]) / interval
        offsets = nodes[-1] - centerline[0] + np.outer(times, drift)
        offsets *= np.exp(-((times[:, None] / _MERGE_SECONDS) ** 2))
        return cls(np.vstack([nodes[:-1], centerline + offsets]), interval)

    def braking_reference(self, age: float, drone: Drone) -> Array:
        """Returns a position for each control period, from `age` seconds into the plan to rest."""
        node_times = self.interval * np.arange(len(self.nodes))
        speed = norm(np.diff(self.nodes, axis=0)).max() / self.interval
        duration = math.pi * speed / (2 * _BRAKING_SHARE * drone.level_acceleration)
        duration = max(duration, _MIN_BRAKING_SECONDS)
        times = np.arange(0, duration, CONTROL_PERIOD)
        plan_times = age + (times + duration / math.pi * np.sin(math.pi * times / duration)) / 2
        return CubicSpline(node_times, self.nodes)(np.minimum(plan_times, node_times[-1]))
