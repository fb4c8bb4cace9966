"""The track file. Metres, z up; degrees only in fields that end in `_deg`."""

import reprlib
from collections.abc import Mapping
from typing import Annotated, Any, Final, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from gaterun.documents import LENIENT_NUMBER, Model

TRACK_FORMAT: Final = "gaterun-track"
TRACK_VERSION: Final = 2
MAX_GATES = 200
MAX_OBSTACLES = 500
MAX_SHAPING_POINTS = 8
DEFAULT_BAR_WIDTH = 0.275

Coordinate = Annotated[float, Field(ge=-1000, le=1000), LENIENT_NUMBER]
Position = tuple[Coordinate, Coordinate, Coordinate]
Degrees = Annotated[float, Field(ge=-3600, le=3600), LENIENT_NUMBER]
Opening = Annotated[float, Field(gt=0, le=50), LENIENT_NUMBER]
Margin = Annotated[float, Field(ge=0, le=10), LENIENT_NUMBER]
HalfWidth = Annotated[float, Field(ge=0.01, le=25), LENIENT_NUMBER]
Size = Annotated[float, Field(gt=0, le=1000), LENIENT_NUMBER]


class Gate(Model):
    """A rectangular opening in a flat frame, rotated by Rz·Ry·Rx and flown along its own +x."""

    position: Position
    """The centre of the opening."""
    yaw_deg: Degrees
    pitch_deg: Degrees = 0.0
    """A positive pitch points the direction of flight down; 90 makes a dive gate."""
    roll_deg: Degrees = 0.0
    width: Opening
    height: Opening
    bar_width: Margin = DEFAULT_BAR_WIDTH
    w_gate: HalfWidth | None = None
    """The tunnel's half-width at this gate, in place of the track's."""
    uncertainty: Margin = 0.0
    """How far the real gate may be from `position`. The tunnel is narrowed by as much."""
    shaping_points: Annotated[list[Position], Field(max_length=MAX_SHAPING_POINTS)] = []
    """Points that the centerline runs through on its way to the next gate."""


class Cylinder(Model):
    """An upright cylinder, such as a pole or a pillar."""

    shape: Literal["cylinder"]
    position: Position
    """The centre, so one that stands on the floor is at half its height."""
    radius: Size
    height: Size


class Box(Model):
    """An upright box, turned about the vertical."""

    shape: Literal["box"]
    position: Position
    """The centre, so one that stands on the floor is at half its height."""
    size: tuple[Size, Size, Size]
    """The lengths along its own x, y and z."""
    yaw_deg: Degrees = 0.0


def _check_shape(content: object) -> object:
    """Accepts a shape in any letter case, and words the errors more plainly than pydantic."""
    if isinstance(content, Cylinder | Box):
        return content
    if not isinstance(content, Mapping):
        raise ValueError("should be a JSON object")
    if (shape := str(content.get("shape")).strip().lower()) not in ("cylinder", "box"):
        found = reprlib.repr(content["shape"]) if "shape" in content else "nothing"
        raise ValueError(f'its shape should be "cylinder" or "box", got {found}')
    return {**content, "shape": shape}


Obstacle = Annotated[Cylinder | Box, Field(discriminator="shape"), BeforeValidator(_check_shape)]


class Start(Model):
    """Where the drone hovers, at rest, before the flight."""

    position: Position
    yaw_deg: Degrees = 0.0


class Arena(Model):
    """The box that the drone must stay in. Its floor is at z = 0."""

    x: tuple[Coordinate, Coordinate]
    y: tuple[Coordinate, Coordinate]
    height: Size

    @model_validator(mode="after")
    def _check_bounds_are_ordered(self) -> Self:
        if self.x[0] >= self.x[1] or self.y[0] >= self.y[1]:
            raise ValueError("x and y should each go from the lower bound to the higher")
        return self


class Widths(Model):
    """Half-widths of the tunnel. One that is left out is derived from the gates and the drone."""

    w_n: HalfWidth | None = None
    """The half-width between gates, in m."""
    w_gate: HalfWidth | None = None
    """The half-width at a gate, across the shorter side of its opening, in m."""

    def over(self, fallback: "Widths") -> "Widths":
        """Returns these widths, with any that are missing taken from `fallback`."""
        return Widths(w_n=self.w_n or fallback.w_n, w_gate=self.w_gate or fallback.w_gate)


class Track(Model):
    """Gates in the order in which they are flown."""

    format: Literal["gaterun-track"]
    version: Literal[1, 2]
    """2 if the track has obstacles and 1 if not, whichever of the two is given."""
    name: Annotated[str, Field(min_length=1, max_length=200)]
    description: Annotated[str, Field(max_length=2000)] = ""
    closed: bool = True
    """A closed track is flown in laps; an open one once, from its first gate to its last."""
    start: Start | None = None
    arena: Arena | None = None
    tunnel: Widths = Widths()
    gates: Annotated[list[Gate], Field(max_length=MAX_GATES)]
    """The gates. A track that is still being drawn may have none."""
    obstacles: Annotated[
        list[Obstacle], Field(max_length=MAX_OBSTACLES, exclude_if=lambda listed: not listed)
    ] = []
    """Messages number them from 1. The key is not written if there are none."""

    @model_validator(mode="before")
    @classmethod
    def _derive_version(cls, content: Any) -> Any:
        if isinstance(content, Mapping) and content.get("version") in (1, 2):
            return {**content, "version": _version_for(content.get("obstacles"))}
        return content

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        """Derives the version here too, because pydantic does not validate a copy."""
        changes = dict(update or {})
        changes["version"] = _version_for(changes.get("obstacles", self.obstacles))
        return super().model_copy(update=changes, deep=deep)


def _version_for(obstacles: object) -> int:
    """Returns the oldest version that can hold the track, so that older releases can read it."""
    return 2 if obstacles else 1
