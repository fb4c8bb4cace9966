"""Converts WGS 84 latitudes and longitudes to a local tangent plane."""

import numpy as np

from gaterun.arrays import Array

_SEMI_MAJOR_AXIS = 6378137.0
_ECCENTRICITY_SQUARED = 6.69437999014e-3


def east_and_north(latitudes_deg: Array, longitudes_deg: Array, origin: int) -> tuple[Array, Array]:
    """Returns each point's metres east and north of the point with the index `origin`.

    This is the usual geodetic to ECEF to ENU conversion, for points on the ellipsoid. With the
    prime vertical radius N = a / sqrt(1 - e² sin² φ), and λ counted from the origin's meridian,
    ECEF is N (cos φ cos λ, cos φ sin λ, (1 - e²) sin φ).
    """
    latitudes = np.radians(latitudes_deg)
    longitudes = np.radians(longitudes_deg - longitudes_deg[origin])
    sines, cosines = np.sin(latitudes), np.cos(latitudes)
    radii = _SEMI_MAJOR_AXIS / np.sqrt(1 - _ECCENTRICITY_SQUARED * sines**2)
    x, y = radii * cosines * np.cos(longitudes), radii * cosines * np.sin(longitudes)
    z = radii * (1 - _ECCENTRICITY_SQUARED) * sines
    return y, cosines[origin] * (z - z[origin]) - sines[origin] * (x - x[origin])


def describe_origin(latitude_deg: float, longitude_deg: float) -> str:
    return (
        "Latitudes and longitudes (WGS 84) became metres east and north of gate 1, which is at "
        f"{latitude_deg:.7f}°, {longitude_deg:.7f}°."
    )
