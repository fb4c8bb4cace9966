"""The supervisor's conditions that depend on the drone's motion."""

import math

from gaterun.arrays import Array
from gaterun.link.config import Geofence
from gaterun.link.mission import Mission
from gaterun.link.rotations import heading, tilt
from gaterun.link.supervisor import Condition, FlightStage
from gaterun.vehicle.state import POSITION, QUAT_WXYZ, VELOCITY, at_rest

_TIPPED_OVER_TILT, _TIPPED_OVER_SECONDS = math.radians(70), 0.5
_STOPPED_SPEED, _LEVEL_TILT = 0.5, math.radians(25)
_AT_START_METRES, _AT_START_SPEED, _AT_START_SECONDS = 0.1, 0.2, 0.5
_STRAYED_METRES = 0.75
_TOUCHDOWN_METRES, _AIRBORNE_METRES, _HARMLESS_FALL_METRES = 0.03, 0.05, 0.3
_RESTING_SPEED, _RESTING_SECONDS = 0.15, 2.0
_NO_LIFT_OFF_SECONDS = 6.0
# A level drone keeps its speed, so a fast one would fly far out of the geofence with its motors on.
_SLOW_SPEED = 3.0
_MAX_HEADING_CHANGE = math.radians(45)


class _Timer:
    """Measures how long something has been true without a break."""

    def __init__(self, now: float) -> None:
        self._last_false_at = now

    def seconds(self, holds: bool, now: float) -> float:
        if not holds:
            self._last_false_at = now
        return now - self._last_false_at


class MotionMonitor:
    def __init__(self, mission: Mission, fence: Geofence) -> None:
        self._start, self._fence = mission.start, fence
        self.state = at_rest(mission.start, mission.start_yaw)
        """The last state that was known."""
        self._floor_height = self._heading_on_entry = 0.0
        self.enter(FlightStage.PREFLIGHT, 0)

    @property
    def height(self) -> float:
        """The height above the point from which it took off."""
        return self.state.item(2) - self._floor_height

    @property
    def is_airborne(self) -> bool:
        return self.height > _AIRBORNE_METRES

    def enter(self, stage: FlightStage, now: float) -> None:
        self._at_start, self._resting, self._tipped, self._grounded = map(_Timer, [now] * 4)
        self._heading_on_entry = heading(self.state[QUAT_WXYZ])
        if stage is FlightStage.TAKE_OFF:
            self._floor_height = self.state.item(2)

    def conditions(self, state: Array | None, descending: bool, now: float) -> set[Condition]:
        """`descending` says whether the drone is being told to sink."""
        if state is None:
            slow = math.hypot(*self.state[VELOCITY]) < _SLOW_SPEED
            high = self.height > _HARMLESS_FALL_METRES
            return {Condition.CAN_DESCEND_BLIND} if slow and high else set()
        self.state, position, speed = state, state[POSITION], math.hypot(*state[VELOCITY])
        tilt_angle, from_start = tilt(state[QUAT_WXYZ]), math.dist(position, self._start)
        at_start = from_start < _AT_START_METRES and speed < _AT_START_SPEED
        # In the air the fallback controller rights the drone, unless something holds it.
        tipped = tilt_angle > _TIPPED_OVER_TILT and speed < _SLOW_SPEED
        held = self._tipped.seconds(tipped, now) > _TIPPED_OVER_SECONDS
        # The drone may come down on something higher than the floor that it left.
        resting = self._resting.seconds(descending and speed < _RESTING_SPEED, now)
        grounded = self._grounded.seconds(not self.is_airborne, now)
        # Poses that come back flipped would turn the drone over.
        turned = math.remainder(heading(state[QUAT_WXYZ]) - self._heading_on_entry, math.tau)
        level = tilt_angle < _LEVEL_TILT
        evaluated = {
            Condition.TIPPED_OVER: held or (tipped and self.height < _HARMLESS_FALL_METRES),
            Condition.GEOFENCE_BREACH: not self._fence.contains(position),
            Condition.NO_LIFT_OFF: grounded > _NO_LIFT_OFF_SECONDS,
            Condition.STRAYED: from_start > _STRAYED_METRES,
            Condition.AT_START: self._at_start.seconds(at_start, now) > _AT_START_SECONDS,
            Condition.STOPPED: speed < _STOPPED_SPEED and level,
            Condition.TOUCHDOWN: self.height < _TOUCHDOWN_METRES or resting > _RESTING_SECONDS,
            Condition.STATE_REGAINED: level and abs(turned) < _MAX_HEADING_CHANGE,
        }
        return {condition for condition, holds in evaluated.items() if holds}
