"""Fits a `Response` to a flight by the output error method.

The model's response ŷ is simulated from the commands alone, and compared with the measured y:

    minimise Σ_axes Σ_t ρ((y − ŷ) / σ)        ρ(e) = 2 c² (√(1 + e² / c²) − 1)

σ is the standard deviation of that axis's y. The loss ρ is linear for errors over c = 0.15, so a
knock counts for little.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from gaterun.arrays import Array
from gaterun.calibration.axes import FlightData
from gaterun.calibration.record import MAX_DELAY
from gaterun.calibration.response import RateLoop, Response

DELAY_RANGE, MOTOR_LAG_RANGE, EXPONENT_RANGE = (0.0, MAX_DELAY), (0.002, 0.3), (0.3, 2.0)
GAIN_RANGE = (1.0, 1000.0)
# The integral gain is searched as a share of K (1 + K_d) / τ, at which the loop becomes unstable.
_LOOP_RANGES = [GAIN_RANGE, (0.0, 12.0), (0.0, 0.98), (0.0, 12.0)]
_LOSS_SCALE = 0.15
_LONG_DELAY = 0.06
_FIRST_PID_TERMS = ([0.05, 0.05, 0.05], [1.0, 0.1, 1.0])
_MAX_COST_RATIO_FOR_PID = 0.7


class Solution(NamedTuple):
    cost: float
    response: Response
    is_pid: bool


def fit_response(data: FlightData, guess: Response) -> Solution:
    """Fits proportional loops, and PID loops. It takes the latter only if they fit much better.

    Near a hover, the further terms can stand in for each other and for the delay, so on a
    proportional loop they would only add variance. Each fit is the better of two starting points.
    """
    gains = [loop.gain for loop in guess.rate_loops]
    proportional = min(
        _solve(data, [delay, guess.motor_lag, 1], [[gain] for gain in gains])
        for delay in (guess.delay, _LONG_DELAY)
    )
    pid = min(
        _solve(data, [delay, guess.motor_lag, 1], [[gain, *terms] for gain in gains])
        for delay, terms in zip(
            (proportional.response.delay, guess.delay), _FIRST_PID_TERMS, strict=True
        )
    )
    return pid if pid.cost < _MAX_COST_RATIO_FOR_PID * proportional.cost else proportional


def _solve(data: FlightData, shared: list[float], loops: list[list[float]]) -> Solution:
    """Starts from the delay, lag and exponent in `shared`, and frees the gains that `loops` has."""

    def residuals(parameters: Array) -> Array:
        pairs = zip(data.axes, data.simulate(_response(parameters)), strict=True)
        return np.concatenate([(axis.measured - output) / axis.spread for axis, output in pairs])

    terms = len(loops[0])
    ranges = [DELAY_RANGE, MOTOR_LAG_RANGE, EXPONENT_RANGE, *_LOOP_RANGES[:terms] * 3]
    lower, upper = np.transpose(ranges)
    solved = least_squares(
        residuals,
        np.clip(np.append(shared, loops), lower, upper),
        bounds=(lower, upper),
        loss="soft_l1",
        f_scale=_LOSS_SCALE,
        x_scale="jac",
        ftol=1e-4,
        max_nfev=40,
    )
    return Solution(solved.cost, _response(solved.x), is_pid=terms > 1)


def _response(parameters: Array) -> Response:
    delay, lag, exponent = parameters[:3].tolist()
    loops = [RateLoop(*gains) for gains in parameters[3:].reshape(3, -1).tolist()]
    scaled = (p._replace(integral=p.integral * p.gain * (1 + p.damping) / lag) for p in loops)
    return Response(delay, lag, exponent, tuple(scaled))
