"""Obstacles in gaterun's own file, in lsy's levels and in the formats that cannot hold them."""

import json
import re
from pathlib import Path

import numpy as np
import pytest

from gaterun.errors import InputError
from gaterun.flight.disturbances import Disturbances
from gaterun.store.library import Library
from gaterun.track.files import load_track
from gaterun.track.formats.exporting import export_track
from gaterun.track.formats.importing import import_track
from gaterun.track.model import Track
from tests.support.tracks import box, cylinder, gate, random_circuit, random_obstacles, track

SAMPLES = Path(__file__).parents[2] / "samples"
TEXT = (SAMPLES / "track-v2.json").read_text()
HALL = load_track(SAMPLES / "track-v2.json")
LEVEL = (SAMPLES / "level.toml").read_text()
POLE = "[[env.track.obstacles]]\npos = [1.0, 0.25, 1.55]\n"


def read(text, name="track.json", **overrides):
    return import_track(text.encode(), name, overrides)


def test_the_version_2_sample_is_read_and_written_unchanged():
    assert HALL.obstacles == [
        cylinder(4.5, 0.75, 2, 0.25, 4),
        box(3.5, 9.5, 1.25, (1.2, 0.8, 2.5), 25),
        box(-3, 4, 0.5, (1, 1, 1)),
    ]
    assert export_track(HALL, "json").text == TEXT


def test_the_version_follows_the_obstacles_however_a_track_is_made():
    bare = HALL.model_copy(update={"obstacles": []})
    assert (bare.version, "obstacles" in bare.model_dump_json()) == (1, False)
    before_obstacles = TEXT[: TEXT.index(',\n  "obstacles"')].replace(
        '"version": 2', '"version": 1'
    )
    assert export_track(bare, "json").text == before_obstacles + "\n}\n"
    assert Track(**bare.model_dump() | {"version": 2, "obstacles": []}) == bare
    assert Track(**bare.model_dump(), obstacles=HALL.obstacles) == HALL
    assert bare.model_copy(update={"obstacles": HALL.obstacles}) == HALL
    assert read(TEXT.replace('"version": 2', '"version": 1').replace("box", " Box")).track == HALL


@pytest.mark.parametrize("seed", range(5))
def test_obstacles_survive_the_file_the_library_and_displaced_gates(seed, tmp_path):
    layout = random_obstacles(random_circuit(seed), seed)
    assert read(export_track(layout, "json").text).track == layout
    Library(tmp_path / "library.sqlite", Track).save("a", layout, 0, "tab")
    assert Library(tmp_path / "library.sqlite", Track).all()[0].content == layout
    displaced = Disturbances(gate_error=0.1).displace_gates(layout, seed)
    assert (displaced.obstacles, displaced.gates == layout.gates) == (layout.obstacles, False)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0.25,", "0,", "obstacles[0].radius (obstacle 1): should be greater than 0, got 0"),
        ("0.8,", "-1,", "obstacles[1].size[1] (obstacle 2): should be greater than 0, got -1"),
        (', "size": [1.0, 1.0, 1.0]', "", "obstacles[2].size (obstacle 3): is missing"),
        ('"radius"', '"yaw_deg": 5, "radius"', "obstacles[0].yaw_deg (obstacle 1): is not a known"),
        (
            '"cylinder"',
            '"cone"',
            '(obstacle 1): its shape should be "cylinder" or "box", got \'cone',
        ),
        ('"shape": "cylinder", ', "", 'should be "cylinder" or "box", got nothing'),
        (
            '"obstacles": [',
            '"obstacles": [7, ',
            "obstacles[0] (obstacle 1): should be a JSON object",
        ),
    ],
)
def test_an_error_names_the_obstacle_and_the_field(old, new, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(TEXT.replace(old, new))


def test_500_obstacles_are_the_limit():
    content = json.loads(TEXT)
    pole = content["obstacles"][:1]
    assert len(read(json.dumps(content | {"obstacles": 500 * pole})).track.obstacles) == 500
    with pytest.raises(InputError, match=r"obstacles: should have at most 500 items, not 501$"):
        read(json.dumps(content | {"obstacles": 501 * pole}))
    with pytest.raises(InputError, match="has 501 poles; the limit is 500"):
        read(LEVEL + 501 * POLE, "level.toml")


@pytest.mark.parametrize("target", ["csv", "togt"])
def test_an_export_names_the_obstacles_that_it_drops(target):
    assert "This format cannot hold obstacles." in export_track(HALL, target).notices
    assert "obstacles" not in str(export_track(track(gate(0, 0, 1, 0)), target).notices)


def test_lsy_gives_a_pole_by_its_top_and_each_frame_one_post():
    text = LEVEL.replace("[env.track]", "[env.track]\ngate_order = [1, 2, 3, -2]") + POLE
    assert read(text, "level.toml").track.obstacles == [
        cylinder(1, 0.25, 0.775, 0.015, 1.55),
        box(0.5, -1.25, 0.17, (0.1, 0.1, 0.34), -90),
        box(2.25, 0.5, 0.42, (0.1, 0.1, 0.84)),
        box(0.5, 1.75, 0.17, (0.1, 0.1, 0.34), 90),
    ]


def test_poles_and_posts_follow_the_origin_the_floor_and_the_opening():
    moved = read(LEVEL + POLE, "level.toml", origin="gate1", floor="-1", opening="0.8").track
    pole, post = moved.obstacles[:2]
    assert pole == cylinder(0.5, 1.5, 1.275, 0.015, 2.55)
    np.testing.assert_allclose(moved.gates[0].position, (0, 0, 1.7))
    assert post == box(0, 0, 0.57, (0.1, 0.1, 1.14), moved.gates[0].yaw_deg)


def test_a_notice_names_a_post_or_a_pole_that_is_left_out():
    text = LEVEL.replace("[0.0, 0.0, 0.0]", "[0.0, 1.0, 0.0]") + POLE.replace("1.55", "0")
    result = read(text, "level.toml")
    assert [obstacle.shape for obstacle in result.track.obstacles] == ["box", "box"]
    assert "top of pole 1 is not above the floor" in result.notices[-3]
    assert "post of the tilted gate 2 was left out" in result.notices[-2]
