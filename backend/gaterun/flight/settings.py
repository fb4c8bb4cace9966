"""Everything that decides a flight. The same settings give the same flight."""

import math
from enum import StrEnum
from functools import cache
from typing import Annotated, Any

from pydantic import Field, ValidationInfo, field_validator

from gaterun.control.controller import ControllerKind
from gaterun.control.course import Walls
from gaterun.control.problem import TunnelForm
from gaterun.control.rotors import ModelKind
from gaterun.control.weights import Weights, default_peak
from gaterun.documents import Model, error_context
from gaterun.flight.disturbances import Disturbances
from gaterun.track.checks import flyable_tunnel
from gaterun.track.model import Track, Widths
from gaterun.track.tunnel import Tunnel
from gaterun.vehicle.drone import KINGFISHER, Drone
from gaterun.vehicle.residual import Residual, load_residual

DEFAULT_LAPS = 3
MAX_LAPS = 1000
MAX_WIDTH_CHANGES = 500


_NOT_GEOMETRY: dict[str, Any] = {
    "track": {
        **dict.fromkeys(["name", "description", "tunnel"], True),
        "gates": {"__all__": {"w_gate", "uncertainty"}},
    }
}


class Simulator(StrEnum):
    SIMPLE = "simple"
    BEM = "bem"
    RESIDUAL = "residual"
    ROTORPY = "rotorpy"

    @property
    def label(self) -> str:
        """As it stands in a sentence."""
        return {"bem": "BEM", "rotorpy": "RotorPy"}.get(self, f"the {self} simulator")


_BUILT_IN_RESIDUALS = {
    Simulator.BEM: "kingfisher-bem",
    Simulator.RESIDUAL: "kingfisher",
    Simulator.ROTORPY: "kingfisher-rotorpy",
}


class Setup(Model):
    """A drone on a track."""

    track: Track
    drone: Drone = KINGFISHER
    widths: Widths = Widths()
    """In place of the track's own."""

    def tunnel(self) -> Tunnel:
        """Raises InputError if this drone cannot fly this track at these widths."""
        return self._tunnel_at(self.widths)

    def geometry_key(self) -> str:
        """What decides a terminal set or a best lap. Names and widths do not."""
        return self.model_dump_json(include={"track", "drone"}, exclude=_NOT_GEOMETRY)

    def walls(self, widths: Widths) -> Walls:
        """For a change to other widths. Raises InputError likewise."""
        return Walls.of(self._tunnel_at(widths))

    def _tunnel_at(self, widths: Widths) -> Tunnel:
        return flyable_tunnel(self.track, self.drone.radius, widths)


class WidthChange(Model):
    t: Annotated[float, Field(ge=0)]
    """When the tunnel begins to change, s."""
    widths: Widths
    """In place of the track's own."""


class FlightSettings(Setup):
    controller: ControllerKind = ControllerKind.MPCC_PLUS_PLUS
    weights: Annotated[Weights, Field(validate_default=True)] = Weights()
    tunnel_form: TunnelForm = TunnelForm.BARRIER
    model: ModelKind = ModelKind.NOMINAL
    sim: Simulator = Simulator.SIMPLE
    residual: Annotated[Residual | None, Field(validate_default=True)] = None
    """The augmented model's. If left out, the built-in one that was fitted to this simulator."""
    sim_residual: Annotated[Residual | None, Field(validate_default=True)] = None
    """The residual simulator's. If left out, the one that was fitted to the real Kingfisher."""
    disturbances: Disturbances = Disturbances()
    laps: Annotated[int, Field(ge=1, le=MAX_LAPS)] | None = DEFAULT_LAPS
    """None flies until it is stopped. An open track is flown once."""
    speed_cap: Annotated[float, Field(ge=0.5, le=100)] | None = None
    """On the speed along the centerline, m/s."""
    seed: Annotated[int, Field(ge=0, lt=2**53)] = 0
    width_changes: Annotated[list[WidthChange], Field(max_length=MAX_WIDTH_CHANGES)] = []

    def _tunnel_at(self, widths: Widths) -> Tunnel:
        return super()._tunnel_at(widths.over(self.weights.widths))

    def scheduled_walls(self) -> list[tuple[WidthChange, Walls]]:
        """The changes in order of time, each with its tunnel."""
        walls, scheduled = cache(self.walls), []
        for index, change in enumerate(self.width_changes):
            with error_context(f"width_changes[{index}]"):
                scheduled.append((change, walls(change.widths)))
        return sorted(scheduled, key=lambda pair: pair[0].t)

    @field_validator("weights")
    @classmethod
    def _fill_in_for_the_drone(cls, weights: Weights, info: ValidationInfo) -> Weights:
        """So that the settings, once written out, hold the weights that were flown."""
        drone, track = info.data.get("drone", KINGFISHER), info.data.get("track")
        weights, peaks = weights.for_drone(drone), len(weights.peaks)
        if info.data.get("controller") is not ControllerKind.BASELINE:
            if peaks:
                raise ValueError("these have peaks, so they are for the controller mpcc")
        elif track and not peaks:
            return weights.model_copy(update={"peaks": [default_peak(drone)] * len(track.gates)})
        elif track and peaks != len(track.gates):
            raise ValueError(f"these have peaks for {peaks} gates, not {len(track.gates)}")
        return weights

    @field_validator("residual", "sim_residual")
    @classmethod
    def _fill_in_or_drop(cls, given: Residual | None, info: ValidationInfo) -> Residual | None:
        """Likewise, so that they hold the residuals that were flown and no others."""
        sim, drone = info.data.get("sim", Simulator.SIMPLE), info.data.get("drone", KINGFISHER)
        of_the_controller = info.field_name == "residual"
        augmented = info.data.get("model") is ModelKind.AUGMENTED
        if not (augmented if of_the_controller else sim is Simulator.RESIDUAL):
            return None
        if given or sim is Simulator.SIMPLE:
            return given
        if not math.isclose(drone.thrust_coefficient, KINGFISHER.thrust_coefficient, rel_tol=0.1):
            raise ValueError(
                f"the built-in ones do not suit the rotors of the {drone.name}; "
                "identify one from its flights, and choose that"
            )
        return load_residual(_BUILT_IN_RESIDUALS[sim])
