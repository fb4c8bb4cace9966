import numpy as np
import pytest

from gaterun.track.checks import check_track
from gaterun.track.files import builtin_track_names, load_track
from gaterun.track.model import Arena, Start
from tests.support.tracks import EDGE_CASES, gate, track

HALL = Arena(x=(-6, 20), y=(-3, 3), height=4)


def row(*more, **first):
    return track(gate(0, 0, 2, 0, **first), *more, gate(10, 0, 2, 0), closed=False, arena=HALL)


@pytest.mark.parametrize("name", builtin_track_names())
def test_built_in_tracks_have_nothing_to_report(name):
    assert check_track(load_track(name), 0.2)[1] == []


def test_a_gate_flown_twice_or_both_ways_is_no_overlap():
    for name in ("one gate twice in a row", "out and back through one gate"):
        assert check_track(EDGE_CASES[name], 0.2)[1] == []


CASES = {
    "opening": (row(width=0.3), True, (0, 0, 2), "make it at least 0.44 m"),
    "width, unsafe": (row(w_gate=0.53), False, (0, 0, 2), "narrow it to 0.50 m or less"),
    "width, impossible": (row(w_gate=0.6), True, (0, 0, 2), "must be under 0.55 m"),
    "width, uncertain": (row(uncertainty=0.6), True, (0, 0, 2), "measure the gate better"),
    "floor": (row(shaping_points=[(5, 0, 0.1)]), True, (5, 0, 0.1), "runs into the floor; raise"),
    "floor, close": (row(shaping_points=[(5, 0, 0.25)]), False, (5, 0, 0.25), "cm of the floor"),
    "wall": (row(shaping_points=[(5, 3.5, 2)]), True, (5, 3.5, 2), "enlarge the arena"),
    "wall, gate": (row(gate(5, 4, 2, 0)), True, (5, 4, 2), "move the gate in"),
    "frame": (row(shaping_points=[(10, 0.9, 2)]), True, (10, 0.9, 2), "the frame of gate 2; move"),
    "overlap": (row(gate(0, 1.2, 2, 0)), False, (0, 0.6, 2), "gates 1 and 2 overlap; move them"),
    "start": (
        row().model_copy(update={"start": Start(position=(-9, 0, 1))}),
        True,
        (-9, 0, 1),
        "inside the arena",
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_each_finding_has_its_position_and_remedy(case):
    layout, blocks, position, message = CASES[case]
    tunnel, findings = check_track(layout, 0.2)
    found = next(
        finding
        for finding in findings
        if finding.kind == case.split(",")[0] and message in finding.message
    )
    assert found.blocks == blocks
    assert np.linalg.norm(np.subtract(found.position, position)) < 0.7
    assert np.isfinite(np.vstack(tunnel.walls)).all()


def test_a_turn_that_is_too_tight_is_a_warning():
    corridor = Arena(x=(-6, 9), y=(-0.55, 0.55), height=1.1)
    small = {"width": 0.6, "height": 0.6, "bar_width": 0.05}
    layout = track(gate(0, 0, 0.55, 0, **small), gate(0, 0, 0.55, 180, **small), arena=corridor)
    turn = next(finding for finding in check_track(layout, 0.2)[1] if finding.kind == "turn")
    assert not turn.blocks
    assert "must almost stop" in turn.message
