"""Estimates a drone's parameters from its mass, wheelbase, propeller size and greatest thrust.

With the mass m, the wheelbase w, the propeller's diameter D and the air density ρ:

    arms                a_x = a_y = w / √8
    inertia             J = s m (a_y², a_x², a_x² + a_y²) + c m (a_x² + a_y²)
    thrust coefficient  k_f = C_T ρ D⁴ / 4π²
    torque ratio        κ = √(k_f / 2ρA) / FM, with the disc's area A = π D² / 4
    radius              r = √(a_x² + a_y²) + D / 2

The inertia is that of point masses at the rotors, with the share s of the mass, around a compact
body. The thrust is a propeller's T = C_T ρ n² D⁴ at n turns a second. The torque follows from
momentum theory, where the power is T^1.5 / (FM √(2ρA)) at the figure of merit FM.

The constants s, c, C_T and FM are the means of the two built-in drones, and fitted to no other.
"""

import math
from collections.abc import Mapping, Sequence
from statistics import fmean
from typing import Any, NamedTuple

from gaterun.vehicle.blade_elements import AIR_DENSITY

_ROTOR_MASS_SHARE = 0.38
_BODY_INERTIA_SHARE = 0.03
_PROPELLER_THRUST_COEFFICIENT = 0.16
_FIGURE_OF_MERIT = 0.38

# The motors and the firmware decide these, and the airframe says nothing about them.
_IDLE_SHARE_OF_HOVER = 0.1
_MOTOR_LAG = 0.05
_RATE_MAX = (10.0, 10.0, 4.0)
_DAMPING_RATIO = 0.6
_MAX_RATE_GAIN = 20.0
_YAW_GAIN_SHARE = 0.45

Triple = tuple[float, float, float]


class Estimates(NamedTuple):
    """An estimate for each field of a drone that can have one."""

    inertia: Triple
    arm_x: float
    arm_y: float
    thrust_min: float
    thrust_coefficient: float
    torque_ratio: float
    motor_lag: float
    rate_max: Triple
    rate_gain: Triple
    radius: float


def estimate_parameters(
    mass: float,
    hover_thrust: float,
    wheelbase: float,
    propeller_diameter: float,
    known: Mapping[str, Any],
) -> Estimates:
    """The estimates build on the `known` arms, inertias, thrust coefficient and motor lag."""
    arm_x, arm_y = _arms(wheelbase, known.get("arm_x"), known.get("arm_y"))
    thrust_coefficient = known.get("thrust_coefficient") or typical_thrust_coefficient(
        propeller_diameter
    )
    disc_area = math.pi * propeller_diameter**2 / 4
    motor_lag = known.get("motor_lag", _MOTOR_LAG)
    # A gain K around a lag τ has the damping ratio ζ = 1 / (2 √(K τ)).
    gain = 1 / max(4 * _DAMPING_RATIO**2 * motor_lag, 1 / _MAX_RATE_GAIN)
    return Estimates(
        inertia=_scaled_to_known(typical_inertia(mass, arm_x, arm_y), known.get("inertia", ())),
        arm_x=arm_x,
        arm_y=arm_y,
        thrust_min=_IDLE_SHARE_OF_HOVER * hover_thrust,
        thrust_coefficient=thrust_coefficient,
        torque_ratio=math.sqrt(thrust_coefficient / (2 * AIR_DENSITY * disc_area))
        / _FIGURE_OF_MERIT,
        motor_lag=motor_lag,
        rate_max=_RATE_MAX,
        rate_gain=(gain, gain, _YAW_GAIN_SHARE * gain),
        radius=math.hypot(arm_x, arm_y) + propeller_diameter / 2,
    )


def typical_inertia(mass: float, arm_x: float, arm_y: float) -> Triple:
    roll, pitch = _ROTOR_MASS_SHARE * mass * arm_y**2, _ROTOR_MASS_SHARE * mass * arm_x**2
    body = _BODY_INERTIA_SHARE * mass * (arm_x**2 + arm_y**2)
    return roll + body, pitch + body, roll + pitch + body


def typical_thrust_coefficient(propeller_diameter: float) -> float:
    return _PROPELLER_THRUST_COEFFICIENT * AIR_DENSITY * propeller_diameter**4 / (4 * math.pi**2)


def _scaled_to_known(typical: Triple, known: Sequence[float | None]) -> Triple:
    """A measured axis corrects the others by the same factor."""
    scale = fmean([value / typical[axis] for axis, value in enumerate(known) if value] or [1])
    return scale * typical[0], scale * typical[1], scale * typical[2]


def _arms(wheelbase: float, arm_x: float | None, arm_y: float | None) -> tuple[float, float]:
    """The frame is a square, unless one of its sides is known."""
    if arm_x and arm_y:
        return arm_x, arm_y
    given = arm_x or arm_y or wheelbase / math.sqrt(8)
    if given >= wheelbase / 2:
        name = "arm_x" if arm_x else "arm_y"
        raise ValueError(f"{name}: should be under half the wheelbase, {wheelbase / 2:g} m")
    other = math.sqrt(wheelbase**2 / 4 - given**2)
    return (given, other) if arm_x else (other, given)
