"""The search space: a box of weights on log scales, which the optimisers see as the unit cube."""

from collections.abc import Sequence

import numpy as np

from gaterun.arrays import Array
from gaterun.control.controller import ControllerKind
from gaterun.control.weights import Peak, Weights
from gaterun.documents import Model
from gaterun.errors import InputError
from gaterun.track.gates import Frames
from gaterun.track.model import Widths
from gaterun.track.tunnel import gate_room
from gaterun.tuning.plan import StudyPlan

# How many times smaller and larger than at the start each weight may be. Each spans two decades.
# They lean away from a high contour weight with a low r_progress or mu, which crashes under drag.
_TUNNEL_REACH = {
    "q_lag": (10, 10),
    "q_contour_xy": (25, 4),
    "q_contour_z": (10, 10),
    "q_rate_xy": (10, 10),
    "q_rate_z": (10, 10),
    "r_progress": (4, 25),
    "r_thrust": (10, 10),
    "mu": (4, 25),
}
_BASELINE_REACH = {
    "q_contour": (10, 10),
    "q_rate_xy": (10, 10),
    "r_progress": (10, 10),
    "mu": (4, 25),
}
_PEAK_REACH = {"height": (10, 10), "width": (3, 3)}
_WEIGHT_LIMITS, _PEAK_WIDTH_LIMITS = (1e-6, 1e6), (0.01, 100)
_W_GATE_SHARES = (0.1, 0.9)  # Of the room in the smallest gate.
_W_N_REACH = 2
_DIGITS = 4


class Axis(Model):
    name: str
    low: float
    high: float
    start: float


class Space(Model):
    axes: list[Axis]

    @classmethod
    def of(cls, plan: StudyPlan) -> "Space":
        """Raises InputError if the plan cannot be flown."""
        weights, widths = plan.settings.weights, _width_axes(plan)
        if plan.settings.controller is ControllerKind.BASELINE:
            return cls(axes=_baseline_axes(weights))
        axes = [_around(name, getattr(weights, name), it) for name, it in _TUNNEL_REACH.items()]
        return cls(axes=axes + widths)

    @property
    def start(self) -> list[float]:
        return [axis.start for axis in self.axes]

    def values(self, point: Array) -> list[float]:
        """Rounded, so that the numbers which people read are the ones that were flown."""
        low, high = self._log_bounds()
        exact = np.exp(low + np.clip(point, 0, 1) * (high - low))
        return [float(f"{value:.{_DIGITS}g}") for value in exact]

    def points(self, values: Sequence[Sequence[float]]) -> Array:
        """(N, D), in the unit cube."""
        low, high = self._log_bounds()
        logs = np.log(np.reshape(values, (len(values), len(self.axes))))
        points: Array = np.clip((logs - low) / (high - low), 0, 1)
        return points

    def weights(self, plan: StudyPlan, values: Sequence[float]) -> Weights:
        """They carry the widths that the study chose or was given, and so fly the same alone."""
        base = plan.settings.weights
        named = {axis.name: value for axis, value in zip(self.axes, values, strict=True)}
        tuned_widths = Widths(w_n=named.pop("w_n", None), w_gate=named.pop("w_gate", None))
        peaks = [
            Peak(height=named.pop(f"height_{gate}"), width=named.pop(f"width_{gate}"))
            for gate in range(1, len(base.peaks) + 1)
        ]
        if floor := named.pop("q_contour", None):
            named |= {"q_contour_xy": floor, "q_contour_z": floor}
        widths = tuned_widths.over(plan.settings.widths.over(base.widths))
        rest = {"name": "", "description": "", "peaks": peaks, "widths": widths}
        return Weights.model_validate(base.model_dump() | named | rest)

    def _log_bounds(self) -> Array:
        return np.log([[axis.low for axis in self.axes], [axis.high for axis in self.axes]])


def _around(
    name: str, start: float, reach: tuple[int, int], limits: tuple[float, float] = _WEIGHT_LIMITS
) -> Axis:
    low, high = max(start / reach[0], limits[0]), min(start * reach[1], limits[1])
    return Axis(name=name, low=low, high=high, start=start)


def _baseline_axes(weights: Weights) -> list[Axis]:
    starts = weights.model_dump() | {"q_contour": weights.q_contour_xy}
    axes = [_around(name, starts[name], reach) for name, reach in _BASELINE_REACH.items()]
    for gate, peak in enumerate(weights.peaks, 1):
        axes += [
            _around(f"height_{gate}", peak.height, _PEAK_REACH["height"]),
            _around(f"width_{gate}", peak.width, _PEAK_REACH["width"], _PEAK_WIDTH_LIMITS),
        ]
    return axes


def _width_axes(plan: StudyPlan) -> list[Axis]:
    settings, tunnel = plan.settings, plan.settings.tunnel()
    if plan.min_clearance is None:
        return []
    rooms = gate_room(Frames.of(settings.track.gates), settings.drone.radius)
    room = float(rooms.min())
    if plan.min_clearance >= room:
        raise InputError(
            f"min_clearance: should be under {room:.3g} m, which is all that gate "
            f"{rooms.argmin() + 1} leaves a drone that flies through its very centre"
        )
    low, high = (share * room for share in _W_GATE_SHARES)
    w_gate = min(max(room - plan.min_clearance, low), high)
    w_n = max(tunnel.w_n, room)
    return [
        Axis(name="w_gate", low=low, high=high, start=w_gate),
        Axis(name="w_n", low=room, high=_W_N_REACH * w_n, start=w_n),
    ]
