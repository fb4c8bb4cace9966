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
