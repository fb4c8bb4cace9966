"""The drone's aerodynamics by blade elements: four rotors from a table, and the body's drag."""

from functools import cache

import casadi as ca
import numpy as np

from gaterun.arrays import Array
from gaterun.vehicle.blade_elements import AIR_DENSITY, ROTOR_RADIUS, rotor_loads
from gaterun.vehicle.drone import KINGFISHER
from gaterun.vehicle.rigid_body import AIRFRAME, MIXER_SIGNS, Airframe, wrench_from_thrusts

BODY_AREAS = (0.0054, 0.009, 0.006)
"""The Kingfisher's areas along x, y and z in m², for a drag coefficient of 1."""

# The grid is finest near zero, where rotors usually operate.
_HALF_AXIS = np.expm1(2 * np.linspace(0, 1, 49)) / np.expm1(2)
_AXIAL_RATIOS, _EDGEWISE_RATIOS = np.concatenate([-_HALF_AXIS[:0:-1], _HALF_AXIS]), _HALF_AXIS


def scale_from_kingfisher(thrust_coefficient: ca.SX | float) -> ca.SX | float:
    """Returns the length scale at which the Kingfisher's rotors give this thrust: kf ∝ R⁴."""
    return (thrust_coefficient / KINGFISHER.thrust_coefficient) ** 0.25


@cache
def tabulated_rotor() -> ca.Function:
    """Returns a lookup table from (tip speed, v_hor, v_ver) to the loads T, Q and H.

    The loads are homogeneous of degree two in the three speeds. So two ratios between -1 and 1
    describe every state of a rotor, including a stopped one.
    """
    axial_ratio, edgewise_ratio = np.meshgrid(_AXIAL_RATIOS, _EDGEWISE_RATIOS)
    loads: Array = rotor_loads(
        (1 - edgewise_ratio) * (1 - abs(axial_ratio)),
        edgewise_ratio,
        (1 - edgewise_ratio) * axial_ratio,
    )
    table = ca.interpolant(
        "rotor_table", "linear", [_AXIAL_RATIOS, _EDGEWISE_RATIOS], loads.ravel()
    )

    tip_speed, v_hor, v_ver = ca.vertsplit(speeds := ca.MX.sym("speeds", 3))
    axial = tip_speed + ca.fabs(v_ver) + 1e-9
    total = axial + v_hor
    return ca.Function(
        "rotor", [speeds], [total**2 * table(ca.vertcat(v_ver / axial, v_hor / total))]
    )


def bem_load() -> ca.Function:
    """Returns a function from (airspeed, body rates, rotor speeds, AIRFRAME) to force and torque.

    Like a residual, the result is the load in addition to that of the thrusts kf Ω².
    """
    names = {"velocity": 3, "rates": 3, "rotor_speeds": 4, "airframe": AIRFRAME.size}
    velocity, rates, rotor_speeds, values = inputs = [ca.MX.sym(*named) for named in names.items()]
    airframe: Airframe = AIRFRAME.split(values)
    size = scale_from_kingfisher(airframe["thrust_coefficient"])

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
