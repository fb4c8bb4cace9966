import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gaterun.errors import InputError
from gaterun.track.files import load_track
from gaterun.track.formats.exporting import Target, export_track
from gaterun.track.formats.importing import import_track
from gaterun.track.gates import Frames
from tests.support.tracks import random_jumble

SAMPLES = Path(__file__).parents[2] / "samples"
TEXTS = {
    name: (SAMPLES / name).read_text() for name in ("gates.csv", "named-gates.yaml", "level.toml")
}
CSV, YAML, TOML = TEXTS.values()
SEMICOLONS = CSV.replace(",", ";")


def read(content, name="file.txt", **overrides):
    return import_track(
        content if isinstance(content, bytes) else content.encode(), name, overrides
    )


def test_a_csv_and_a_yaml_give_the_gates_that_they_list():
    gates = read(CSV).track.gates
    assert [gate.yaw_deg for gate in gates] == [0, 90, 170, -90]
    assert (gates[2].position, gates[2].width, gates[2].height) == ((1.5, 6.75, 1.4), 2.5, 1.25)
    assert read(YAML).track == read(CSV).track


def test_the_flight_axis_is_inferred_from_the_route_and_can_be_overridden():
    result = read(TOML)
    assert {entry.key: entry.value for entry in result.assumptions}["axis"] == "+y"
    assert [gate.yaw_deg for gate in result.track.gates] == [0, 90, 180]
    assert [gate.yaw_deg for gate in read(TOML, axis="+X").track.gates] == [-90, 0, 90]
    with pytest.raises(InputError, match="axis: should be one of"):
        read(TOML, axis="up")


def test_unrolled_laps_are_folded_unless_the_track_is_said_to_be_open():
    points = "gates: [[0, 0, 1], [9, 0, 1], [9, 9, 1], [0, 0, 1], [9, 0, 1]]"
    assert [len(read(points, **overrides).track.gates) for overrides in ({}, {"closed": "no"})] == [
        3,
        5,
    ]
    assert read(points, opening="0,8").track.gates[0].width == 0.8


@pytest.mark.parametrize("name", TEXTS)
@pytest.mark.parametrize(
    "resave",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.replace("\n", "\r\n\r\n"),
        lambda text: text.replace("\n", "\r"),
        lambda text: f"Halle Süd, spring\n\n{text}".encode("cp1252"),
        lambda text: f"```\n{text}```\n",
        str.upper,
    ],
    ids=["BOM", "UTF-16", "blank rows", "CR", "title", "fence", "upper case"],
)
def test_a_resaved_file_gives_the_same_track(name, resave):
    assert read(resave(TEXTS[name])).track == read(TEXTS[name]).track


def in_centimetres(text):
    return re.sub(r"-?\d+\.\d+", lambda match: f"{100 * float(match[0]):.0f}", text)


HAND_WRITTEN = {
    "semicolons and decimal commas": SEMICOLONS.replace(".", ","),
    "quoted decimal commas": re.sub(r"(-?\d+)\.(\d+)", r'"\1,\2"', CSV),
    "tabs": CSV.replace(",", "\t"),
    "spaces": CSV.replace(",", "   "),
    "Excel's hint and empty cells": "sep=;\n;;\n" + SEMICOLONS.replace("\n", ";;\n") + ";;;;\n",
    "units": CSV.replace("x,y,z,heading", "Pos X (m),Y [m],z_m,Yaw (°)").replace("-", "−"),
    "a row of units": in_centimetres(CSV).replace("\n", "\n-,[cm],[cm],[cm],deg,cm,cm\n", 1),
    "centimetres": in_centimetres(CSV),
    "rows out of order": "\n".join(np.array(CSV.splitlines())[[0, 3, 1, 4, 2]]),
    "comments": CSV.replace("\n3,", "\n# the far side\nGate 3,"),
}


@pytest.mark.parametrize("form", HAND_WRITTEN)
def test_a_hand_written_csv_reads_like_a_clean_one(form):
    assert read(HAND_WRITTEN[form]).track == read(CSV).track


def test_a_csv_with_no_header_shows_the_columns_that_it_assumed():
    result = read("1,0,0,1\n2,9,0,1\n3,9,9,2\n")
    assert result.assumptions[0].value == "gate x y z"
    assert result.track.gates[2].position == (9, 9, 2)


BILLION_LAUGHS = "gates:\n  a0: &a0 [1, 1, 1, 1, 1, 1, 1, 1, 1]\n" + "".join(
    f"  a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]\n" for n in range(1, 12)
)
REFUSED = {
    "line 2: has 12 cells under 7 headings; with decimal commas": CSV.replace(".", ","),
    "line 3: y: should be a finite number, got 'n/a'": CSV.replace("8.25,1.5", "8.25,n/a"),
    "line 3: z: is missing": CSV.replace(",2.5,90", ",,90"),
    "line 3: height: is missing": CSV.replace("90,1.5,1.25", "90,1.5,", 1),
    "line 2: '1,500' could have a decimal or a thousands mark": SEMICOLONS.replace("0.5", "1,500"),
    "two columns both give x": CSV.replace("heading", "px"),
    "no header row with columns x and y": "a shopping list\nmilk, eggs",
    "gates.gate1.size: should be 3 numbers, got 6; write decimals": YAML.replace(".", ","),
    "gates.gate1.position[0]: should be a finite number": YAML.replace("0.5", ".nan"),
    "gates.gate1.rotation: should be a unit quaternion": YAML.replace("[1.0,", "[0.0,"),
    "the key 'gate1' is given twice": YAML.replace("Gate10", "gate1"),
    "past the limit of 100000 values (with aliases expanded)": BILLION_LAUGHS,
    "or 32 levels": "gates: " + "[" * 40 + "]" * 40,
    "env.track.gates[0].rpy: is missing": TOML.replace("rpy", "ypr"),
    "not valid TOML": TOML.replace("]\n", "\n"),
    "has 201 gates; the limit is 200": "x,y,z\n" + "".join(f"{n},0,1\n" for n in range(201)),
    "lists over 2000 gates": "x,y,z\n" + "1,2,3\n" * 800_000,
    "larger than the limit of 5 MB": "x,y,z\n" + "1,2,3\n" * 900_000,
}


@pytest.mark.parametrize("message", REFUSED)
def test_an_unreadable_file_names_the_cause_and_the_place(message):
    with pytest.raises(InputError, match=f"file.txt: .*{re.escape(message)}"):
        read(REFUSED[message])


def test_ordinary_yaml_aliases_work():
    shared = YAML.replace("size: [0.2, 1.5, 1.25]", "size: *common").replace(
        "*common", "&common [0.2, 1.5, 1.25]", 1
    )
    assert read(shared).track == read(YAML).track


@settings(max_examples=400)
@given(st.data())
def test_a_damaged_file_gives_a_track_or_an_input_error(data):
    togt = export_track(load_track("oval"), "togt").text
    others = [path.read_text() for path in sorted((SAMPLES / "imports").iterdir())]
    text = data.draw(st.sampled_from([*TEXTS.values(), togt, *others]))
    for _ in range(data.draw(st.integers(1, 3))):
        at, cut = data.draw(st.integers(0, len(text))), data.draw(st.integers(0, 30))
        text = (
            text[:at]
            + data.draw(st.text('[]{}:,;"&*#=.-e09 \n\t\0', max_size=4))
            + text[at + cut :]
        )
    try:
        outcome = read(text).track.name
    except InputError as error:
        outcome = str(error)
    assert outcome.startswith("file")


@pytest.mark.parametrize("target", Target)
@given(seed=st.integers(0, 10**6))
def test_an_export_reads_back_as_the_same_gates(target, seed):
    original = random_jumble(seed)
    again = read(export_track(original, target).text).track
    assert again.closed == original.closed
    for field in ("centers", "world_from_gate", "half_openings", "bar_widths"):
        expected, found = (getattr(Frames.of(track.gates), field) for track in (original, again))
        np.testing.assert_allclose(found, expected, atol=1e-4)


def test_an_export_keeps_everything_or_says_what_it_leaves_out():
    full = load_track(SAMPLES / "track-v1.json")
    assert read(export_track(full, "json").text).track == full
    as_csv = export_track(full.model_copy(update={"name": "=1+1"}), "csv")
    assert "the arena, tunnel widths, uncertainties, shaping points" in as_csv.notices[0]
    assert "=" not in as_csv.text
    assert read(as_csv.text).track.start == full.start
