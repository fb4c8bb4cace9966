"""Reads a CSV's angles or quaternions into rotations in the world frame."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from gaterun.arrays import Array, dot, norm, unit
from gaterun.errors import InputError
from gaterun.track.formats.assumptions import Assumptions
from gaterun.track.formats.coordinate_frames import FRAMES, CoordinateFrame
from gaterun.track.formats.csv_lengths import Lengths
from gaterun.track.formats.csv_numbers import read_column, require_cells
from gaterun.track.formats.csv_table import Table
from gaterun.track.formats.euler import rotation_matrix, yaw_pitch_roll
from gaterun.track.formats.measures import DEGREES_PER_UNIT, parse_angle
from gaterun.track.formats.orientation import AXIS_YAWS_DEG, route_directions
from gaterun.track.formats.values import number

_ANY_AXIS = ("+x", "+y", "-y", "-x")
_YAW_CONVENTIONS = {
    "anticlockwise": "anticlockwise from x",
    "compass": "clockwise from y, the north",
    "clockwise": "clockwise from x",
}
# Another convention wins if it raises the mean cosine between the gates and the route by the
# first number, and to the second.
_CLEAR_EVIDENCE, _SLIGHT_EVIDENCE = (0.4, 0.8), (0.15, 0.65)


@dataclass(frozen=True)
class Rotations:
    world_from_gate: list[Array | None]
    """For each row, or None where it gives no direction."""
    yaws_deg: Array
    """For each row, with NaN where it gives no direction."""
    candidate_axes: Sequence[str] = ()


def read_rotations(
    table: Table, lengths: Lengths, order: list[int], is_export: bool, assumptions: Assumptions
) -> Rotations:
    """`order` has the indices of the rows that are gates, in the order of flight."""
    for names in (["qw", "qx", "qy", "qz"], ["q0", "q1", "q2", "q3"]):
        if table.has(*names):
            return _from_quaternions(table, names, lengths.frame, assumptions)
    if table.has("nx", "ny", "nz"):
        return _from_normals(table, lengths.frame)
    about_up, about_side, about_forward = (
        ("ry", "rx", "rz") if lengths.frame.is_y_up else ("rz", "ry", "rx")
    )
    # A column such as "direction" may hold words, which are no angles.
    headings = filter(table.has_digits, ("heading", "bearing"))
    yaw = next(filter(table.has, ("yaw", *headings, about_up, "theta")), None)
    if not yaw:
        return Rotations([None] * len(table.rows), np.full(len(table.rows), np.nan))
    tilts = (about_side, about_forward) if yaw == about_up else ("pitch", "roll")
    pitch = next(filter(table.has, ("pitch", tilts[0])), None)
    roll = next(filter(table.has, ("roll", tilts[1])), None)
    angles, pitches, rolls = _in_degrees(table, [yaw, pitch, roll], assumptions)
    pitches, rolls = np.nan_to_num(pitches), np.nan_to_num(rolls)

    # Files disagree on whether "theta" points along the gate or through it, and models in a y-up
    # frame on which axis is forward.
    axes = _ANY_AXIS if yaw == "theta" or lengths.frame is FRAMES["y-up"] else ("+x",)
    default, reason = "anticlockwise", ""
    if not is_export:
        default, reason = _likeliest_convention(yaw, angles[order], lengths, order, axes)
    convention = assumptions.choose(
        "yaw", "Yaw", [*_YAW_CONVENTIONS], default, reason, stated=not is_export
    )
    yaws = _world_yaws(angles, convention, lengths.frame)
    if pitches.any():
        is_aviation = convention == "compass" and not lengths.frame.is_y_up
        default, reason = ("up", "as in aviation") if is_aviation else ("down", "as in robotics")
        label = "A positive pitch points the flight"
        sense = assumptions.choose(
            "pitch", label, ["down", "up"], default, reason, stated=not is_export
        )
        pitches = -pitches if sense == "up" else pitches
    rolls = -rolls if lengths.frame is FRAMES["unity"] else rolls
    matrices = [
        None if np.isnan(row[0]) else rotation_matrix(*row)
        for row in zip(yaws, pitches, rolls, strict=True)
    ]
    return Rotations(matrices, yaws, axes)


def _in_degrees(table: Table, names: list[str | None], assumptions: Assumptions) -> list[Array]:
    columns = {
        name: read_column(table, name, parse_angle, DEGREES_PER_UNIT) for name in names if name
    }
    bare, unit = np.concatenate([column.without_unit() for column in columns.values()]), "deg"
    if len(bare):
        largest = np.abs(bare).max()
        in_radians = largest <= 6.3 and (bare % 1).any()
        default = "rad" if in_radians else "cdeg" if largest > 3600 else "deg"
        reason = "judged by the size of the numbers"
        unit = assumptions.choose("angle_unit", "Angle unit", [*DEGREES_PER_UNIT], default, reason)
    return [columns[name].converted(unit) if name else np.zeros(len(table.rows)) for name in names]


def _world_yaws(angles: Array, convention: str, frame: CoordinateFrame) -> Array:
    if convention == "compass":
        return 90 - angles
    # In a right-handed y-up frame, an angle counts from z, which is the world's -y.
    zero = -90 if frame is FRAMES["y-up"] else 0
    return zero + (angles if convention == "anticlockwise" else -angles)


def _likeliest_convention(
    column: str, angles: Array, lengths: Lengths, order: list[int], axes: Sequence[str]
) -> tuple[str, str]:
    """Returns the convention that is usual for this column, unless the route contradicts it."""
    is_bearing = column == "bearing" or (column == "heading" and lengths.is_geographic)
    usual = "compass" if is_bearing else lengths.frame.yaw
    known = ~np.isnan(angles)
    route = unit(route_directions(lengths.positions[order], None, closed=False)[known, :2])

    def fit(convention: str) -> float:
        yaws = _world_yaws(angles[known], convention, lengths.frame)
        turned = np.radians([yaws + AXIS_YAWS_DEG[axis] for axis in axes])
        normals = np.stack([np.cos(turned), np.sin(turned)], axis=-1)
        return float(dot(normals, route).mean(axis=1).max().round(6))

    # "Heading" means either, and so does a yaw beside a latitude.
    is_ambiguous = column == "heading" or (lengths.is_geographic and lengths.frame.yaw != "compass")
    is_ambiguous = is_ambiguous and column != "bearing"
    if known.sum() >= (2 if is_ambiguous else 3):
        best = max(_YAW_CONVENTIONS, key=fit)
        gain, good_fit = (
            _SLIGHT_EVIDENCE if is_ambiguous and best != "clockwise" else _CLEAR_EVIDENCE
        )
        if fit(best) > max(good_fit, fit(usual) + gain):
            return best, f"{_YAW_CONVENTIONS[best]}, as the gates then face the route"
    return usual, f"{_YAW_CONVENTIONS[usual]}, as is usual for such a column"


def _read_vectors(table: Table, names: list[str]) -> Array:
    require_cells(table, names, all_or_none=True)
    columns = [read_column(table, name, lambda cell: (number(cell), None), {}) for name in names]
    return np.column_stack([column.values for column in columns])


def _from_normals(table: Table, frame: CoordinateFrame) -> Rotations:
    """A normal gives the direction of flight, and leaves the gate level. A zero one gives none."""
    normals = _read_vectors(table, ["nx", "ny", "nz"]) @ frame.world_from_file.T
    yaws = np.degrees(np.where(norm(normals) > 0, np.arctan2(normals[:, 1], normals[:, 0]), np.nan))
    pitches = np.degrees(np.arctan2(-normals[:, 2], norm(normals[:, :2])))
    matrices = [
        None if np.isnan(yaw) else rotation_matrix(yaw, pitch)
        for yaw, pitch in zip(yaws, pitches, strict=True)
    ]
    return Rotations(matrices, yaws)


def _from_quaternions(
    table: Table, names: list[str], frame: CoordinateFrame, assumptions: Assumptions
) -> Rotations:
    quaternions = _read_vectors(table, names)
    for (line, _), length in zip(table.rows, norm(quaternions), strict=True):
        if abs(length - 1) > 0.05:
            raise InputError(f"line {line}: {', '.join(names)}: should be a unit quaternion")
    known = ~np.isnan(quaternions[:, 0])
    quaternions[~known] = 0.5  # Any unit quaternion will do for a row whose result is not used.

    def matrices(order: str) -> Array:
        in_file = Rotation.from_quat(quaternions, scalar_first=order == "wxyz").as_matrix()
        world_from_gate: Array = frame.world_from_file @ in_file @ frame.body_from_gate
        return world_from_gate

    order = "wxyz"
    if names[0] == "q0":
        orders = ["wxyz", "xyzw"]
        default = max(orders, key=lambda order: matrices(order)[known, 2, 2].sum().round(6))
        reason = "the gates then stand most upright"
        order = assumptions.choose("quaternion", "Quaternion order", orders, default, reason)
    rotations = [matrix if ok else None for matrix, ok in zip(matrices(order), known, strict=True)]
    yaws = [np.nan if matrix is None else yaw_pitch_roll(matrix)[0] for matrix in rotations]
    return Rotations(rotations, np.array(yaws), _ANY_AXIS)
