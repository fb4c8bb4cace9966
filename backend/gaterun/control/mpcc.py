"""The running MPCC++ controller: one solver iteration for each measurement."""

import numpy as np

from gaterun.arrays import Array
from gaterun.control.acados import Solver
from gaterun.control.controller import Decision
from gaterun.control.cost import WEIGHTS
from gaterun.control.course import CURVE, STATION, Course, progress_to_foot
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
from gaterun.control.observer import persistence
from gaterun.control.plan import Plan
from gaterun.control.predictor import Predictor
from gaterun.control.problem import PARAMETERS, TunnelForm, mpcc_problem, stopping_point
from gaterun.control.rotors import ROTOR_MODELS, THRUST_RATE_MAX, ModelKind
from gaterun.control.weights import Weights
from gaterun.vehicle.drone import Drone
from gaterun.vehicle.residual import Residual, residual_values
from gaterun.vehicle.rigid_body import airframe_values
from gaterun.vehicle.state import POSITION, QUAT_WXYZ, RATES, ROTORS, VELOCITY, at_rest

_PROGRESS_SPEED_MAX = 30.0
_LAG_MAX_IN_RADII = 1.5
# Air that meets the rotors from below adds to their thrust. A plan counts on this much at most.
_LOAD_MAX = 1.15
_BRAKING_SHARE = 0.35
# The last node may outrun the terminal set a little, and may move where that is at rest.
_TERMINAL_SPEED_FACTOR = 1.3
_TERMINAL_SPEED_FLOOR_SECONDS = 0.1
# Early progress earns more than late progress; otherwise a plan can put off leaving for ever.
_REWARD_OVER_HORIZON = np.linspace(1.2, 0.8, NODES + 1)

_WARM_UP_ITERATIONS = 10
_FAILURES_BEFORE_NEW_GUESS = 3
_HOVER_FIRMNESS = {"q_contour_xy": 5.0, "q_contour_z": 5.0, "q_rate_xy": 2.5, "q_rate_z": 2.0}
_BLEND_PER_STEP = 0.02
_LEVELLING_GAIN = 6.0
_SECONDS_AHEAD = np.linspace(0, NODES * NODE_INTERVAL, NODES + 1)
_PERSISTENCE = persistence(_SECONDS_AHEAD)
_RISE_SECONDS = 0.15
_RISE_OVER_HORIZON = np.exp(-_SECONDS_AHEAD[:, None] / _RISE_SECONDS)


class Mpcc:
    """A Controller for a drone that hovers at the course's start."""

    def __init__(
        self,
        course: Course,
        drone: Drone,
        weights: Weights,
        form: TunnelForm,
        delay: float,
        kind: ModelKind,
        residual: Residual | None,
    ) -> None:
        self._course, self._drone = course, drone
        centerline = course.tunnel.centerline
        rest = at_rest(centerline.start, centerline.start_yaw)
        self._predictor = Predictor(drone, delay, rest, residual)
        self._rotors = ROTOR_MODELS[kind]
        self._lower, self._upper = model_bounds(drone)
        self._braking = _BRAKING_SHARE * drone.level_acceleration
        self._least_terminal_speed = _TERMINAL_SPEED_FLOOR_SECONDS * drone.level_acceleration
        self._end = np.inf if centerline.closed else centerline.length
        self._progress = 0.0
        self._hover_weights: Array | None = None

        self._solver = Solver(mpcc_problem(form, kind))
        self._set_bounds()
        self._set("residual", residual_values(residual))
        self._set("weights", _weight_rows(weights))
        self._set("airframe", airframe_values(drone))
        self._set("floor", course.tunnel.floor)
        self._set("lag_max", _LAG_MAX_IN_RADII * drone.radius)
        self._set("load_max", _LOAD_MAX)
        self._set("braking", self._braking)

        hover = np.append(rest, self._rotors.states_for(hover_shares(drone)))
        self._plan = Plan(drone, self._rotors, *self._guess_from_scratch(hover))
        for _ in range(_WARM_UP_ITERATIONS):
            self._improve_plan(hover)

    @property
    def reach(self) -> float:
        return float(self._plan.states[-1, PROGRESS])

    def decide(self, measured: Array) -> Decision:
        state = self._predictor.predict(measured)
        state[RATES.start :] = np.minimum(
            np.maximum(state[RATES.start :], self._lower), self._upper
        )
        state[ROTORS] = self._rotors.states_for(state[ROTORS])
        observer = self._predictor.observer
        self._set("error", _PERSISTENCE * observer.error)
        rising = observer.rising_lift / self._drone.acceleration_max
        self._set("load_max", _LOAD_MAX - _RISE_OVER_HORIZON * rising)
        if self._hover_weights is not None:
            weights = self._solver.parameters[:, PARAMETERS["weights"]]
            weights += _BLEND_PER_STEP * (self._hover_weights - weights)
        failure = self._improve_plan(state)
        command = self._levelling_command(state) if self._plan.is_spent else self._plan.command()
        horizon, thrusts = self._plan.states[:, POSITION].copy(), self._predictor.thrusts
        self._predictor.record(command)
        self._plan.advance()
        return Decision(command, failure, self._solver.seconds, self._progress, horizon, thrusts)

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
            speed = max(sign, 0) * _PROGRESS_SPEED_MAX
            rows[:] = [*inputs, sign * PROGRESS_ACCELERATION_MAX, *states, speed]

    def _improve_plan(self, state: Array) -> str | None:
        solver = self._solver
        if self._plan.age > _FAILURES_BEFORE_NEW_GUESS:
            solver.states[:], solver.inputs[:] = self._guess_from_scratch(state)
        else:
            solver.states[:], solver.inputs[:] = self._plan.states, self._plan.inputs
            # q and -q are one attitude, but the solver must be given the one nearer its guess.
            if state[QUAT_WXYZ] @ solver.states[0, QUAT_WXYZ] < 0:
                solver.states[:, QUAT_WXYZ] *= -1
        solver.states[0, :MODEL_SIZE] = state
        self._look_up_course()
        failure = solver.iterate()
        if not failure:
            self._plan.replace(solver.states, solver.inputs)
        return failure

    def _look_up_course(self) -> None:
        """Give each node the centerline at its progress, and the tunnel abreast of its position."""
        progress = self._solver.states[:, PROGRESS]
        at_progress = self._course.at(progress)
        step = progress_to_foot(at_progress, self._solver.states[:, POSITION])
        foot = progress + np.minimum(np.maximum(step, -1.0), 1.0)
        abreast = self._course.at(foot)
        self._progress = float(foot[0])
        self._set("guessed_progress", progress[:, None])
        self._set("curve", at_progress[:, STATION["curve"]])
        self._set("station", abreast)
        self._set("end", min(self._end, progress[-1] + 200.0))
        terminal_speed = max(abreast[-1, STATION["terminal_speed"]][0], self._least_terminal_speed)
        self._solver.upper[-1, -1] = min(
            _TERMINAL_SPEED_FACTOR * terminal_speed, _PROGRESS_SPEED_MAX
        )

    def _guess_from_scratch(self, state: Array) -> tuple[Array, Array]:
        """Nodes that coast along the centerline at the drone's present speed."""
        speed = min(float(np.linalg.norm(state[VELOCITY])), _PROGRESS_SPEED_MAX)
        progress = self._progress + np.linspace(0, speed * NODES * NODE_INTERVAL, NODES + 1)
        curve = self._course.at(progress)[:, STATION["curve"]]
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

    def _set(self, name: str, value: Array | float) -> None:
        self._solver.parameters[:, PARAMETERS[name]] = value


def _weight_rows(weights: Weights) -> Array:
    rows = np.tile(WEIGHTS.pack(weights.model_dump()) / weights.mu, (NODES + 1, 1))
    rows[:, WEIGHTS["mu"]] *= _REWARD_OVER_HORIZON[:, None]
    return rows
