"""Finds which of a log's rotor columns sits at which corner, from the angular acceleration.

The rotors' torque about each axis should match the measured one, J ω' + ω × J ω. Each of the 24
orders is scored by the Pearson correlation of the two, averaged over roll and pitch. A correlation
needs no scale, so a wrong inertia, arm length or thrust coefficient does not matter. Each order
gets the delay that suits it best, since filters and merged logs shift one signal against another.

Both torques are band-pass filtered first. Below the band, the rotors mostly cancel aerodynamic
torque and do not accelerate the body. Above it, there is mostly vibration.

Roll and pitch fix the order. Yaw is judged apart, since it depends on which way the rotors spin.
"""

from dataclasses import dataclass
from itertools import permutations

import numpy as np
from scipy.ndimage import uniform_filter1d

from gaterun.arrays import Array
from gaterun.identify.motion import Motion
from gaterun.vehicle.drone import Drone
from gaterun.vehicle.rigid_body import MIXER_SIGNS

_ORDERS = list(permutations(range(4)))  # The first is the order as given.
_SHORT_WINDOW, _LONG_WINDOW = 0.03, 0.2
"""The band-pass filter is the difference of moving averages of these lengths, in s."""
_OUTLIER_PERCENTILE = 99
_MAX_DELAY, _DELAY_STEP = 0.15, 0.005
_MIN_DURATION = 2.0
_MIN_ANGULAR_ACCELERATION = 0.2
"""Below this RMS in the band, in rad/s², an axis is excited too little to tell anything."""
_MIN_CORRELATION = 0.5
_MIN_LEAD = 0.1
"""The best order's score must exceed every other's by this much."""


@dataclass(frozen=True)
class RotorLayout:
    order: tuple[int, ...]
    """The indices of the columns of the front left, back left, back right and front right rotor."""
    spin_is_reversed: bool
    """Whether the yaw torque clearly has the opposite sign to the model's."""


def estimate_rotor_layout(motion: Motion, drone: Drone) -> RotorLayout | None:
    """Returns the layout that explains the motion, or None if the flight does not tell."""
    step = float(np.median(motion.time_steps))
    if step * motion.counts.used < _MIN_DURATION:
        return None
    torque = _band_pass(_clip_outliers(motion.torque(drone), 2), step)
    thrusts = _band_pass(motion.rotor_speeds**2, step)
    is_excited = (torque / drone.inertia).std(axis=0) > _MIN_ANGULAR_ACCELERATION
    by_delay = _correlations(torque, thrusts, step)
    best_delays = by_delay[..., :2].mean(axis=2).argmax(axis=0)
    correlations = by_delay[best_delays, range(len(_ORDERS))]
    scores = correlations[:, :2].mean(axis=1)
    runner_up, best = np.argsort(scores)[-2:]
    if (
        not is_excited[:2].all()
        or correlations[best, :2].min() < _MIN_CORRELATION
        or scores[best] - scores[runner_up] < _MIN_LEAD
    ):
        return None
    return RotorLayout(
        _ORDERS[best], bool(is_excited[2] and correlations[best, 2] < -_MIN_CORRELATION)
    )


def _band_pass(signals: Array, step: float) -> Array:
    # An odd number of rows keeps a moving average centred.
    short, long = (2 * round(window / step / 2) + 1 for window in (_SHORT_WINDOW, _LONG_WINDOW))
    smooth, trend = (uniform_filter1d(signals, rows, axis=0) for rows in (short, long))
    return _clip_outliers(smooth - trend, 1)


def _clip_outliers(signals: Array, factor: float) -> Array:
    """Clips at a multiple of a high percentile, so that an impact does not outweigh the flight."""
    limit = factor * np.percentile(abs(signals), _OUTLIER_PERCENTILE, axis=0)
    clipped: Array = np.clip(signals, -limit, limit)
    return clipped


def _correlations(torque: Array, thrusts: Array, step: float) -> Array:
    """Returns the correlation for each (delay, order, axis), or 0 where a signal is constant.

    An order's torque about an axis is w · f, where w holds the mixer's signs in that order. So its
    correlation with the measured torque τ is w · cov(τ, f) / √(var(τ) wᵀ cov(f) w).
    """
    torque, thrusts = torque - torque.mean(axis=0), thrusts - thrusts.mean(axis=0)
    signs = np.array([MIXER_SIGNS.full()[1:, np.argsort(order)] for order in _ORDERS])
    variances = np.einsum("oai,ij,oaj->oa", signs, thrusts.T @ thrusts, signs)
    scales = np.sqrt(np.maximum(variances * (torque**2).sum(axis=0), 1e-30))
    delays = np.unique(np.rint(np.arange(-_MAX_DELAY, _MAX_DELAY, _DELAY_STEP) / step))
    covariances = [torque.T @ np.roll(thrusts, int(rows), axis=0) for rows in delays]
    correlations: Array = np.einsum("oai,dai->doa", signs, np.array(covariances)) / scales
    return correlations
