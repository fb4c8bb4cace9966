"""An example of a new kind of obstacle."""

from dataclasses import dataclass

import numpy as np

from gaterun.track.collision.collider import Solids


@dataclass(frozen=True)
class Spheres(Solids):
    centers: np.ndarray
    radii: np.ndarray

    @property
    def bounding_radii(self):
        return self.radii

    def name(self, index):
        return f"sphere {index + 1}"

    def field(self, index):
        return f"spheres[{index}]"

    def pair_distances(self, indices, points):
        return np.linalg.norm(points - self.centers[indices], axis=1) - self.radii[indices]

    def surface_points(self, index, spacing):
        """Returns a Fibonacci lattice."""
        count = int(4 * np.pi * (self.radii[index] / spacing) ** 2) + 12
        z, angle = np.linspace(-1, 1, count), np.pi * (3 - np.sqrt(5)) * np.arange(count)
        ring = np.sqrt(1 - z**2)
        directions = np.column_stack([ring * np.cos(angle), ring * np.sin(angle), z])
        return self.centers[index] + self.radii[index] * directions
