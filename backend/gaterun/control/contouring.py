"""What MPCC++ and the baseline MPCC share: one solver iteration for each measurement."""

from abc import ABC, abstractmethod

import numpy as np

from gaterun.arrays import Array
from gaterun.control.acados import Solver
from gaterun.control.controller import ControlOutput
from gaterun.control.cost import WEIGHTS
from gaterun.control.course import Course
from gaterun.control.lookup import CURVE, STATION, Abreast
from gaterun.control.model import (
    MODEL_SIZE,
    NODE_INTERVAL,
    NODES,
    PROGRESS,
    PROGRESS_ACCELERATION_MAX,
    PROGRESS_SPEED,
    ROTOR_INPUTS,
    hover_shares,
    model_bounds,
)
from gaterun.control.observer import fading
from gaterun.control.plan import STEPS_PER_PLAN, Plan
from gaterun.control.predictor import Predictor
from gaterun.control.problem import PARAMETERS, stopping_point
from gaterun.control.rotors import ROTOR_MODELS, THRUST_RATE_MAX, ModelKind
from gaterun.control.weights import Weights
from gaterun.native.routine import Routine, copy
from gaterun.vehicle.drone import Drone
from gaterun.vehicle.residual import Residual, residual_values
from gaterun.vehicle.rigid_body import airframe_values
from gaterun.vehicle.state import POSITION, QUAT_WXYZ, RATES, ROTORS, VELOCITY, at_rest

PROGRESS_SPEED_MAX = 30.0
_LAG_MAX_IN_RADII = 1.5
_BRAKING_SHARE = 0.35
# Early progress earns more than late progress; otherwise a plan can put off leaving for ever.
_REWARD_OVER_HORIZON = np.linspace(1.2, 0.8, NODES + 1)

_WARM_UP_ITERATIONS = 10
_FAILURES_BEFORE_NEW_GUESS = 3
_HOVER_FIRMNESS = {"q_contour_xy": 5.0, "q_contour_z": 5.0, "q_rate_xy": 2.5, "q_rate_z": 2.0}
_BLEND_PER_STEP = 0.02
_LEVELLING_GAIN = 6.0
_SECONDS_AHEAD = np.linspace(0, NODES * NODE_INTERVAL, NODES + 1)


class Contouring(ABC):
    """A Controller for a drone that hovers at the course's start."""

    def __init__(
        self,
        course: Course,
        drone: Drone,
        weights: Weights,
        solver: Solver,
        delay: float,
        kind: ModelKind,
        residual: Residual | None,
        speed_cap: float,
    ) -> None:
        self._course, self._drone, self._speed_cap = course, drone, speed_cap
        centerline = course.tunnel.centerline
        rest = at_rest(centerline.start, centerline.start_yaw)
        self._predictor = Predictor(drone, delay, rest, residual)
        self._rotors = ROTOR_MODELS[kind]
        self._braking = _BRAKING_SHARE * drone.level_acceleration
        self._hover_weights: Array | None = None

        self._solver = solver
        self._given = given = PARAMETERS.columns(solver.parameters)
        self._set_bounds()
        given["residual"][:] = residual_values(residual)
        given["weights"][:] = _weight_rows(weights)
        given["airframe"][:] = airframe_values(drone)
        given["floor"][:] = course.tunnel.floor
        given["lag_max"][:] = _LAG_MAX_IN_RADII * drone.radius
        given["braking"][:] = self._braking
        given["end"][:] = np.inf if centerline.closed else centerline.length
        given["fading"][:] = fading(_SECONDS_AHEAD)

        self._progress, self._feet = solver.states[:, PROGRESS], np.zeros(NODES + 1)
        self._plan = Plan(drone, kind, self._predictor.ahead, solver.states, solver.inputs)
        self._failures_in_a_row = 0
        self._string_the_native_work_together(self._aim_at_gates(weights))
        self._warm_up(np.append(rest, hover_shares(drone)))

    @abstractmethod
    def _aim_at_gates(self, weights: Weights) -> Routine:
        """What sets whatever makes this controller pass the gates, once the nodes are looked up."""

    @property
    def reach(self) -> float:
        return float(self._plan.states[-1, PROGRESS])

    def compute_command(self, measured: Array) -> ControlOutput:
        self._predictor.measured[...] = measured
        self._prepare.run()
        if self._failures_in_a_row >= _FAILURES_BEFORE_NEW_GUESS:
            self._guess_from_scratch()
            self._look_up_course.run()
        if self._hover_weights is not None:
            weights = self._given["weights"]
            weights += _BLEND_PER_STEP * (self._hover_weights - weights)

        solver = self._solver
        if failure := solver.iterate():
            self._failures_in_a_row += 1
            self._follow_the_old_plan.run()
        else:
            self._failures_in_a_row = 0
            self._follow_the_new_plan.run()
        command = self._plan.command.copy()
        if self._failures_in_a_row >= STEPS_PER_PLAN:
            self.record_applied_command(command := self._levelling_command())
        return ControlOutput(
            command, failure, solver.seconds, self._feet.item(0), self._outlook.copy()
        )

    def record_applied_command(self, command: Array) -> None:
        self._predictor.record_applied_command(command)

    def stop(self) -> None:
        """End the track where the current plan could stop, so that this plan stays feasible."""
        last = self._plan.states[-1]
        stop = stopping_point(last[PROGRESS], last[PROGRESS_SPEED], self._braking)
        self._given["end"][:] = min(self._given["end"].min(), float(stop))
        # Weights that race well need not hover well.
        self._hover_weights = _weight_rows(Weights().for_drone(self._drone))
        for name, factor in _HOVER_FIRMNESS.items():
            self._hover_weights[:, WEIGHTS[name]] *= factor

    def _set_bounds(self) -> None:
        """A row holds the rotors' inputs, the progress's, the rates, any rotor states, and v_θ."""
        rotors, solver = self._rotors, self._solver
        lower, upper = model_bounds(self._drone)
        for rows, sign, model in ((solver.lower, -1, lower), (solver.upper, 1, upper)):
            rates, limits = model[:3], rotors.states_for(model[3:])
            inputs = [sign * THRUST_RATE_MAX] * 4 if rotors.bounds_states else limits
            states = [*rates, *limits] if rotors.bounds_states else rates
            speed = max(sign, 0) * self._speed_cap
            rows[:] = [*inputs, sign * PROGRESS_ACCELERATION_MAX, *states, speed]

    def _string_the_native_work_together(self, aim: Routine) -> None:
        given, predictor, plan = self._given, self._predictor, self._plan
        # Each node gets the centerline at its progress, and the tunnel abreast of its position.
        positions = self._solver.states[:, POSITION]
        abreast = Abreast(self._progress, positions, given["curve"], self._feet, given["station"])
        self._look_up_course = Routine(
            self._course.table.lookup(abreast),
            copy(given["guessed_progress"], self._progress[:, None]),
            aim,
        )
        self._prepare = Routine(
            predictor.predict,
            copy(given["estimate"], predictor.estimate),
            plan.offer,
            self._look_up_course,
        )
        self._outlook = np.zeros(predictor.thrusts.size + plan.positions.size)
        thrusts, horizon = np.split(self._outlook, [predictor.thrusts.size])
        self._follow_the_old_plan = Routine(
            plan.follow,
            predictor.recording(plan.command),
            copy(thrusts, predictor.thrusts),
            copy(horizon, plan.positions.ravel()),
        )
        self._follow_the_new_plan = Routine(plan.adopt, self._follow_the_old_plan)

    def _warm_up(self, hover: Array) -> None:
        self._predictor.ahead[:] = hover
        self._plan.offer.run()
        self._guess_from_scratch()
        self._plan.adopt.run()
        for _ in range(_WARM_UP_ITERATIONS):
            self._plan.offer.run()
            self._look_up_course.run()
            if not self._solver.iterate():
                self._plan.adopt.run()

    def _guess_from_scratch(self) -> None:
        """After the first, nodes that coast along the centerline at the drone's present speed."""
        guess, inputs = self._solver.states, self._solver.inputs
        state = guess[0, :MODEL_SIZE].copy()
        speed = min(float(np.linalg.norm(state[VELOCITY])), self._speed_cap)
        progress = self._feet[0] + speed * _SECONDS_AHEAD
        curve = self._course.table.at(progress)[:, STATION["curve"]]
        guess[:] = [*state, 0.0, speed]
        guess[:, POSITION] = curve[:, CURVE["point"]]
        guess[:, VELOCITY] = speed * curve[:, CURVE["tangent"]]
        guess[:, RATES] = 0.0
        guess[:, ROTORS] = self._rotors.states_for(hover_shares(self._drone))
        guess[:, PROGRESS] = progress
        guess[0, :MODEL_SIZE] = state
        inputs[:] = 0.0
        inputs[:, ROTOR_INPUTS] = self._rotors.steady_inputs(guess[1:, ROTORS])

    def _levelling_command(self) -> Array:
        """With no plan left to follow, turn upright and carry the weight."""
        w, x, y, z = self._predictor.ahead[QUAT_WXYZ]
        tilt = 2 * np.array([w * x + y * z, w * y - x * z, 0.0])
        rate_max = np.array(self._drone.rate_max)
        return np.append(self._drone.weight, np.clip(-_LEVELLING_GAIN * tilt, -rate_max, rate_max))


def _weight_rows(weights: Weights) -> Array:
    rows = np.tile(WEIGHTS.pack(weights.model_dump()) / weights.mu, (NODES + 1, 1))
    rows[:, WEIGHTS["mu"]] *= _REWARD_OVER_HORIZON[:, None]
    return rows
