"""The optimal control problem. Track, widths, weights and drone are all parameters."""

from enum import StrEnum
from functools import cache

import casadi as ca

from gaterun.control.acados.spec import OcpSpec, SoftBounds
from gaterun.control.cost import WEIGHTS, contouring_errors, node_cost
from gaterun.control.lookup import CURVE, LEAST_STRETCH, STATION
from gaterun.control.model import (
    MODEL_SIZE,
    NODE_INPUT_SIZE,
    NODE_STATE_SIZE,
    NODES,
    PROGRESS,
    PROGRESS_SPEED,
    load_factor,
    node_step,
)
from gaterun.control.observer import ESTIMATE
from gaterun.control.rotors import ROTOR_MODELS, ModelKind
from gaterun.vehicle.residual import RESIDUAL
from gaterun.vehicle.rigid_body import AIRFRAME
from gaterun.vehicle.state import POSITION, RATES
from gaterun.vehicle.symbols import Layout

PARAMETERS = Layout(
    guessed_progress=1,
    curve=CURVE.size,  # At the guessed progress.
    station=STATION.size,  # Abreast of the guessed position.
    weights=WEIGHTS.size,
    airframe=AIRFRAME.size,
    residual=RESIDUAL.size,
    estimate=ESTIMATE.size,
    fading=ESTIMATE.size,
    peak=1,  # What the baseline adds to both contour weights here.
    floor=1,
    lag_max=1,
    end=1,  # The progress by which the drone must be able to stop.
    braking=1,  # m/s², for that stop.
)

# Air that meets the rotors from below adds to their thrust. A plan counts on this much at most.
_LOAD_MAX = 1.15
# Prices are in units of μ. A finite far side keeps HPIPM well scaled.
_FAR, _FARTHEST_END = 1e3, 200.0
_WALLS = SoftBounds(-1, 1, linear=150, quadratic=3000)
_FLOOR = SoftBounds(0, _FAR, linear=150, quadratic=3000)
_TERMINAL_SET = SoftBounds(0, 0, linear=100, quadratic=1000)
_END = SoftBounds(0, _FAR, linear=100, quadratic=100)


class TunnelForm(StrEnum):
    """How leaving the tunnel is priced."""

    BARRIER = "barrier"
    SLACK = "slack"


@cache
def mpcc_problem(form: TunnelForm | None, kind: ModelKind) -> OcpSpec:
    """MPCC++, or with no form of tunnel the baseline, which has no terminal set either."""
    state, inputs = ca.SX.sym("state", NODE_STATE_SIZE), ca.SX.sym("inputs", NODE_INPUT_SIZE)
    no_inputs = ca.SX(0, 1)
    parameters = ca.SX.sym("parameters", PARAMETERS.size)
    given = PARAMETERS.split(parameters)
    given |= ESTIMATE.split(given["estimate"] * given["fading"])
    station, weights = STATION.split(given["station"]), WEIGHTS.split(given["weights"])

    errors = contouring_errors(state, CURVE.split(given["curve"]), given["guessed_progress"])
    # Without this, a large μ lets progress run off round a corner and take the tunnel with it.
    lag_gaps = ca.vertcat(given["lag_max"] - errors[0], given["lag_max"] + errors[0])

    across, ahead = _tunnel_coordinates(state[POSITION], station)
    middle, half_width, terminal = (
        station[name] + station[f"{name}_slope"] * ahead
        for name in ("middle", "half_width", "terminal")
    )
    above_floor = state[POSITION][2] - given["floor"]
    last_rows = [(offset, _TERMINAL_SET) for offset in ca.vertsplit(across - terminal)]
    rows = []
    if form is None:
        gaps, last_rows = ca.vertcat(lag_gaps, above_floor), []
        weights |= {name: weights[name] + given["peak"] for name in ("q_contour_xy", "q_contour_z")}
    elif form is TunnelForm.SLACK:
        # As a share of the half-width, one row holds two opposite walls.
        shares = ca.vertsplit((across - middle) / half_width)
        rows, gaps = [(above_floor, _FLOOR), *((share, _WALLS) for share in shares)], lag_gaps
    else:
        walls = ca.vertcat(half_width - (across - middle), half_width + (across - middle))
        gaps = ca.vertcat(lag_gaps, above_floor, walls)

    stop = stopping_point(state[PROGRESS], state[PROGRESS_SPEED], given["braking"])
    end = ca.fmin(given["end"], given["guessed_progress"] + _FARTHEST_END)
    last_rows.append((end - stop, _END))

    rotors, airframe = ROTOR_MODELS[kind], AIRFRAME.split(given["airframe"])
    rising = given["rising_lift"] * airframe["mass"] / (4 * airframe["thrust_max"])
    lag, overload = airframe["motor_lag"], load_factor(state, kind, given) + rising - _LOAD_MAX
    bounded = range(RATES.start, MODEL_SIZE if rotors.bounds_states else RATES.stop)

    def function(its_inputs: ca.SX, *outputs: ca.SX) -> ca.Function:
        return ca.Function("node", [state, its_inputs, parameters], list(outputs))

    return OcpSpec(
        nodes=NODES,
        step=function(inputs, node_step(state, inputs, kind, given)),
        cost=function(
            inputs, *node_cost(state, inputs, errors, weights, gaps, rotors, lag, overload)
        ),
        constraints=function(inputs, ca.vertcat(*(row for row, _ in rows))),
        soft_bounds=tuple(bounds for _, bounds in rows),
        last_cost=function(
            no_inputs,
            *node_cost(state, no_inputs, errors, weights, lag_gaps, rotors, lag, overload),
        ),
        last_constraints=function(no_inputs, ca.vertcat(*(row for row, _ in last_rows))),
        last_soft_bounds=tuple(bounds for _, bounds in last_rows),
        bounded_states=(*bounded, PROGRESS_SPEED),
    )


def stopping_point(progress: ca.SX | float, speed: ca.SX | float, braking: ca.SX | float) -> ca.SX:
    return progress + speed**2 / (2 * braking)


def _tunnel_coordinates(position: ca.SX, station: dict[str, ca.SX]) -> tuple[ca.SX, ca.SX]:
    """A position near a station as its offsets along n and b, and its progress past the station."""
    curve = CURVE.split(station["curve"])
    offset = position - curve["point"]
    stretch = ca.fmax(1 - ca.dot(curve["curvature"], offset), LEAST_STRETCH)
    ahead = ca.dot(curve["tangent"], offset) / stretch
    n, b = ca.dot(station["n"], offset), ca.dot(station["b"], offset)
    twist = station["twist"] * ahead
    return ca.vertcat(n + twist * b, b - twist * n), ahead
