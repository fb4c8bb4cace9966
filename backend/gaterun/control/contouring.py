"""What MPCC++ and the baseline MPCC share: one solver iteration for each measurement."""

from abc import ABC, abstractmethod

import numpy as np

from gaterun.arrays import Array
from gaterun.control.acados import Solver
from gaterun.control.controller import Decision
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
    hover_shares,
    model_bounds,
)
from gaterun.control.observer import fading
from gaterun.control.plan import Plan
from gaterun.control.predictor import Predictor
from gaterun.control.problem import PARAMETERS, TunnelForm, mpcc_problem, stopping_point
from gaterun.control.rotors import ROTOR_MODELS, THRUST_RATE_MAX, ModelKind
from gaterun.control.weights import Weights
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
        form: TunnelForm | None,
        delay: float,
        kind: ModelKind,
        residual: Residual | None,
        speed_cap: float = PROGRESS_SPEED_MAX,
    ) -> None:
        self._course, self._drone, self._speed_cap = course, drone, speed_cap
        centerline = course.tunnel.centerline
        rest = at_rest(centerline.start, centerline.start_yaw)
        self._predictor = Predictor(drone, delay, rest, residual)
        self._rotors = ROTOR_MODELS[kind]
        self._lower, self._upper = model_bounds(drone)
        self._braking = _BRAKING_SHARE * drone.level_acceleration
        self._end = np.inf if centerline.closed else centerline.length
        self._hover_weights: Array | None = None

        self._solver = solver = Solver(mpcc_problem(form, kind))
        self._given = given = PARAMETERS.columns(solver.parameters)
        self._set_bounds()
        given["residual"][:] = residual_values(residual)
        given["weights"][:] = _weight_rows(weights)
        given["airframe"][:] = airframe_values(drone)
        given["floor"][:] = course.tunnel.floor
        given["lag_max"][:] = _LAG_MAX_IN_RADII * drone.radius
        given["braking"][:] = self._braking
        given["fading"][:] = fading(_SECONDS_AHEAD)

        # Each node gets the centerline at its progress, and the tunnel abreast of its position.
        self._progress, self._feet = solver.states[:, PROGRESS], np.zeros(NODES + 1)
        positions = solver.states[:, POSITION]
        self._look_up_course = course.table.lookup(
            Abreast(self._progress, positions, given["curve"], self._feet, given["station"])
        )

        hover = np.append(rest, self._rotors.states_for(hover_shares(drone)))
        self._plan = Plan(drone, kind, *self._guess_from_scratch(hover))
        for _ in range(_WARM_UP_ITERATIONS):
            self._improve_plan(hover)

    @abstractmethod
    def _aim_at_gates(self) -> None:
        """Set what makes this controller pass the gates, for nodes that have been looked up."""

    @property
    def reach(self) -> float:
        return float(self._plan.states[-1, PROGRESS])

    def decide(self, measured: Array) -> Decision:
        state = self._predictor.predict(measured)
        bounded = state[RATES.start :]
        np.minimum(np.maximum(bounded, self._lower), self._upper, out=bounded)
        state[ROTORS] = self._rotors.states_for(state[ROTORS])
        self._given["estimate"][:] = self._predictor.estimate
        if self._hover_weights is not None:
            weights = self._given["weights"]
            weights += _BLEND_PER_STEP * (self._hover_weights - weights)
        failure = self._improve_plan(state)
        is_spent = self._plan.is_spent
        command, horizon = self._plan.follow()
        if is_spent:
            command = self._levelling_command(state)
        self._predictor.record(command)
        progress, thrusts = self._feet.item(0), self._predictor.thrusts.copy()
        return Decision(command, failure, self._solver.seconds, progress, horizon, thrusts)

    def amend(self, command: Array) -> None:
        self._predictor.amend(command)

    def stop(self) -> None:
        """End the track where the current plan could stop, so that this plan stays feasible."""
        last = self._plan.states[-1]
        stop = stopping_point(last[PROGRESS], last[PROGRESS_SPEED], self._braking)
        self._end = min(self._end, float(stop))
        # Weights that race well need not hover well.
        self._hover_weights = _weight_rows(Weights().for_drone(self._drone))
        for name, factor in _HOVER_FIRMNESS.items():
            self._hover_weights[:, WEIGHTS[name]] *= factor

    def _set_bounds(self) -> None:
        """A row holds the rotors' inputs, the progress's, the rates, any rotor states, and v_θ."""
        rotors, solver = self._rotors, self._solver
        for rows, sign, model in ((solver.lower, -1, self._lower), (solver.upper, 1, self._upper)):
            rates, limits = model[:3], rotors.states_for(model[3:])
            inputs = [sign * THRUST_RATE_MAX] * 4 if rotors.bounds_states else limits
            states = [*rates, *limits] if rotors.bounds_states else rates
            speed = max(sign, 0) * self._speed_cap
            rows[:] = [*inputs, sign * PROGRESS_ACCELERATION_MAX, *states, speed]

    def _improve_plan(self, state: Array) -> str | None:
        solver = self._solver
        if self._plan.age > _FAILURES_BEFORE_NEW_GUESS:
            solver.states[:], solver.inputs[:] = self._guess_from_scratch(state)
        else:
            solver.states[:], solver.inputs[:] = self._plan.states, self._plan.inputs
            # q and -q are one attitude, but the solver must be given the one nearer its guess.
            if state[QUAT_WXYZ].dot(solver.states[0, QUAT_WXYZ]) < 0:
                solver.states[:, QUAT_WXYZ] *= -1
        solver.states[0, :MODEL_SIZE] = state
        self._look_up_course()
        self._given["guessed_progress"][:, 0] = self._progress
        self._given["end"][-1] = min(self._end, self._progress.item(-1) + 200.0)
        self._aim_at_gates()
        failure = solver.iterate()
        if not failure:
            self._plan.replace(solver.states, solver.inputs)
        return failure

    def _guess_from_scratch(self, state: Array) -> tuple[Array, Array]:
        """Nodes that coast along the centerline at the drone's present speed."""
        speed = min(float(np.linalg.norm(state[VELOCITY])), self._speed_cap)
        progress = self._feet[0] + speed * _SECONDS_AHEAD
        curve = self._course.table.at(progress)[:, STATION["curve"]]
        guess = np.tile([*state, 0.0, speed], (NODES + 1, 1))
        guess[:, POSITION] = curve[:, CURVE["point"]]
        guess[:, VELOCITY] = speed * curve[:, CURVE["tangent"]]
        guess[:, RATES] = 0.0
        guess[:, ROTORS] = self._rotors.states_for(hover_shares(self._drone))
        guess[:, PROGRESS] = progress
        inputs = self._rotors.steady_inputs(guess[1:, ROTORS])
        return guess, np.column_stack([inputs, np.zeros(NODES)])

    def _levelling_command(self, state: Array) -> Array:
        """With no plan left to follow, turn upright and carry the weight."""
        w, x, y, z = state[QUAT_WXYZ]
        tilt = 2 * np.array([w * x + y * z, w * y - x * z, 0.0])
        rate_max = np.array(self._drone.rate_max)
        return np.append(self._drone.weight, np.clip(-_LEVELLING_GAIN * tilt, -rate_max, rate_max))


def _weight_rows(weights: Weights) -> Array:
    rows = np.tile(WEIGHTS.pack(weights.model_dump()) / weights.mu, (NODES + 1, 1))
    rows[:, WEIGHTS["mu"]] *= _REWARD_OVER_HORIZON[:, None]
    return rows
