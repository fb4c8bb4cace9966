"""What the controller's model leaves out, estimated in flight from its errors of prediction."""

from functools import cache

import casadi as ca
import numpy as np

from gaterun.arrays import Array
from gaterun.native.function import BoundFunction
from gaterun.vehicle.drone import GRAVITY, Drone
from gaterun.vehicle.rigid_body import AIRFRAME, MODEL_ERROR, airframe_values, to_world
from gaterun.vehicle.state import (
    BODY_SIZE,
    CONTROL_PERIOD,
    POSITION,
    QUAT_WXYZ,
    RATES,
    ROTORS,
    VELOCITY,
)

# The share of an error of prediction that goes into the state. The rest is taken for noise.
_VELOCITY_TRUST, _RATES_TRUST = 0.5, 0.8
# Seconds over which each estimate takes up an error. Drag changes within a turn; mass does not.
_THRUST_SECONDS, _PUSH_SECONDS, _TWIST_SECONDS = 4.0, 0.1, 0.025
# In a hover the air changes little, and quick estimates would only pass the noise on.
_HASTE_IN_HOVER, _HURRIED_SPEED = 0.15, 5.0
_MOST_THRUST_ERROR = 0.5
_RECENT_SECONDS = 0.1
_LASTING_SECONDS = MODEL_ERROR.pack({"thrust": np.inf, "push": [0.5] * 3, "twist": [0.15] * 3})


class Observer:
    def __init__(self, drone: Drone) -> None:
        self._update = BoundFunction(_update_function())
        self._update.inputs[3][:] = airframe_values(drone)
        self.error = self._update.inputs[2][0]
        """The present estimate, as a MODEL_ERROR."""
        self.rising_lift = 0.0
        """What the push along the thrust has just gained, and so is about to gain again, m/s²."""
        self._recent_lift = 0.0

    def correct(self, predicted: Array, measured: Array) -> Array:
        """The body state, from a measurement and the state and rotor speeds that were expected."""
        self._update.inputs[0][:] = predicted
        self._update.inputs[1][:] = measured
        self._update.call()
        body, error, lift = self._update.outputs
        self.error[:] = error
        self._recent_lift += CONTROL_PERIOD / _RECENT_SECONDS * (lift.item() - self._recent_lift)
        self.rising_lift = max(lift.item() - self._recent_lift, 0)
        return body


def persistence(seconds_ahead: Array) -> Array:
    """(N, MODEL_ERROR): how much of each present error is expected to be left by then."""
    return np.exp(-seconds_ahead[:, None] / _LASTING_SECONDS)


@cache
def _update_function() -> ca.Function:
    """An alpha-beta filter on the velocity, and another on the body rates."""
    sizes = {
        "predicted": ROTORS.stop,
        "measured": BODY_SIZE,
        "error": MODEL_ERROR.size,
        "airframe": AIRFRAME.size,
    }
    predicted, measured, error, values = inputs = [ca.SX.sym(*it) for it in sizes.items()]
    before, airframe = MODEL_ERROR.split(error), AIRFRAME.split(values)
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

    body = ca.vertcat(
        measured[POSITION],
        measured[QUAT_WXYZ],
        predicted[VELOCITY] + _VELOCITY_TRUST * faster,
        predicted[RATES] + _RATES_TRUST * quicker,
    )
    return ca.Function(
        "observer", inputs, [body, ca.vertcat(thrust, push, twist), ca.dot(push, up)]
    )
