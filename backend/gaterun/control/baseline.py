"""The baseline MPCC (Romero et al. 2022): no tunnel and no terminal set, only weights."""

import numpy as np

from gaterun.arrays import Array
from gaterun.control.contouring import PROGRESS_SPEED_MAX, Contouring
from gaterun.control.model import NODE_INTERVAL, NODES
from gaterun.control.weights import Peak, Weights
from gaterun.native.routine import Routine
from gaterun.track.centerline import Centerline

_SAMPLES_PER_WIDTH = 8
_MOST_SAMPLES = 200_000


class BaselineMpcc(Contouring):
    def _aim_at_gates(self, weights: Weights) -> Routine:
        grid, peaks = peak_profile(self._course.tunnel.centerline, weights.peaks)
        table = self._course.table
        return table.profile(grid[1], peaks / weights.mu, self._progress, self._given["peak"])


def peak_profile(centerline: Centerline, peaks: list[Peak]) -> tuple[Array, Array]:
    """Progress θ, and what the gates add to the contour weight there: Σ h exp(-(θ - θ_g)² / 2σ²).

    It goes by progress, not by distance, because a gate may stand right above another.
    """
    ahead = PROGRESS_SPEED_MAX * NODES * NODE_INTERVAL
    laps = 2 + int(ahead // centerline.lap_length) if centerline.closed else 1
    end = centerline.length + ahead
    count = _SAMPLES_PER_WIDTH * end / min(peak.width for peak in peaks)
    grid = np.linspace(0, end, int(min(count, _MOST_SAMPLES)) + 2)
    profile = np.zeros_like(grid)
    for passes, peak in enumerate(peaks * laps):
        offset = (grid - centerline.gate_progress(passes)) / peak.width
        profile += peak.height * np.exp(-(offset**2) / 2)
    return grid, profile
