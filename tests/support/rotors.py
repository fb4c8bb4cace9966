"""A drone's body under four motor commands, for a flight controller that does its own mixing."""

import casadi as ca
import numpy as np

from gaterun.native.function import BoundFunction, compile_function
from gaterun.vehicle.rate_loop import TICK
from gaterun.vehicle.rigid_body import (
    AIRFRAME,
    MIXER_SIGNS,
    airframe_values,
    body_derivative,
    rk4_step,
)
from gaterun.vehicle.state import ROTORS

ROTOR_INERTIA = 6e-6
"""An assumed value for a 5-inch propeller with its motor's bell, in kg m²."""


def motor_tick(drone):
    """Returns a step in which each rotor's speed follows its command (0 to 1) with a lag.

    A rotor that speeds up turns the body the other way. Real yaw gains are tuned for that torque.
    """
    state, commands = ca.SX.sym("state", ROTORS.stop), ca.SX.sym("commands", 4)
    parameters = AIRFRAME.split(ca.SX(airframe_values(drone)))
    target_speeds = commands * np.sqrt(drone.thrust_max / drone.thrust_coefficient)

    def derivative(current, elapsed):
        accelerations = (target_speeds - current[ROTORS]) / drone.motor_lag
        reaction = ca.vertcat(ca.DM.zeros(5), ROTOR_INERTIA * MIXER_SIGNS[3, :] @ accelerations)
        thrusts = drone.thrust_coefficient * current[ROTORS] ** 2
        return ca.vertcat(body_derivative(current, thrusts, parameters, reaction), accelerations)

    step = ca.Function("motor_tick", [state, commands], [rk4_step(derivative, state, TICK)])
    function = BoundFunction(compile_function(step))

    def tick(*inputs):
        function.inputs[0][:], function.inputs[1][:] = inputs
        function.run()
        return function.outputs[0].copy()

    return tick
