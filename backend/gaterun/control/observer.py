"""What the controller's model leaves out, estimated in flight from its errors of prediction."""

import casadi as ca
import numpy as np

from gaterun.arrays import Array
from gaterun.vehicle.drone import GRAVITY
from gaterun.vehicle.rigid_body import MODEL_ERROR, Airframe, to_world
from gaterun.vehicle.state import CONTROL_PERIOD, POSITION, QUAT_WXYZ, RATES, ROTORS, VELOCITY
from gaterun.vehicle.symbols import Layout

ESTIMATE = Layout(
    error=MODEL_ERROR.size,
    rising_lift=1,  # What the push along the thrust has just gained, and will gain again, m/s².
    recent_lift=1,
)

# The share of an error of prediction that goes into the state. The rest is taken for noise.
_VELOCITY_TRUST, _RATES_TRUST = 0.5, 0.8
# Seconds over which each estimate takes up an error. Drag changes within a turn; mass does not.
_THRUST_SECONDS, _PUSH_SECONDS, _TWIST_SECONDS = 4.0, 0.1, 0.025
# In a hover the air changes little, and quick estimates would only pass the noise on.
_HASTE_IN_HOVER, _HURRIED_SPEED = 0.15, 5.0
_MOST_THRUST_ERROR = 0.5
_RECENT_SECONDS = 0.1
_LASTING_SECONDS = ESTIMATE.pack(
    {
        "error": MODEL_ERROR.pack({"thrust": np.inf, "push": [0.5] * 3, "twist": [0.15] * 3}),
        "rising_lift": 0.15,
        "recent_lift": np.inf,
    }
)


def fading(seconds_ahead: Array) -> Array:
    """(N, ESTIMATE): how much of each part of an estimate is expected to be left by then."""
    return np.exp(-seconds_ahead[:, None] / _LASTING_SECONDS)


def corrected(
    predicted: ca.SX, measured: ca.SX, estimate: ca.SX, airframe: Airframe
) -> tuple[ca.SX, ca.SX]:
    """The body state and the next ESTIMATE, from the state and rotor speeds that were expected.

    An alpha-beta filter on the velocity, and another on the body rates.
    """
    before = MODEL_ERROR.split(estimate[ESTIMATE["error"]])
    faster, quicker = (measured[part] - predicted[part] for part in (VELOCITY, RATES))

    haste = ca.fmin(_HASTE_IN_HOVER + ca.norm_2(predicted[VELOCITY]) / _HURRIED_SPEED, 1)
    push = before["push"] + haste * faster / _PUSH_SECONDS
    # A push that stays along the thrust is an error of the thrust, and is handed over to that.
    up = to_world(measured[QUAT_WXYZ], ca.DM([0, 0, 1]))
    felt = airframe["thrust_coefficient"] * ca.sumsqr(predicted[ROTORS]) / airframe["mass"]
    share = ca.dot(push, up) * felt / (felt**2 + (GRAVITY / 2) ** 2)
    thrust = before["thrust"] + share * CONTROL_PERIOD / _THRUST_SECONDS
    thrust = ca.fmin(ca.fmax(thrust, -_MOST_THRUST_ERROR), _MOST_THRUST_ERROR)
    push -= (thrust - before["thrust"]) * felt * up
    twist = before["twist"] + haste * airframe["inertia"] * quicker / _TWIST_SECONDS

    lift, recent = ca.dot(push, up), estimate[ESTIMATE["recent_lift"]]
    recent += CONTROL_PERIOD / _RECENT_SECONDS * (lift - recent)
    body = ca.vertcat(
        measured[POSITION],
        measured[QUAT_WXYZ],
        predicted[VELOCITY] + _VELOCITY_TRUST * faster,
        predicted[RATES] + _RATES_TRUST * quicker,
    )
    return body, ca.vertcat(thrust, push, twist, ca.fmax(lift - recent, 0), recent)
