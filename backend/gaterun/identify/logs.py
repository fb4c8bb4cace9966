"""Reads a flight log of any kind, and converts it to gaterun's units and frames."""

import io
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gaterun.arrays import Array
from gaterun.documents import decode, error_context, read_bytes
from gaterun.errors import InputError
from gaterun.flight.records import Sample
from gaterun.identify.commands import rotor_speeds_from_commands
from gaterun.identify.euler import interpolated_wraps, quaternions_from_euler
from gaterun.identify.mapping import KNOWN_MAPPINGS, SI_FACTORS, LogMapping
from gaterun.identify.table import choose_mapping, find_header, read_columns
from gaterun.store.run_log import MCAP_MAGIC, samples_of_any_log
from gaterun.vehicle.drone import Drone

MAX_LOG_BYTES = 200_000_000


@dataclass(frozen=True)
class Log:
    """N rows in SI units, with NaN where unreadable. The body is forward-left-up, and z is up."""

    name: str
    kind: str
    time: Array
    velocity: Array
    velocity_is_in_body: bool
    quat_wxyz: Array
    rates: Array
    rotor_speeds: Array
    acceleration: Array | None
    angular_acceleration: Array | None
    height: Array | None
    first_error: str | None = None
    """A description of the first row that could not be read."""
    mapping: LogMapping = KNOWN_MAPPINGS["gaterun"]
    """The mapping that it was read by, so that a warning can name its columns."""
    euler_rpy: Array | None = None
    """The angles that the quaternion was made from, if the log has Euler angles."""


def read_log(path: Path, drone: Drone, mapping: LogMapping | None = None, name: str = "") -> Log:
    """Reads a CSV, or the MCAP log of a run."""
    raw = read_bytes(path, MAX_LOG_BYTES)
    with error_context(name or path):
        if raw.startswith(MCAP_MAGIC) and len(raw) <= MAX_LOG_BYTES:
            columns = _sample_columns(samples_of_any_log(io.BytesIO(raw)))
            kind, mapping, first_error = "run", KNOWN_MAPPINGS["gaterun"], None
        else:
            lines = decode(raw, MAX_LOG_BYTES).replace("\xa0", " ").split("\n")
            header = find_header(lines)
            kind, mapping = choose_mapping(header, mapping)
            columns, first_error = read_columns(lines, header, mapping)
        return _convert(name or path.name, kind, columns, mapping, drone, first_error)


def _sample_columns(samples: Iterable[Sample]) -> dict[str, Array]:
    rows = np.array(
        [
            (row.t, *row.velocity, *row.quat_wxyz, *row.rates, *row.thrusts, row.position[2])
            for row in samples
        ]
    )
    if not len(rows):
        raise InputError("this log holds no samples of a gaterun flight")
    parts = np.split(rows, [1, 4, 8, 11, 15], axis=1)
    return dict(zip(KNOWN_MAPPINGS["gaterun"].columns(), parts, strict=True))


def _convert(
    name: str,
    kind: str,
    columns: dict[str, Array],
    mapping: LogMapping,
    drone: Drone,
    first_error: str | None,
) -> Log:
    # A rotation of 180° about x converts both the body and the world frame from z down to z up.
    flip = np.array([1, -1, -1]) if mapping.axes == "frd" else np.ones(3)
    # Absurdly large values count as unreadable, since their powers would overflow.
    columns = {
        key: np.where(abs(values) < (np.inf if key == "time" else 1e7), values, np.nan)
        for key, values in columns.items()
    }
    negated = {heading.casefold() for heading in mapping.negate or ()}
    for key, headings in mapping.columns().items():
        columns[key][:, [heading.casefold() in negated for heading in headings]] *= -1
    time = columns["time"][:, 0] * SI_FACTORS[mapping.time_unit]

    def vector(key: str, unit: str) -> Array | None:
        return columns[key] * flip * SI_FACTORS[unit] if key in columns else None

    if (euler_rpy := vector("euler_rpy", mapping.euler_unit)) is None:
        quat_wxyz = columns["quat_wxyz"] * np.append(1, flip)
    else:
        quat_wxyz = quaternions_from_euler(euler_rpy)
        if (wraps := interpolated_wraps(time, euler_rpy)).any():
            quat_wxyz[wraps] = np.nan
            first_error = first_error or (
                f"at {time[wraps][0]:g} s an angle sweeps through a full turn, "
                "as if it was resampled without unwrapping"
            )
    rotors, command_error = _rotor_speeds(time, columns, mapping, drone)
    length, height = SI_FACTORS[mapping.length_unit], columns.get("height")
    return Log(
        name=name,
        kind=kind,
        time=time,
        velocity=columns["velocity"] * flip * length,
        velocity_is_in_body=mapping.velocity_frame == "body",
        quat_wxyz=quat_wxyz,
        rates=columns["rates"] * flip * SI_FACTORS[mapping.rates_unit],
        rotor_speeds=rotors,
        acceleration=vector("acceleration", mapping.acceleration_unit),
        angular_acceleration=vector("angular_acceleration", mapping.rates_unit),
        height=None if height is None else height[:, 0] * flip[2] * length,
        first_error=command_error or first_error,
        mapping=mapping,
        euler_rpy=euler_rpy,
    )


def _rotor_speeds(
    time: Array, columns: dict[str, Array], mapping: LogMapping, drone: Drone
) -> tuple[Array, str | None]:
    """Returns the (N, 4) rotor speeds, and a description of the first command that gives none."""
    if mapping.has_commands:
        voltage = columns.get("voltage")
        return rotor_speeds_from_commands(time, columns["rotors"], voltage, mapping, drone)
    values = np.abs(columns["rotors"]) * SI_FACTORS[mapping.rotors_unit]
    is_thrust = mapping.rotors_unit == "n"
    return np.sqrt(values / drone.thrust_coefficient) if is_thrust else values, None
