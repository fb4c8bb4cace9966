"""The log mapping: which column holds which quantity, in which unit and frame."""

import math
from pathlib import Path
from typing import Annotated, Any, Final, Literal

from pydantic import BeforeValidator, Field

from gaterun.documents import Model, read_document

MAPPING_FORMAT: Final = "gaterun-log-mapping"
MAPPING_VERSION: Final = 1

SI_FACTORS = {
    "s": 1.0,
    "ms": 1e-3,
    "us": 1e-6,
    "ns": 1e-9,
    "m": 1.0,
    "cm": 0.01,
    "mm": 0.001,
    "ft": 0.3048,
    "rad/s": 1.0,
    "deg/s": math.pi / 180,
    "rpm": math.pi / 30,
    "hz": 2 * math.pi,
    "m/s2": 1.0,
    "g": 9.80665,
    "n": 1.0,
}


def _normalise_unit(value: Any) -> Any:
    return (
        value.strip().lower().replace("^2", "2").replace("²", "2")
        if isinstance(value, str)
        else value
    )


Column = Annotated[str, Field(min_length=1, max_length=200)]
Triple = tuple[Column, Column, Column]
Quadruple = tuple[Column, Column, Column, Column]
_ANY_CASE = BeforeValidator(_normalise_unit)


class LogMapping(Model):
    """Columns are named by their headings, in any letter case."""

    format: Literal["gaterun-log-mapping"] = MAPPING_FORMAT
    version: Literal[1] = MAPPING_VERSION
    time: Column
    velocity: Triple
    quat_wxyz: Quadruple
    """The attitude, which rotates body axes into world axes."""
    rates: Triple
    rotors: Quadruple
    """The rotors in the order front left, back left, back right, front right."""
    acceleration: Triple | None = None
    """The specific force in the body frame, from an accelerometer or else from the velocity."""
    angular_acceleration: Triple | None = None
    """The derivative of the rates, in their unit per second. Without it, it is derived."""
    height: Column | None = None
    """The z of the position, where the ground is 0."""
    axes: Annotated[Literal["flu", "frd"], _ANY_CASE] = "flu"
    """The body axes: forward-left-up with world z up, or forward-right-down with world z down."""
    velocity_frame: Annotated[Literal["world", "body"], _ANY_CASE] = "world"
    time_unit: Annotated[Literal["s", "ms", "us", "ns"], _ANY_CASE] = "s"
    length_unit: Annotated[Literal["m", "cm", "mm", "ft"], _ANY_CASE] = "m"
    """The unit of the height, and per second that of the velocity."""
    rates_unit: Annotated[Literal["rad/s", "deg/s"], _ANY_CASE] = "rad/s"
    acceleration_unit: Annotated[Literal["m/s2", "g"], _ANY_CASE] = "m/s2"
    rotors_unit: Annotated[Literal["rad/s", "rpm", "hz", "n"], _ANY_CASE] = "rad/s"
    """The unit of the rotors' speed, or "n" for thrusts in newtons."""

    def columns(self) -> dict[str, tuple[str, ...]]:
        """Returns the headings of each quantity that is mapped."""
        names = ("velocity", "quat_wxyz", "rates", "rotors", "acceleration", "angular_acceleration")
        mapped = {name: getattr(self, name) for name in names if getattr(self, name)}
        return {"time": (self.time,)} | mapped | ({"height": (self.height,)} if self.height else {})


def _xyz(prefix: str) -> Triple:
    return f"{prefix}x", f"{prefix}y", f"{prefix}z"


KNOWN_MAPPINGS = {
    "NeuroBEM": LogMapping(
        time="t",
        velocity=_xyz("vel "),
        velocity_frame="body",
        quat_wxyz=("quat w", *_xyz("quat ")),
        rates=_xyz("ang vel "),
        rotors=("mot 4", "mot 3", "mot 1", "mot 2"),
        acceleration=_xyz("acc "),
        angular_acceleration=_xyz("ang acc "),
        height="pos z",
    ),
    "gaterun": LogMapping(
        time="t",
        velocity=_xyz("v"),
        quat_wxyz=("qw", *_xyz("q")),
        rates=_xyz("w"),
        rotors=("f1", "f2", "f3", "f4"),
        rotors_unit="n",
        height="pz",
    ),
}


def load_mapping(path: Path) -> LogMapping:
    return read_document(path, LogMapping, MAPPING_FORMAT, MAPPING_VERSION)
