"""The drone's aerodynamics by blade elements: four rotors from a table, and the body's drag."""

from functools import cache

import casadi as ca
import numpy as np

from gaterun.arrays import Array
from gaterun.vehicle.blade_elements import AIR_DENSITY, ROTOR_RADIUS, rotor_loads
from gaterun.vehicle.drone import KINGFISHER
from gaterun.vehicle.rigid_body import AIRFRAME, MIXER_SIGNS, Airframe, wrench_from_thrusts

BODY_AREAS = (0.0054, 0.009, 0.006)
"""Of the Kingfisher, seen along x, y and z, with a drag coefficient of 1."""

# Finest where rotors work: near a share of zero.
_HALF_AXIS = np.expm1(2 * np.linspace(0, 1, 49)) / np.expm1(2)
_SINKING, _SLIDING = np.concatenate([-_HALF_AXIS[:0:-1], _HALF_AXIS]), _HALF_AXIS


def size_beside_kingfisher(thrust_coefficient: ca.SX | float) -> ca.SX | float:
    """Another drone is given the Kingfisher's shape, at the size that gives its thrust: kf ∝ R⁴."""
    return (thrust_coefficient / KINGFISHER.thrust_coefficient) ** 0.25


@cache
def tabulated_rotor() -> ca.Function:
    """(tip speed, v_hor, v_ver) to T, Q and H.

    Doubling all three speeds makes every load four times as large, so two ratios describe every
    state of a rotor, a stopped one included. They are chosen to lie within -1 and 1.
    """
    sinking, sliding = np.meshgrid(_SINKING, _SLIDING)
    loads: Array = rotor_loads((1 - sliding) * (1 - abs(sinking)), sliding, (1 - sliding) * sinking)
    table = ca.interpolant("rotor_table", "linear", [_SINKING, _SLIDING], loads.ravel())

    tip_speed, v_hor, v_ver = ca.vertsplit(speeds := ca.MX.sym("speeds", 3))
    axial = tip_speed + ca.fabs(v_ver) + 1e-9
    total = axial + v_hor
    return ca.Function(
        "rotor", [speeds], [total**2 * table(ca.vertcat(v_ver / axial, v_hor / total))]
    )


def bem_load() -> ca.Function:
    """(body velocity through the air, body rates, rotor speeds, AIRFRAME) to force and torque.

    What comes out is the part that thrusts of kf Ω² leave unexplained, as with a residual.
    """
    names = {"velocity": 3, "rates": 3, "rotor_speeds": 4, "airframe": AIRFRAME.size}
    velocity, rates, rotor_speeds, values = inputs = [ca.MX.sym(*it) for it in names.items()]
    airframe: Airframe = AIRFRAME.split(values)
    size = size_beside_kingfisher(airframe["thrust_coefficient"])

    force = -AIR_DENSITY / 2 * size**2 * ca.DM(BODY_AREAS) * ca.norm_2(velocity) * velocity
    torque = ca.MX.zeros(3)
    for rotor in range(4):
        _, left, back, spin = MIXER_SIGNS[:, rotor].full().ravel()
        arm = ca.vertcat(-back * airframe["arm_x"], left * airframe["arm_y"], 0)
        hub = velocity + ca.cross(rates, arm)
        v_hor = ca.sqrt(ca.sumsqr(hub[:2]) + 1e-12)
        speeds = ca.vertcat(size * ROTOR_RADIUS * rotor_speeds[rotor], v_hor, -hub[2])
        thrust, drag_torque, drag = ca.vertsplit(size**2 * tabulated_rotor()(speeds))
        on_hub = ca.vertcat(-drag * hub[:2] / v_hor, thrust)
        force += on_hub
        torque += ca.cross(arm, on_hub) + ca.vertcat(0, 0, spin * size * drag_torque)

    nominal = wrench_from_thrusts(airframe["thrust_coefficient"] * rotor_speeds**2, airframe)
    return ca.Function("bem_load", inputs, [ca.vertcat(force, torque) - ca.vertcat(0, 0, nominal)])
