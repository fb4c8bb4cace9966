"""One rotor by blade elements and momentum theory (Bauersfeld et al., NeuroBEM, RSS 2021).

Speeds are the blade tip's Ω R, the hub's v_hor in the rotor's plane, and its v_ver along the
shaft, which is positive in descent. Each may be an array.
"""

import numpy as np

from gaterun.arrays import Array

AIR_DENSITY = 1.204
ROTOR_RADIUS = 0.06477
_BLADES = 3
_ROOT_PITCH, _TWIST = np.radians([21.77, -11.0])
_ROOT_CHORD, _TIP_CHORD = 0.017, 0.007
_LIFT, _DRAG = 15.24214, 13.54894
_VORTEX_RING = np.polynomial.Polynomial([1, -1.125, -1.372, -1.718, -0.655])

_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(8)
_SPAN = (_POINTS[:, None] + 1) / 2
# ψ enters through its sine alone, so integrating over half a turn is enough.
_SINES = np.sin(np.pi * ((np.arange(8) + 0.5) / 8 - 0.5))
_PITCH = _ROOT_PITCH + _TWIST * _SPAN
_AREAS = (
    (_ROOT_CHORD + (_TIP_CHORD - _ROOT_CHORD) * _SPAN)
    * (ROTOR_RADIUS * _WEIGHTS[:, None] / 2)
    * (2 * np.pi / len(_SINES))
)
_SCAN_STEPS, _BISECTIONS = 16, 14


def rotor_loads(tip_speed: Array, v_hor: Array, v_ver: Array) -> Array:
    """Returns (..., 3): the thrust T, the torque Q and the in-plane drag H."""
    return blade_loads(tip_speed, v_hor, v_ver - induced_speed(tip_speed, v_hor, v_ver))


def blade_loads(tip_speed: Array, v_hor: Array, inflow: Array) -> Array:
    """U_T = Ω r + v_hor sin ψ,  U_P = v_ver - v_i,  φ = atan2(U_P, U_T),  α = pitch(r) + φ.

    dL = c U² c_l sin α cos α,  dD = c U² c_d sin² α,  K = blades · ρ / 4π
    T = K ∬ dL cos φ + dD sin φ,  Q = K ∬ (dD cos φ - dL sin φ) r
    H = K ∬ (dD cos φ - dL sin φ) sin ψ
    """
    u_t = tip_speed[..., None, None] * _SPAN + v_hor[..., None, None] * _SINES
    u_p = inflow[..., None, None]
    speed = np.maximum(np.sqrt(u_t**2 + u_p**2), 1e-12)
    u_sin_alpha = u_t * np.sin(_PITCH) + u_p * np.cos(_PITCH)
    u_cos_alpha = u_t * np.cos(_PITCH) - u_p * np.sin(_PITCH)
    scale = _BLADES * AIR_DENSITY / (4 * np.pi) * _AREAS * u_sin_alpha / speed
    lift, drag = _LIFT * scale * u_cos_alpha, _DRAG * scale * u_sin_alpha
    up, back = lift * u_t + drag * u_p, drag * u_t - lift * u_p
    parts = (up, back * ROTOR_RADIUS * _SPAN, back * _SINES)
    return np.stack([part.sum(axis=(-2, -1)) for part in parts], axis=-1)


def induced_speed(tip_speed: Array, v_hor: Array, v_ver: Array) -> Array:
    """Returns v_i. In the vortex ring state, 0 ≤ v_ver / v_i ≤ 2, an empirical fit bounds it."""
    solved = _momentum_balance(tip_speed, v_hor, v_ver)
    level = np.maximum(_momentum_balance(tip_speed, v_hor, np.zeros_like(v_ver)), 1e-9)
    floor = level * _VORTEX_RING(-v_ver / level)
    return np.where((v_ver >= 0) & (v_ver <= 2 * solved), np.maximum(solved, floor), solved)


def _momentum_balance(tip_speed: Array, v_hor: Array, v_ver: Array) -> Array:
    """Solves T = 2 ρ πR² v_i √(v_hor² + (v_ver - v_i)²) for v_i, by a scan and then bisection.

    A steep descent has three roots. The one nearest to zero is the physical windmill state.
    """

    def thrust_residual(induced: Array) -> Array:
        flow = 2 * AIR_DENSITY * np.pi * ROTOR_RADIUS**2 * np.hypot(v_hor, v_ver - induced)
        return blade_loads(tip_speed, v_hor, v_ver - induced)[..., 0] - flow * induced

    below = np.zeros_like(v_ver)
    side = np.where(thrust_residual(below) < 0, -1.0, 1.0)
    step = side * (tip_speed + v_hor + np.abs(v_ver)) / _SCAN_STEPS
    for length in [1.0] * _SCAN_STEPS + [0.5**power for power in range(1, _BISECTIONS + 1)]:
        further = below + length * step
        below = np.where(side * thrust_residual(further) > 0, further, below)
    return below
