"""The quantity and the unit that each heading of a CSV names."""

import re
from dataclasses import dataclass, replace

from gaterun.track.formats.coordinate_frames import FRAME_WORDS
from gaterun.track.formats.measures import UNITS

_POSITION_FORMS = (
    "{0} p{0} t{0} pos{0} {0}pos position{0} {0}position center{0} centre{0} {0}center {0}centre "
    "loc{0} location{0} translation{0} {0}coord {0}coordinate coord{0}"
)
_QUATERNION_FORMS = "q{0} quat{0} {0}quat quaternion{0}"
_ROTATION_FORMS = "r{0} rot{0} {0}rot rotation{0} {0}rotation orientation{0} ori{0} euler{0}"
_NORMAL_FORMS = "n{0} normal{0} {0}normal dir{0} direction{0} forward{0}"
_SYNONYMS = {
    "gate": "gate num number no nr id index idx order name gateid gateno gatenumber label seq "
    "point pt p pointid pointno pointname pointnumber ptid wp waypoint waypointindex",
    **{axis: _POSITION_FORMS.format(axis) for axis in "xyz"},
    "north": "north northing n pn posn xnorth ynorth northx northy xnorthing ynorthing northingx "
    "northingy hochwert",
    "east": "east easting e pe xeast yeast eastx easty xeasting yeasting eastingx eastingy "
    "rechtswert",
    "down": "down pd posd zdown downz",
    "up": "up u zup upz agl altagl altitudeagl heightagl relalt relativealt altrel",
    "altitude": "altitude alt elevation elev ele el amsl msl asl altmsl altamsl altitudemsl "
    "altitudeamsl altitudeasl ellipsoidalheight orthometricheight level rl zelevation elevationz",
    "lat": "latitude lat gpslat",
    "lon": "longitude lon lng long gpslon gpslng",
    "yaw": "yaw rotation rot psi yawangle",
    "heading": "heading hdg direction dir",
    "bearing": "bearing azimuth az compass compassheading compassbearing trueheading course",
    "theta": "theta angle orientation",
    "pitch": "pitch pitchangle",
    "roll": "roll rollangle",
    **{f"q{axis}": _QUATERNION_FORMS.format(axis) for axis in "wxyz01234"},
    **{f"r{axis}": _ROTATION_FORMS.format(axis) for axis in "wxyz"},
    **{f"n{axis}": _NORMAL_FORMS.format(axis) for axis in "xyz"},
    "size": "size opening",
    "width": "width w",
    "height": "height h",
    "bar_width": "barwidth bar",
    "closed": "closed loop",
    "note": "note notes description desc code type kind comment",
}
QUANTITIES = {word: quantity for quantity, words in _SYNONYMS.items() for word in words.split()}
HORIZONTAL_PAIRS = (("x", "y"), ("east", "north"), ("lon", "lat"))
"""The columns that can place a gate on the ground, in order of preference."""
VERTICALS = ("z", "up", "down", "altitude")
_DATUMS = ("agl", "amsl", "asl", "msl")
_FILLER_WORDS = {"field", "pose", "transform", "local", "world", "utm", "wgs84", "val", "us"}


@dataclass(frozen=True)
class Column:
    heading: str
    quantity: str | None
    unit: str | None = None


def parse_header(cells: list[str]) -> list[Column]:
    columns = [_parse_heading(cell) for cell in cells]
    present = {column.quantity for column in columns}
    # Some short headings take their meaning from the others.
    by_heading: dict[str, str | None] = {}
    if "east" not in present or {"x", "y"} <= present:
        by_heading["n"] = "gate"
    elif "north" in present:
        by_heading["d"] = "note" if present & {*VERTICALS, "height"} else "down"
    if "qx" in present and "qw" not in present:
        by_heading["w"] = "qw"
    by_quantity: dict[str | None, str] = {}
    if "rw" in present:
        by_quantity = {f"r{axis}": f"q{axis}" for axis in "wxyz"}
    elif "q4" in present and "q0" not in present:
        by_quantity = {f"q{index + 1}": f"q{index}" for index in range(4)}
    return [
        replace(
            column,
            quantity=by_heading.get(_split(column.heading)[0])
            or by_quantity.get(column.quantity, column.quantity),
        )
        for column in columns
    ]


def places_gates(columns: list[Column]) -> bool:
    present = {column.quantity for column in columns}
    return any(present.issuperset(pair) for pair in HORIZONTAL_PAIRS)


def _parse_heading(heading: str) -> Column:
    if heading == "#":
        return Column(heading, "gate")
    name, unit = _split(heading)
    return Column(heading, QUANTITIES.get(name) or QUANTITIES.get(name.removeprefix("gate")), unit)


def _split(heading: str) -> tuple[str, str | None]:
    """Returns the name and the unit of a heading such as "Pos X (cm)"."""
    words = re.findall(r"""[^\W_]+|°|(?<=[(\[])['"]""", heading.lower())
    words = [word for word in words if word not in _FILLER_WORDS and word not in FRAME_WORDS]
    # The unit may be followed by a datum, as in "altitude (ft AGL)".
    datum = [words.pop()] if len(words) > 2 and words[-1] in _DATUMS else []
    unit = UNITS.get(words[-1]) if len(words) > 1 else None
    words = words[:-1] if unit else words
    if unit and len(words) > 1 and words[-1] == "in":
        words.pop()
    return "".join(words + datum), unit
