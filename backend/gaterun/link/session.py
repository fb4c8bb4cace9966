"""One flight, from the checks to the landing: what is so, and what each stage commands."""

import math

import numpy as np

from gaterun.arrays import Array
from gaterun.link.config import LinkFile
from gaterun.link.datagrams import Mailbox
from gaterun.link.fallback import command_for, velocity_to_stop, velocity_toward
from gaterun.link.mission import Mission
from gaterun.link.rotations import tilt
from gaterun.link.solver_line import SolverLine
from gaterun.link.supervisor import SOLVER_FLIES, Condition, FlightStage
from gaterun.link.thrust import ThrustGain
from gaterun.vehicle.state import COMMAND_THRUST, POSITION, QUAT_WXYZ, VELOCITY

_UPSET, _UPRIGHT = math.radians(70), math.radians(20)
_STOPPED_SPEED = 0.5
_AT_THE_START_METRES, _AT_THE_START_SPEED, _STEADY_SECONDS = 0.1, 0.2, 0.5
_SPOOL_UP_SECONDS = 0.4
_FINAL_DESCENT, _FASTEST_DESCENT, _OVER_THE_SPOT_METRES = 0.35, 2.0, 0.25
_TOUCHDOWN_METRES, _AIRBORNE_METRES = 0.03, 0.15
_RESTING_SPEED, _RESTING_SECONDS = 0.15, 2.0
_LEARNING_SPEED = 3.0


class FlightSession:
    def __init__(self, link: LinkFile, mission: Mission, solver: Mailbox) -> None:
        self._link, self.mission = link, mission
        self.solver = SolverLine(solver, mission.id)
        self.gain = ThrustGain(mission.drone, link.delay)
        self._took_off_at = math.inf
        self._floor = 0.0
        self._spot = mission.start
        self._away_at = self._sinking_at = 0.0

    def enter(self, stage: FlightStage, state: Array, now: float) -> None:
        self._away_at = self._sinking_at = now
        if stage is FlightStage.TAKE_OFF:
            self._took_off_at, self._floor = now, state.item(2)
        if stage is FlightStage.LAND:
            self._spot = self.mission.landing_approach(state[POSITION], self._link.geofence)

    def cues(self, state: Array, now: float) -> set[Condition]:
        position, speed = state[POSITION], math.hypot(*state[VELOCITY])
        tilted, away = tilt(state[QUAT_WXYZ]), math.dist(position, self.mission.start)
        if away > _AT_THE_START_METRES or speed > _AT_THE_START_SPEED:
            self._away_at = now
        if speed > _RESTING_SPEED:
            self._sinking_at = now
        # It may come down on something higher than the floor that it left.
        down = position[2] < self._floor + _TOUCHDOWN_METRES
        self.solver.listen(now)
        facts = {
            Condition.UPSET: tilted > _UPSET,
            Condition.GEOFENCE: not self._link.geofence.holds(position),
            Condition.FLOWN_TOO_LONG: now - self._took_off_at > self._link.battery.longest_flight,
            Condition.SOLVER_FAILING: self.solver.failing,
            Condition.SOLVER_LATE: self.solver.late(now),
            Condition.OFF_COURSE: self.solver.phase == "off course",
            Condition.LAPS_DONE: self.solver.phase == "stopping",
            Condition.SOLVER_DONE: self.solver.phase == "done",
            Condition.AT_THE_START: now - self._away_at > _STEADY_SECONDS,
            Condition.STOPPED: speed < _STOPPED_SPEED and tilted < _UPRIGHT,
            Condition.TOUCHDOWN: down or now - self._sinking_at > _RESTING_SECONDS,
        }
        return {cue for cue, holds in facts.items() if holds}

    def command(self, stage: FlightStage, state: Array, measured: bool, now: float) -> Array:
        """Thrust and body rates, for a stage in the air."""
        mission, drone = self.mission, self.mission.drone
        if stage in SOLVER_FLIES:
            command = self.solver.ask(state, measured, stage is FlightStage.BRAKE, now)
            if command is not None:
                return command
        if stage is FlightStage.RESCUE:
            return command_for(velocity_to_stop(state, drone), None, state, drone)
        if stage is FlightStage.LAND:
            return command_for(self._descent(state), None, state, drone)
        command = command_for(
            velocity_toward(mission.start, state), mission.start_yaw, state, drone
        )
        command[COMMAND_THRUST] *= min((now - self._took_off_at) / _SPOOL_UP_SECONDS, 1)
        return command

    def learn_gain(self, stage: FlightStage, state: Array, specific_force: float) -> None:
        """At speed, drag would pass for thrust, and the solver's own observer takes over."""
        airborne = state[2] > self._floor + _AIRBORNE_METRES
        slow = math.hypot(*state[VELOCITY]) < _LEARNING_SPEED
        if airborne and slow and stage not in SOLVER_FLIES:
            self.gain.learn(specific_force)

    def _descent(self, state: Array) -> Array:
        velocity = velocity_toward(np.append(self._spot[:2], state[2]), state)
        if math.dist(state[:2], self._spot[:2]) < _OVER_THE_SPOT_METRES:
            height = state.item(2) - self._floor
            velocity[2] = -min(max(1.5 * height, _FINAL_DESCENT), _FASTEST_DESCENT)
        return velocity
