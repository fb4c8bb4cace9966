"""Files in other frames, units and layouts, against values that were worked out by hand."""

import json
import re
from pathlib import Path

import numpy as np
import pytest

from gaterun.errors import InputError
from gaterun.track.checks import flyable_tunnel
from gaterun.track.files import builtin_track_names, load_track
from gaterun.track.formats.exporting import export_track
from gaterun.track.formats.importing import import_track
from tests.support.tracks import gate, track

SAMPLES = Path(__file__).parents[2] / "samples"
DIAMOND = [(0, 0, 1.5), (10, 6, 2), (0, 12, 1.5), (-10, 6, 3)]
TRIANGLE = [(0, 0, 1.5), (8, 4, 1.5), (0, 9, 1.5)]
ROUND = [0, 90, 180, -90]


def sample(name):
    return (SAMPLES / "imports" / name).read_text()


def read(content, name="file.txt", **overrides):
    raw = content if isinstance(content, bytes) else content.encode()
    return import_track(raw, name, overrides)


def assumed(result):
    return {assumption.key: assumption.value for assumption in result.assumptions}


def assert_gates(result, positions, yaws=None, opening=None):
    gates = result.track.gates
    np.testing.assert_allclose([gate.position for gate in gates], positions, atol=0.05)
    if yaws:
        errors = np.subtract([gate.yaw_deg for gate in gates], yaws)
        np.testing.assert_allclose((errors + 180) % 360, 180, atol=0.1)
    if opening:
        np.testing.assert_allclose([(g.width, g.height) for g in gates], opening, atol=1e-3)


CASES = {
    "lsy-gate-order.toml": (
        [(1, 0, 0.8), (0, 2, 0.8), (2, 1.2, 1.1), (1, 0, 0.8)],
        [0, 180, -90, 0],
        0.4,
        {"closed": "no"},
    ),
    "lsy-single-drone.toml": ([(1, 0, 0.8), (2, 1.2, 1.1), (0, 2, 0.8)], ROUND[:3], 0.4, {}),
    "unknown-headings.csv": (DIAMOND[:3], None, 1.2, {}),
    "north-east-down.csv": (
        [(0, 0, 1.5), (6, 10, 2), (12, 0, 1.5), (6, -10, 3)],
        [90, 0, -90, 180],
        1.5,
        {"frame": "ned"},
    ),
    "lat-lon.csv": ([(0, 0, 1.5), (15.2, 11.1, 1.5), (0, 22.2, 1.5)], ROUND[:3], 1.5, {}),
    "compass-heading.csv": (DIAMOND, ROUND, 1.5, {"yaw": "compass"}),
    "plan-in-cm.csv": (
        [(0, 0, 1.5), (9, 6, 1.5), (0, 9.5, 1.5), (-9, 6, 1.5)],
        ROUND,
        1.5,
        {"length_unit": "cm"},
    ),
    "altitude-above-sea.csv": (
        [(10 * x, 10 * y, z) for x, y, z in DIAMOND],
        ROUND,
        1.5,
        {"length_unit": "m", "floor": "60"},
    ),
    "togt-margin-is-size.yaml": (TRIANGLE, ROUND[:3], 2.0, {"opening": "2"}),
    "togt-point-gates.yaml": (TRIANGLE, ROUND[:3], 1.5, {"opening": "1.5"}),
    "below-origin.yaml": (
        [(8, 0, 1.5), (16, 0, 4.5), (24, 0, 7.5)],
        [0, 0, 0],
        1.5,
        {"floor": "-18.5"},
    ),
    "mission.waypoints": (DIAMOND, None, 1.5, {"start": "home"}),
    "mission.plan": (DIAMOND, None, 1.5, {"start": "home"}),
    "utm.csv": (DIAMOND, ROUND, 1.5, {"origin": "gate1", "floor": "440"}),
    "no-header-rpy.csv": (
        DIAMOND,
        ROUND,
        1.5,
        {"columns": "x y z roll pitch yaw", "angle_unit": "rad"},
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_a_sample_gives_its_right_gates_and_states_its_assumptions(name):
    positions, yaws, opening, stated = CASES[name]
    result = read(sample(name), name)
    assert_gates(result, positions, yaws, opening)
    assert assumed(result).items() >= stated.items()
    assert flyable_tunnel(result.track, 0.06).w_gate > 0


@pytest.mark.parametrize("name", CASES)
def test_each_choice_of_each_assumption_is_obeyed_or_refused_with_a_reason(name):
    for assumption in read(sample(name)).assumptions:
        for value in assumption.choices or ["0.75"]:
            try:
                outcome = assumed(read(sample(name), **{assumption.key: value}))[assumption.key]
            except InputError as error:
                outcome = str(error)
            assert outcome == value or re.search("from the origin|be degrees|width", outcome)


RESAVES = {
    "UTF-16": lambda text: text.encode("utf-16"),
    "semicolons and decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "tabs": lambda text: text.replace(",", "\t"),
    "spaces": lambda text: text.replace(",", "  "),
    "quotes": lambda text: re.sub(r"[^,\n]+", r'"\g<0>"', text),
    "empty cells": lambda text: ",,,\n" + text.replace("\n", ",,\r\n\r\n"),
    "a title": lambda text: f"Race 20 12 2026\n# x and y by tape\n\n{text}",
    "upper case": str.upper,
    "columns reversed": lambda text: (
        "\n".join(",".join(row.split(",")[::-1]) for row in text.split())
        if text[0] != "0"
        else text
    ),
}


@pytest.mark.parametrize("form", RESAVES)
def test_a_resaved_csv_gives_the_same_track(form):
    for name in (name for name in CASES if name.endswith(".csv")):
        assert read(RESAVES[form](sample(name))).track == read(sample(name)).track, name


LAYOUTS = {
    "a point list": "1,5000,2000,101.5,G1\n2,5006,2010,102,G2\n3,5012,2000,101.5,G3\n"
    "4,5006,1990,103,G4\n9,5003,2001,100,STN",
    "a point list in UTM, east first": "101,465000,5247000,441.5,g\n102,465010,5247006,442,g\n"
    "103,465000,5247012,441.5,g\n104,464990,5247006,443,g",
    "a surveyor's x for north": "x,y,z\n5247000,465000,1.5\n5247006,465010,2\n"
    "5247012,465000,1.5\n5247006,464990,3",
    "a surveyor's Y before X": "PtID;Y;X;H\n1;2683000;1248000;441.5\n2;2683010;1248006;442\n"
    "3;2683000;1248012;441.5\n4;2682990;1248006;443",
    "two kinds of altitude": "Easting,Northing,Elevation,Ellipsoidal height\n0,0,441.5,489\n"
    "10,6,442,489\n0,12,441.5,489\n-10,6,443,489",
    "a unit and a datum": "x (m),y (m),Altitude (ft AGL)\n0,0,4.92\n"
    "10,6,6.56\n0,12,4.92\n-10,6,9.84",
    "times and poses": "1305031102.1 0 0 1.5 0 0 0 1\n1305031103.1 10 6 2 0 0 0.7071 0.7071\n"
    "1305031104.1 0 12 1.5 0 0 1 0\n1305031105.1 -10 6 3 0 0 -0.7071 0.7071",
    "a direction in words": "x,y,z,direction\n0,0,1.5,on\n10,6,2,back\n0,12,1.5,on\n-10,6,3,on",
    "P N E Z D": "P,N,E,Z,D\n1,0,0,1.5,a\n2,6,10,2,b\n3,12,0,1.5,c\n4,6,-10,3,d",
    "N E D": "n,e,d\n0,0,-1.5\n6,10,-2\n12,0,-1.5\n6,-10,-3",
    "a negative z": "x,y,z\n0,0,-1.5\n6,10,-2\n12,0,-1.5\n6,-10,-3",
    "y up": "x,y,z\n0,1.5,0\n10,2,-6\n0,1.5,-12\n-10,3,-6",
    "Unity": "# From Unity\nx,y,z\n0,1.5,0\n10,2,6\n0,1.5,12\n-10,3,6",
    "unknown headings": "Tor,quer (cm),lang (cm),oben (cm),Breite\n1,0,0,150,7\n2,1000,600,200,7\n"
    "3,0,1200,150,7\n4,-1000,600,300,7",
    "a comment as header": "# x y z yaw\n0 0 1.5 0\n10 6 2 90\n0 12 1.5 180\n-10 6 3 -90",
    "names and no header": "A,0,0,1.5\nB,10,6,2\nC,0,12,1.5\nD,-10,6,3",
    "units in the cells": "x,y,z\n0,0,150 cm\n10 m,6m,2 m\n0,12 m,1500mm\n-10 m,6 m,3 m",
    "feet and inches": "x,y,z\n0,0,4'11\"\n32' 9 3/4\",19'-8\",6 ft 7 in\n0,39'4.5\",59in\n"
    "-32\u20329.7\u2033,19.69 ft,9'10''",
    "feet by the title": "All in feet\nx,y,z\n0,0,4.92\n32.8,19.7,6.56\n0,39.4,4.92\n"
    "-32.8,19.7,9.84",
    "degrees, minutes and seconds": "lat,lon,alt\n0°0'0\"N,0°0'0\"E,1.5\n"
    "0°0'0.1953\"N,0°0'0.3234\"E,2\n0 0 0.3907,0,1.5\nN0°0.003256',0°0'0.3234\"W,3",
    "MAVLink's integers": "lat,lon,alt\n0,1200000000,441500\n543,1200000898,442000\n"
    "1085,1200000000,441500\n543,1199999102,443000",
    "a longitude headed X": "X,Y,Z\n8.1,47.1,1.5\n8.1001317,47.100054,2\n8.1,47.1001079,1.5\n"
    "8.0998683,47.100054,3",
    "degrees and no header": "47.1,8.1,1.5\n47.100054,8.1001317,2\n47.1001079,8.1,1.5\n"
    "47.100054,8.0998683,3",
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_another_layout_gives_the_same_diamond(layout):
    assert_gates(read(LAYOUTS[layout]), DIAMOND)


@pytest.mark.parametrize(
    ("text", "yaws"),
    [
        ("0,0,0\n10,6,1.571\n0,12,3.141\n-10,6,-1.571", ROUND),
        ("x,y,h\n0,0,0\n10,6,90\n0,12,180\n-10,6,-90", ROUND),
        ("1,0,0\n2,10,6\n3,0,12\n4,-10,6", ROUND),
        ("x,y,nx,ny,nz\n0,0,1,1,0\n10,6,0,2,0\n0,12,-1,0,0\n-10,6,0,-1,0", [45, 90, 180, -90]),
    ],
)
def test_a_plan_with_no_heights_does_not_take_another_column_for_them(text, yaws):
    assert_gates(read(text), [(x, y, 1.5) for x, y, _ in DIAMOND], yaws)


@pytest.mark.parametrize(
    ("unit", "rows"),
    [
        ("in", "0,0,60,48\n360,240,72,48\n0,480,60,48"),
        ("ft", "0,0,5,5\n30,20,7,5\n0,40,5,5"),
        ("cm", "0,0,70,40\n105,75,120,40\n-100,25,70,40"),
        ("mm", "0,0,700,400\n1050,750,1200,400\n-1000,250,700,400"),
        ("m", "0,0,0.7,0.4\n1.05,0.75,1.2,0.4\n-1,0.25,0.7,0.4"),
        ("m", "0,0,2,3\n300,100,2,3\n0,250,4,3"),
        ("m", "0,0,120,2\n30,10,121,2\n0,25,120,2"),
    ],
)
def test_the_unit_is_judged_by_all_the_numbers(unit, rows):
    assert assumed(read(f"x,y,z,size\n{rows}"))["length_unit"] == unit


def test_openings_may_have_a_unit_of_their_own():
    result = read("x,y,z,size\n0,0,1.5,40\n10,6,2,40\n0,12,1.5,40")
    assert_gates(result, DIAMOND[:3], opening=0.4)
    assert assumed(result)["size_unit"] == "cm"


def test_an_override_changes_the_track():
    assert_gates(read(sample("utm.csv"), floor="439.25"), np.add(DIAMOND, [0, 0, 0.75]))
    assert_gates(
        read(sample("compass-heading.csv"), yaw="anticlockwise"), DIAMOND, [90, 0, -90, 180]
    )
    assert_gates(read(sample("togt-point-gates.yaml"), opening="0.9"), TRIANGLE, opening=0.9)
    assert_gates(read(sample("unknown-headings.csv"), opening="2"), DIAMOND[:3], opening=2)
    assert_gates(read("1.5,0,0\n2,6,10\n1.5,12,0", columns="z north east"), DIAMOND[:3])
    assert len(read(LAYOUTS["a point list"], rows="all").track.gates) == 5


def test_lsy_gives_the_start_of_a_single_drone():
    assert read(sample("lsy-single-drone.toml")).track.start.position == (-1.5, 1, 0.05)


@pytest.mark.parametrize("name", ["mission.waypoints", "mission.plan"])
def test_a_mission_starts_at_its_home(name):
    assert read(sample(name)).track.start.position == pytest.approx((-7.6, 0, 0), abs=0.05)


def test_whole_laps_in_a_gate_order_become_a_circuit():
    laps = read(sample("lsy-gate-order.toml").replace("1, 3, -2, 1", "1, 2, 3, 1, 2, 3")).track
    assert (len(laps.gates), laps.closed) == (3, True)


def test_the_start_and_the_arena_move_with_the_gates():
    text = (SAMPLES / "named-gates.yaml").read_text()
    moved = read(text + "start_pos: [-3, 0, 1]\nworld_box: [-9, -9, 0, 9, 9, 6]", floor="-2").track
    assert (moved.gates[0].position[2], moved.start.position[2], moved.arena.height) == (3.2, 3, 8)


@pytest.mark.parametrize("target", ["csv", "togt"])
@pytest.mark.parametrize("height", [-2, 40])
def test_an_export_is_not_second_guessed(target, height):
    gates = [
        gate(x, y, height, 90 - yaw, width=0.05)
        for (x, y, _), yaw in zip(DIAMOND, ROUND, strict=True)
    ]
    again = read(export_track(track(*gates), target).text)
    assert_gates(again, [(x, y, height) for x, y, _ in DIAMOND], [90, 0, -90, 180])
    assert again.track.gates[0].width == 0.05


NOTICES = {
    "items were not used: command 22 on line 3, command 20 on line 8.": sample("mission.waypoints"),
    "items were not used: command 22 in item 1.": sample("mission.plan"),
    "fields were not used: the gates' scale, the gates' uncertainty.": sample("below-origin.yaml"),
    "fields were not used: laps, g9.": "laps: 3\n" + sample("togt-point-gates.yaml") + "G9: {}",
    "fields were not used: end, initial.velocity.": "gates: [[0, 0, 1], [5, 0, 1]]\nend: 1\n"
    "initial: {position: [-3, 0, 1], velocity: [1, 0, 0]}",
    "fields were not used: env.track.drone.vel, sim.": sample("lsy-single-drone.toml")
    + "vel = [0, 0, 0]\n[sim]\nfreq = 500",
    "Gate 2 of the file is not in gate_order": sample("lsy-gate-order.toml").replace("-2, ", ""),
    "this file has no fixed positions": sample("lsy-single-drone.toml").replace(
        "\n", "\nrandomize = true\n", 1
    ),
    "columns were not used: colour, column 8, pitch, lat, lon.": "x,y,z,colour,pitch,lat,lon,\n"
    "0,0,1,red,5,47,8,a\n9,0,1,red,5,47,8,b",
    "columns were not used: name, theta.": "id,name,x,y,z,yaw,theta\n1,a,0,0,1,0,0\n2,b,9,0,1,0,0",
    "columns were not used: Breite.": LAYOUTS["unknown headings"],
    "skipped: line 1 ('left right').": "left right\n0,0,1\n9,0,1",
    "The route meets gate 3 side-on or from behind": sample("utm.csv").replace(",180", ",0"),
    "The route meets gate 1 side-on": (SAMPLES / "named-gates.yaml")
    .read_text()
    .replace("[1.0, 0.0, 0.0, 0.0]", "[0.707, 0.0, 0.0, 0.707]"),
}


@pytest.mark.parametrize("notice", NOTICES)
def test_what_is_left_out_or_suspect_is_named(notice):
    assert notice in " ".join(read(NOTICES[notice]).notices)


@pytest.mark.parametrize("name", builtin_track_names())
def test_a_sound_track_gets_no_notice(name):
    assert read(export_track(load_track(name), "csv").text).notices == []


UNKNOWN_JSON = {"name": "Cup", "gates": [{"x": 0, "y": 0, "z": 1}, {"x": 9, "y": 0, "z": 1}]}
REFUSED = [
    ("line 1: z: should be a finite number", sample("no-header-rpy.csv").replace("1.5", "n/a", 1)),
    ("line 1: x: should be a finite number", "#REF!" + sample("no-header-rpy.csv")[1:]),
    ("line 3: east: should be a finite", sample("unknown-headings.csv").replace("1000", "#N/A")),
    ("'1.000' could have a decimal or", sample("unknown-headings.csv").replace("1000", "1.000")),
    ("line 4: frame 1 is not one", sample("mission.waypoints").replace("2\t0\t3", "2\t0\t1")),
    ("mission.items[0]: is a pattern", sample("mission.plan").replace('"command": 22,', "")),
    ("env.track.randomize: this file has no fixed positions", sample("lsy-randomize.toml")),
    *(
        (
            "gate_order[2]: should be a gate's number from 1 to 3",
            sample("lsy-gate-order.toml").replace("-2", wrong),
        )
        for wrong in ("0", "-4", "1.5")
    ),
    *(
        ("no known track format fits", json.dumps(content, indent=indent))
        for content in (UNKNOWN_JSON, {"waypoints": []}, [[0, 0, 1], [9, 0, 1]])
        for indent in (None, 2, "\t")
    ),
    (
        "line 3: lat: should be degrees from -90 to 90",
        sample("lat-lon.csv").replace("47.1001", "471"),
    ),
    ("gate 2 would be 4990 m from the origin", sample("utm.csv").replace("465010", "469990")),
    ("line 2: qw, qx, qy, qz: should be a unit quaternion", "x,y,z,qw,qx,qy,qz\n0,0,1,0,0,0,0"),
    ("line 2: qz: is missing", "x,y,z,qw,qx,qy,qz\n0,0,1,1,0,0"),
    ("has 14 columns, and no header", ",".join("1" * 14)),
    ("line 3: is a second start", "gate,x,y,z\nstart,0,0,1\nstart,1,0,1\n1,5,0,1"),
]


@pytest.mark.parametrize(("message", "text"), REFUSED, ids=[message for message, _ in REFUSED])
def test_a_file_that_gives_no_track_says_why(message, text):
    with pytest.raises(InputError, match=re.escape(message)):
        read(text)


def test_a_yaml_format_may_be_written_as_json():
    assert_gates(read(json.dumps({"gates": DIAMOND}, indent="\t")), DIAMOND)
