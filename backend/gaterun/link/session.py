"""One flight, from the checks to the landing: its conditions, and the command of each stage."""

import math

import numpy as np

from gaterun.arrays import Array
from gaterun.link.config import LinkFile
from gaterun.link.fallback import track_velocity, velocity_to_stop, velocity_toward
from gaterun.link.mission import Mission
from gaterun.link.rotations import tilt
from gaterun.link.solver_channel import SolverClient
from gaterun.link.supervisor import SOLVER_STAGES, Condition, FlightStage
from gaterun.link.thrust import ThrustGainEstimator
from gaterun.vehicle.state import COMMAND_THRUST, POSITION, QUAT_WXYZ, VELOCITY

_TIPPED_OVER_TILT = math.radians(70)
_STOPPED_SPEED, _STOPPED_TILT = 0.5, math.radians(20)
_AT_START_METRES, _AT_START_SPEED, _AT_START_SECONDS = 0.1, 0.2, 0.5
_SPOOL_UP_SECONDS = 0.4
_DESCENT_GAIN, _MIN_DESCENT_SPEED, _MAX_DESCENT_SPEED = 1.5, 0.35, 2.0
_LANDING_POINT_RADIUS = 0.25
_TOUCHDOWN_METRES, _AIRBORNE_METRES = 0.03, 0.15
_RESTING_SPEED, _RESTING_SECONDS = 0.15, 2.0
_MAX_ESTIMATION_SPEED = 3.0


class FlightSession:
    def __init__(self, link: LinkFile, mission: Mission, solver: SolverClient) -> None:
        self._link, self.mission, self.solver = link, mission, solver
        self.thrust_gain = ThrustGainEstimator(mission.drone, link.delay)
        self._took_off_at = math.inf
        self._floor_height = 0.0
        self._landing_point = mission.start
        self._last_off_start_at = self._last_moving_at = 0.0

    def enter(self, stage: FlightStage, state: Array, now: float) -> None:
        """Runs the entry action of a stage."""
        self._last_off_start_at = self._last_moving_at = now
        if stage is FlightStage.TAKE_OFF:
            self._took_off_at, self._floor_height = now, state.item(2)
        if stage is FlightStage.LAND:
            self._landing_point = self.mission.landing_point(state[POSITION], self._link.geofence)

    def conditions(self, state: Array, now: float) -> set[Condition]:
        position, speed = state[POSITION], math.hypot(*state[VELOCITY])
        tilt_angle = tilt(state[QUAT_WXYZ])
        if math.dist(position, self.mission.start) > _AT_START_METRES or speed > _AT_START_SPEED:
            self._last_off_start_at = now
        if speed > _RESTING_SPEED:
            self._last_moving_at = now
        on_floor = position[2] < self._floor_height + _TOUCHDOWN_METRES
        # The drone may come down on something higher than the floor that it left.
        resting = now - self._last_moving_at > _RESTING_SECONDS
        flight_time = now - self._took_off_at
        self.solver.receive(now)
        evaluated = {
            Condition.TIPPED_OVER: tilt_angle > _TIPPED_OVER_TILT,
            Condition.GEOFENCE_BREACH: not self._link.geofence.contains(position),
            Condition.FLIGHT_TIME_LIMIT: flight_time > self._link.battery.longest_flight,
            Condition.SOLVER_FAILING: self.solver.is_failing,
            Condition.SOLVER_LATE: self.solver.is_late(now),
            Condition.OFF_COURSE: self.solver.phase == "off course",
            Condition.LAPS_DONE: self.solver.phase == "stopping",
            Condition.SOLVER_DONE: self.solver.phase == "done",
            Condition.AT_START: now - self._last_off_start_at > _AT_START_SECONDS,
            Condition.STOPPED: speed < _STOPPED_SPEED and tilt_angle < _STOPPED_TILT,
            Condition.TOUCHDOWN: on_floor or resting,
        }
        return {condition for condition, holds in evaluated.items() if holds}

    def compute_command(
        self, stage: FlightStage, state: Array, measured: bool, now: float
    ) -> Array:
        """Returns the thrust and body rates for an airborne stage."""
        mission, drone = self.mission, self.mission.drone
        if stage in SOLVER_STAGES:
            command = self.solver.request_command(state, measured, stage is FlightStage.BRAKE, now)
            if command is not None:
                return command
        if stage is FlightStage.RESCUE:
            return track_velocity(velocity_to_stop(state, drone), None, state, drone)
        if stage is FlightStage.LAND:
            return track_velocity(self._landing_velocity(state), None, state, drone)
        command = track_velocity(
            velocity_toward(mission.start, state), mission.start_yaw, state, drone
        )
        command[COMMAND_THRUST] *= min((now - self._took_off_at) / _SPOOL_UP_SECONDS, 1)
        return command

    def update_thrust_gain(self, stage: FlightStage, state: Array, specific_force: float) -> None:
        """Updates the estimate in slow flight under the fallback controller.

        At speed, drag would be mistaken for a thrust error. In the race, the controller's own
        disturbance observer takes over.
        """
        airborne = state[2] > self._floor_height + _AIRBORNE_METRES
        slow = math.hypot(*state[VELOCITY]) < _MAX_ESTIMATION_SPEED
        if airborne and slow and stage not in SOLVER_STAGES:
            self.thrust_gain.update(specific_force)

    def _landing_velocity(self, state: Array) -> Array:
        """Returns a setpoint that flies level to the landing point, and descends there."""
        target = self._landing_point[:2]
        velocity = velocity_toward(np.append(target, state[2]), state)
        if math.dist(state[:2], target) < _LANDING_POINT_RADIUS:
            height = state.item(2) - self._floor_height
            velocity[2] = -min(max(_DESCENT_GAIN * height, _MIN_DESCENT_SPEED), _MAX_DESCENT_SPEED)
        return velocity
