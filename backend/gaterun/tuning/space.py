"""The search space: a box of weights on log scales, which the optimisers see as the unit cube."""

from collections.abc import Sequence

import numpy as np

from gaterun.arrays import Array
from gaterun.control.weights import Peak, Weights
from gaterun.documents import Model
from gaterun.errors import InputError
from gaterun.track.gates import Frames
from gaterun.track.model import Widths
from gaterun.track.tunnel import max_gate_clearances
from gaterun.tuning.plan import StudyPlan

_W_GATE_FRACTIONS = (0.1, 0.9)  # The bounds of w_gate, relative to the smallest gate's room.
_MAX_W_N_FACTOR = 2
_SIGNIFICANT_DIGITS = 4


class Axis(Model):
    name: str
    low: float
    high: float
    start: float


class Space(Model):
    axes: list[Axis]

    @classmethod
    def of(cls, plan: StudyPlan) -> "Space":
        """Returns the search space of a plan, or raises InputError if the plan cannot be flown."""
        controller = plan.settings.controller_type
        if controller.search_ranges is None:
            raise InputError(f"controller: {controller.label} has no weights to tune")
        ranges, widths = controller.search_ranges(plan.settings.weights), _width_axes(plan)
        axes = [Axis(**weight._asdict()) for weight in ranges]
        return cls(axes=axes + widths if controller.needs_tunnel else axes)

    @property
    def start(self) -> list[float]:
        return [axis.start for axis in self.axes]

    def values(self, point: Array) -> list[float]:
        """Maps a point x of the unit cube to the values low · (high / low)^x.

        They are rounded, so that the numbers which are shown are the ones that were flown.
        """
        low, high = self._log_bounds()
        exact = np.exp(low + np.clip(point, 0, 1) * (high - low))
        return [float(f"{value:.{_SIGNIFICANT_DIGITS}g}") for value in exact]

    def points(self, values: Sequence[Sequence[float]]) -> Array:
        """Maps N lists of values to points in the unit cube, with shape (N, D)."""
        low, high = self._log_bounds()
        logs = np.log(np.reshape(values, (len(values), len(self.axes))))
        points: Array = np.clip((logs - low) / (high - low), 0, 1)
        return points

    def weights(self, plan: StudyPlan, values: Sequence[float]) -> Weights:
        """Returns weights that include the study's widths, so they fly the same outside it."""
        base = plan.settings.weights
        by_name = {axis.name: value for axis, value in zip(self.axes, values, strict=True)}
        tuned_widths = Widths(w_n=by_name.pop("w_n", None), w_gate=by_name.pop("w_gate", None))
        peaks = [
            Peak(height=by_name.pop(f"height_{gate}"), width=by_name.pop(f"width_{gate}"))
            for gate in range(1, len(base.peaks) + 1)
        ]
        if q_contour := by_name.pop("q_contour", None):
            by_name |= {"q_contour_xy": q_contour, "q_contour_z": q_contour}
        widths = tuned_widths.over(plan.settings.widths.over(base.widths))
        other_fields = {"name": "", "description": "", "peaks": peaks, "widths": widths}
        return Weights.model_validate(base.model_dump() | by_name | other_fields)

    def _log_bounds(self) -> Array:
        return np.log([[axis.low for axis in self.axes], [axis.high for axis in self.axes]])


def _width_axes(plan: StudyPlan) -> list[Axis]:
    settings, tunnel = plan.settings, plan.settings.tunnel()
    if plan.min_clearance is None:
        return []
    rooms = max_gate_clearances(Frames.of(settings.track.gates), settings.drone.radius)
    room = float(rooms.min())
    if plan.min_clearance >= room:
        raise InputError(
            f"min_clearance: should be under {room:.3g} m, which is all that gate "
            f"{rooms.argmin() + 1} leaves a drone that flies through its very centre"
        )
    low, high = (fraction * room for fraction in _W_GATE_FRACTIONS)
    w_gate = min(max(room - plan.min_clearance, low), high)
    w_n = max(tunnel.w_n, room)
    return [
        Axis(name="w_gate", low=low, high=high, start=w_gate),
        Axis(name="w_n", low=room, high=_MAX_W_N_FACTOR * w_n, start=w_n),
    ]
