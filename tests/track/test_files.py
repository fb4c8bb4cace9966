import json
import re
import warnings
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import gaterun
from gaterun.control.weights import load_weights
from gaterun.errors import InputError
from gaterun.identify.mapping import LogMapping
from gaterun.track.checks import flyable_tunnel
from gaterun.track.files import builtin_track_names, load_track
from gaterun.vehicle.drone import load_drone

SAMPLES = Path(__file__).parents[1] / "samples"
TEXT = (SAMPLES / "track-v1.json").read_text("utf-8")


def load(folder, content):
    path = folder / "track.json"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return load_track(path)


def test_a_version_1_track_loads_unchanged():
    loaded = load_track(SAMPLES / "track-v1.json")
    assert json.loads(loaded.model_dump_json(exclude_unset=True)) == json.loads(TEXT)


def test_version_1_weights_load_unchanged():
    path = SAMPLES / "weights-v1.json"
    assert load_weights(path).model_dump(exclude_unset=True) == json.loads(path.read_text())


def test_a_version_1_drone_loads_unchanged():
    path = SAMPLES / "drone-v1.json"
    assert load_drone(path).model_dump(mode="json") == json.loads(path.read_text())


def test_the_examples_in_the_docs_load(tmp_path):
    page = (SAMPLES.parents[1] / "docs" / "file-formats.md").read_text("utf-8")
    track, weights, mapping = re.findall(r"```json\n(.*?)```", page, re.DOTALL)
    assert LogMapping.model_validate_json(mapping).axes == "frd"
    assert flyable_tunnel(load(tmp_path, track), 0.2).w_gate == 0.3
    (tmp_path / "weights.json").write_text(weights)
    assert load_weights(tmp_path / "weights.json").mu == 0.5


def test_the_built_in_tracks_load_by_name_in_any_letter_case():
    assert builtin_track_names() == ["figure-eight", "ladder", "oval", "split-s", "sprint"]
    assert len(load_track("Split-S").gates) == 7
    assert not load_track("sprint").closed


def test_an_unknown_name_lists_the_built_in_ones():
    with pytest.raises(InputError, match=r"'spilt-s' is neither .*split-s"):
        load_track("spilt-s")


def test_another_tools_file_loads_with_a_warning_at_the_callers_line():
    with pytest.warns(UserWarning, match=r"(?s)Frame: ned .*gaterun convert --assume") as caught:
        loaded = gaterun.load_track(SAMPLES / "imports" / "north-east-down.csv")
    assert [gate.position[2] for gate in loaded.gates] == [1.5, 2, 1.5, 3]
    assert [warning.filename for warning in caught] == [__file__]


def test_a_script_flies_another_tools_file_with_a_warning():
    with pytest.warns(UserWarning, match="the gates' scale") as caught:
        assert gaterun.fly(SAMPLES / "imports" / "below-origin.yaml").success
    assert [warning.filename for warning in caught] == [__file__]


def test_gateruns_own_files_load_without_a_warning():
    with warnings.catch_warnings(record=True, action="always") as caught:
        load_track("oval"), load_track(SAMPLES / "track-v1.json")
    assert caught == []


RESAVED = {
    **{
        name: TEXT.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")
    },
    "CRLF and blank lines": "\r\n\r\n" + TEXT.replace("\n", "\r\n\r\n"),
    "upper-case keys": re.sub(r'"\w+":', lambda key: key[0].upper(), TEXT),
    "a title": "Our track, Friday\n\n" + TEXT,
    "a Markdown fence": f"```json\n{TEXT}```\n",
    "comments and trailing commas": TEXT.replace("0.1}", "0.1,}, // the last # one"),
    "upper-case format": TEXT.replace("gaterun-track", "Gaterun-Track"),
    "quoted numbers": re.sub(r"(?<=[ \[])(-?\d[\d.]*)(?=[,\]}])", r'"\1"', TEXT),
    "decimal commas": re.sub(r"(-?\d+)\.(\d+)", r'"\1,\2"', TEXT),
}


@pytest.mark.parametrize("form", RESAVED)
def test_a_resaved_file_reads_like_a_clean_one(tmp_path, form):
    assert load(tmp_path, RESAVED[form]) == load(tmp_path, TEXT)


def test_text_that_looks_like_a_comment_stays_text(tmp_path):
    name = 'a // b # c ,} "d" \\'
    assert load(tmp_path, json.dumps(json.loads(TEXT) | {"name": name})).name == name


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"width": 2.0', '"width": NaN', "gates[1].width (gate 2): should be a finite number"),
        ("[7.5,", "[Infinity,", "gates[1].position[0] (gate 2): should be a finite number"),
        ("[7.5,", "[1e999,", "gates[1].position[0] (gate 2): should be a finite number"),
        ("[7.5,", f"[{'9' * 5000},", "gates[1].position[0] (gate 2)"),
        ("[7.5,", "[7500,", "gates[1].position[0] (gate 2): should be less than or equal to 1000"),
        ("[7.5, 2.0, 2.5]", "[7.5, 2.0]", "gates[1].position[2] (gate 2): is missing"),
        (
            '"width": 2.0',
            '"width": -2',
            "gates[1].width (gate 2): should be greater than 0, got -2",
        ),
        ('"width": 2.0', '"width": true', "gates[1].width (gate 2): should be a number"),
        ('"width": 2.0', '"width": "1,500"', "gates[1].width (gate 2): could have a decimal or"),
        ('"pitch_deg"', '"pitch"', "gates[1].pitch (gate 2): is not a known field"),
        ('"yaw_deg": 30, ', "", "gates[1].yaw_deg (gate 2): is missing"),
        ('"w_gate": 0.25', '"w_gate": 0', "tunnel.w_gate: should be greater than or equal to 0.01"),
        ('"closed": false', '"closed": false, "Closed": true', "'closed' is given twice"),
        ('"version": 1', '"version": 3', "version: 3 is newer than this gaterun reads"),
        ('"version": 1,', "", "version: should be the number 2"),
        ("gaterun-track", "gaterun-weights", 'format: should be "gaterun-track"'),
        ('"closed": false,', '"closed": false', "line 7, column 3: not valid JSON"),
    ],
    ids=lambda text: text[:30],
)
def test_a_malformed_track_names_the_file_and_the_field(tmp_path, old, new, message):
    with pytest.raises(InputError, match=re.escape(f"track.json: {message}")):
        load(tmp_path, TEXT.replace(old, new))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "the file is empty"),
        ("[]", "should be a JSON object"),
        ("[" * 100_000, "nested too deeply"),
        (b"\x81\x8d\xff\x90" * 9, "line 1: not UTF-8 text"),
        (TEXT.replace("Zürich", "Москва").encode("cp1251"), "line 4: not UTF-8 text"),
        (" " * 5_000_001, "larger than the limit of 5 MB"),
    ],
    ids=["empty", "list", "deep", "binary", "code page", "large"],
)
def test_a_file_that_is_not_a_track_is_refused(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, content)


@pytest.mark.parametrize(("count", "message"), [(0, "at least 1"), (1, "at least 2"), (201, "200")])
def test_the_number_of_gates_is_limited(tmp_path, count, message):
    content = json.loads(TEXT)
    content["gates"] = content["gates"][:1] * count
    with pytest.raises(InputError, match=f"gates: .*{message}"):
        flyable_tunnel(load(tmp_path, json.dumps(content)), 0.2)


JSON_VALUES = st.recursive(
    st.none() | st.booleans() | st.floats() | st.integers() | st.text(max_size=8),
    lambda inner: st.lists(inner, max_size=4) | st.dictionaries(st.text(max_size=5), inner),
    max_leaves=5,
)


@given(st.data())
def test_any_value_in_any_field_gives_a_track_or_names_that_field(tmp_path_factory, data):
    content = json.loads(TEXT)
    parent = data.draw(st.sampled_from([content, content["start"], content["gates"][1]]))
    field = data.draw(st.sampled_from(sorted(parent)))
    parent[field] = data.draw(JSON_VALUES)
    try:
        outcome = load(tmp_path_factory.getbasetemp(), json.dumps(content)).model_dump_json()
    except InputError as error:
        outcome = str(error)
    assert field in outcome or "given twice" in outcome
