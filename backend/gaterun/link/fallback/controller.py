"""The fallback controller's manoeuvres: hold a point, stop, and land."""

import math

import numpy as np

from gaterun.arrays import Array
from gaterun.link.fallback.backup_plan import BackupPlan
from gaterun.link.fallback.cascade import CascadeController
from gaterun.link.fallback.preview import PREVIEW_STEPS, PreviewController
from gaterun.link.fallback.smith_predictor import SmithPredictor
from gaterun.link.fallback.trim import Trim
from gaterun.vehicle.drone import Drone
from gaterun.vehicle.state import COMMAND_RATES, CONTROL_PERIOD, POSITION

# Far from its reference, the linear preview controller would saturate and overshoot.
_MAX_TRACKING_ERROR = 1.2


class FallbackController:
    def __init__(self, drone: Drone, delay: float) -> None:
        self._drone, self._delay = drone, delay
        self._cascade = CascadeController(drone, delay)
        self._predictor = SmithPredictor(drone, delay)
        self._preview = PreviewController(drone, delay, self._predictor)
        self._trim = Trim(drone)
        self._reference = np.empty((0, 3))
        """The positions that are still to be tracked, one for each control period."""
        self._rate_reference = np.zeros(3)

    def observe(self, state: Array) -> None:
        """Takes the state of every control period, whichever controller flies."""
        self._predictor.observe(state)

    def record_command(self, command: Array) -> None:
        """Takes every command that is flown, whichever controller computed it."""
        self._predictor.record_command(command)

    def update_trim(self, previous: Array, state: Array) -> None:
        """Takes the states at both ends of a control period in which this controller flew."""
        if not self._is_tracking_plan:
            self._trim.update(previous, state, self._rate_reference)

    @property
    def _is_tracking_plan(self) -> bool:
        return len(self._reference) > PREVIEW_STEPS

    def begin_stop(self, plan: BackupPlan, age: float) -> None:
        """Makes `stop` follow a plan that was made `age` seconds ago."""
        self._preview.reset()
        reference = plan.braking_reference(age, self._drone)
        self._reference = np.pad(reference, [(0, PREVIEW_STEPS), (0, 0)], mode="edge")

    def stop(self, state: Array) -> Array:
        """Brakes along the plan, or in a straight line once there is none or it is out of reach."""
        if self._is_tracking_plan and self._tracking_error(state) < _MAX_TRACKING_ERROR:
            self._reference = self._reference[1:]
            return self._preview.track(self._reference[:PREVIEW_STEPS], state)
        return self._track_velocity(self._cascade.velocity_to_stop(state), None, state)

    def fly_to(
        self, target: Array, yaw: float | None, state: Array, climb_speed: float | None = None
    ) -> Array:
        """Flies to a point. A `climb_speed` replaces the control of the height."""
        if climb_speed is not None:
            target = np.append(target[:2], state[2])
        setpoint = self._cascade.velocity_toward(target, state)
        setpoint[2] += climb_speed or 0
        return self._track_velocity(setpoint, yaw, state)

    def _track_velocity(self, setpoint: Array, yaw: float | None, state: Array) -> Array:
        self._reference = self._reference[:0]  # A plan that has been left is never resumed.
        command = self._cascade.track_velocity(setpoint, yaw, self._trim.corrected_state(state))
        self._rate_reference = command[COMMAND_RATES]
        return self._trim.corrected_command(command)

    def _tracking_error(self, state: Array) -> float:
        """The reference is one delay ahead of the drone, so it is extrapolated back."""
        first, second = self._reference[:2]
        return math.dist(first - (second - first) * self._delay / CONTROL_PERIOD, state[POSITION])
