"""Corrects the thrust map and the drone's thrust limit by what a flight has measured."""

import numpy as np

from gaterun.link.thrust import ThrustMap
from gaterun.vehicle.drone import Drone

_EXPONENT_TOLERANCE = 0.07  # The battery's sag and the fit's own error stay within this.
_MAP_POINTS = 21
_CONFIRMING_RATIOS, _EXTRAPOLATION_MARGIN = (0.95, 1.18), 0.9


def reshaped(thrust_map: ThrustMap, hover_command: float, exponent: float) -> ThrustMap:
    """Returns the map T_h (T / T_h)^γ, which has the measured slope at the hover's T_h."""
    if abs(exponent - 1) <= _EXPONENT_TOLERANCE:
        return thrust_map
    throttle = np.linspace(thrust_map.throttle[0], thrust_map.throttle[-1], _MAP_POINTS)
    newtons = np.interp(throttle, thrust_map.throttle, np.sqrt(thrust_map.newtons)) ** 2
    newtons = hover_command * (newtons / hover_command) ** exponent
    points = {"throttle": throttle.tolist(), "newtons": newtons.tolist()}
    return thrust_map.model_copy(update=points)


def thrust_limit(drone: Drone, thrust_map: ThrustMap, gain: float) -> float:
    """Returns one rotor's greatest thrust, in N.

    Full throttle is an extrapolation, and a battery sags under it. So the file's limit stands if
    the extrapolation confirms it, and otherwise the limit is 90% of the extrapolation.
    """
    extrapolated = gain * thrust_map.newtons[-1] / 4
    low, high = _CONFIRMING_RATIOS
    if low <= extrapolated / drone.thrust_max <= high:
        return drone.thrust_max
    return float(f"{_EXTRAPOLATION_MARGIN * extrapolated:.3g}")
