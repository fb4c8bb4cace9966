"""The log mapping: which column holds which quantity, in which unit and frame."""

import math
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, Final, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from gaterun.documents import LENIENT_NUMBER, Model, read_document
from gaterun.vehicle.drone import Positive

MAPPING_FORMAT: Final = "gaterun-log-mapping"
MAPPING_VERSION: Final = 2

SI_FACTORS = {
    "s": 1.0,
    "ms": 1e-3,
    "us": 1e-6,
    "ns": 1e-9,
    "m": 1.0,
    "cm": 0.01,
    "mm": 0.001,
    "ft": 0.3048,
    "rad": 1.0,
    "deg": math.pi / 180,
    "rad/s": 1.0,
    "deg/s": math.pi / 180,
    "rpm": math.pi / 30,
    "hz": 2 * math.pi,
    "m/s2": 1.0,
    "g": 9.80665,
    "n": 1.0,
}
COMMAND_RANGES = {
    "pwm": (1000.0, 2000.0),
    "throttle": (0.0, 1.0),
    "percent": (0.0, 100.0),
    "dshot": (48.0, 2047.0),
    "uint16": (0.0, 65535.0),
}
"""The commands for no thrust and for full thrust, in each unit of motor commands."""
_QUANTITIES = (
    "time",
    "velocity",
    "quat_wxyz",
    "euler_rpy",
    "rates",
    "rotors",
    "acceleration",
    "angular_acceleration",
    "height",
    "voltage",
)
_COMMAND_FIELDS = (
    "command_range",
    "thrust_expo",
    "thrust_max",
    "thrust_curve",
    "voltage",
    "thrust_voltage",
)


def _normalise_unit(value: Any) -> Any:
    return (
        value.strip().lower().replace("^2", "2").replace("²", "2")
        if isinstance(value, str)
        else value
    )


Column = Annotated[str, Field(min_length=1, max_length=200)]
Triple = tuple[Column, Column, Column]
Quadruple = tuple[Column, Column, Column, Column]
Command = Annotated[float, Field(ge=-1e7, le=1e7), LENIENT_NUMBER]
Thrust = Annotated[float, Field(ge=0, le=1e4), LENIENT_NUMBER]
RotorsUnit = Literal["rad/s", "rpm", "hz", "n", "pwm", "throttle", "percent", "dshot", "uint16"]
_ANY_CASE = BeforeValidator(_normalise_unit)


class LogMapping(Model):
    """Columns are named by their headings, in any letter case."""

    format: Literal["gaterun-log-mapping"] = MAPPING_FORMAT
    version: Literal[1, 2] = 1
    """Version 2 adds Euler angles, motor commands and `negate`."""
    time: Column
    velocity: Triple
    quat_wxyz: Quadruple | None = None
    """The attitude, which rotates body axes into world axes."""
    euler_rpy: Triple | None = None
    """In place of the quaternion: roll, pitch and yaw, with R = Rz(yaw) Ry(pitch) Rx(roll)."""
    rates: Triple
    rotors: Quadruple
    """The rotors in the order front left, back left, back right, front right."""
    acceleration: Triple | None = None
    """The specific force in the body frame, from an accelerometer or else from the velocity."""
    angular_acceleration: Triple | None = None
    """The derivative of the rates, in their unit per second. Without it, it is derived."""
    height: Column | None = None
    """The z of the position, where the ground is 0."""
    voltage: Column | None = None
    """The battery's voltage, which scales the rotor speed that a motor command gives."""
    negate: Annotated[tuple[Column, ...], Field(max_length=30)] | None = None
    """The columns that the log has with the opposite sign, such as a Crazyflie's pitch."""
    axes: Annotated[Literal["flu", "frd"], _ANY_CASE] = "flu"
    """The body axes: forward-left-up with world z up, or forward-right-down with world z down."""
    velocity_frame: Annotated[Literal["world", "body"], _ANY_CASE] = "world"
    time_unit: Annotated[Literal["s", "ms", "us", "ns"], _ANY_CASE] = "s"
    length_unit: Annotated[Literal["m", "cm", "mm", "ft"], _ANY_CASE] = "m"
    """The unit of the height, and per second that of the velocity."""
    euler_unit: Annotated[Literal["rad", "deg"], _ANY_CASE] = "rad"
    rates_unit: Annotated[Literal["rad/s", "deg/s"], _ANY_CASE] = "rad/s"
    acceleration_unit: Annotated[Literal["m/s2", "g"], _ANY_CASE] = "m/s2"
    rotors_unit: Annotated[RotorsUnit, _ANY_CASE] = "rad/s"
    """The unit of the rotors' speed, "n" for thrusts in newtons, or a unit of motor commands."""
    command_range: tuple[Command, Command] | None = None
    """The commands for no thrust and for full thrust, if they differ from the unit's."""
    thrust_expo: Annotated[float, Field(ge=0, le=1), LENIENT_NUMBER] | None = None
    """The e of the thrust curve f = thrust_max ((1 - e) u + e u²), for a command u in [0, 1]."""
    thrust_max: Positive | None = None
    """One rotor's thrust at the full command, in N. The default is the drone's."""
    thrust_curve: (
        Annotated[tuple[tuple[Command, Thrust], ...], Field(min_length=2, max_length=200)] | None
    ) = None
    """In place of `thrust_expo`: pairs of a command, as logged, and one rotor's thrust in N."""
    thrust_voltage: Annotated[float, Field(gt=0, le=1e6), LENIENT_NUMBER] | None = None
    """The voltage at which the thrust curve holds, in the unit of the `voltage` column."""

    @model_validator(mode="after")
    def _check_columns(self) -> Self:
        if (self.quat_wxyz is None) == (self.euler_rpy is None):
            raise ValueError("the attitude needs either quat_wxyz or euler_rpy, and not both")
        mapped = {name.casefold() for names in self.columns().values() for name in names}
        for name in self.negate or ():
            if name.casefold() not in mapped:
                raise ValueError(f"negate: {name!r} is not one of the mapped columns")
        return self

    @model_validator(mode="after")
    def _check_thrust_curve(self) -> Self:
        if not self.has_commands:
            if unused := [name for name in _COMMAND_FIELDS if getattr(self, name) is not None]:
                raise ValueError(
                    f"{unused[0]} is for motor commands, so rotors_unit should be one of "
                    f"{', '.join(COMMAND_RANGES)}"
                )
            return self
        if (self.thrust_expo is None) == (self.thrust_curve is None):
            raise ValueError(
                "motor commands need either thrust_expo (0 if thrust is linear in the command, "
                "1 if it is quadratic) or a thrust_curve, and not both"
            )
        if self.thrust_curve and self.thrust_max:
            raise ValueError("thrust_max goes with thrust_expo; a thrust_curve has its own thrusts")
        if (self.voltage is None) != (self.thrust_voltage is None):
            raise ValueError(
                "voltage and thrust_voltage go together: the battery's column, "
                "and its value when the thrust curve was measured"
            )
        low, high = self.command_limits()
        if low >= high:
            raise ValueError("command_range: the first value should be less than the second")
        for before, after in pairwise(self.thrust_curve or ()):
            if after[0] <= before[0] or after[1] < before[1]:
                raise ValueError(
                    "thrust_curve: commands should rise and thrusts should not fall, "
                    f"but {list(after)} follows {list(before)}"
                )
        if self.thrust_curve and (self.thrust_curve[-1][0] <= low or not self.thrust_curve[-1][1]):
            raise ValueError(
                f"thrust_curve: should give some thrust at a command above {low:g}; "
                "its commands are in the log's unit"
            )
        return self

    @property
    def has_commands(self) -> bool:
        """Whether the rotors' columns hold motor commands, and not speeds or thrusts."""
        return self.rotors_unit in COMMAND_RANGES

    def command_limits(self) -> tuple[float, float]:
        return self.command_range or COMMAND_RANGES[self.rotors_unit]

    def columns(self) -> dict[str, tuple[str, ...]]:
        """Returns the headings of each quantity that is mapped."""
        mapped = {name: getattr(self, name) for name in _QUANTITIES if getattr(self, name)}
        return {name: (it,) if isinstance(it, str) else it for name, it in mapped.items()}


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
