"""Track files that other tools have published, read from the reference folder."""

import numpy as np
import pytest

from gaterun.flight.settings import FlightSettings
from gaterun.sim.episode import simulated_flight
from gaterun.track.files import load_track
from gaterun.track.formats.importing import import_track
from gaterun.vehicle.drone import load_drone
from tests.support.flying import watched
from tests.support.reference import reference_file, verdict

SPLIT_S_HEADINGS = [-20, 0, -130, 180, 0, 80, -150]
TOGT_HEADINGS = [0, -20, -130, 180, 0, 70, 200]


def imported(name, **overrides):
    return import_track(reference_file(f"data/tracks/{name}").read_bytes(), name, overrides)


@pytest.mark.parametrize(
    ("name", "count", "closed", "opening", "headings", "reported"),
    [
        ("togt/race_uzh_19g.yaml", 7, True, 1.6, TOGT_HEADINGS, "repeat after 7"),
        ("togt/race_uzh_19wp.yaml", 7, True, 0.424, [], "Each ball became a rectangle"),
        ("togt/race_uzh_7g_multiprisma.yaml", 7, False, 0.6, TOGT_HEADINGS[:6], "Each pentagon"),
        ("rpg_time_optimal/track.yaml", 7, True, 1.5, [], "inferred from the route"),
        ("agile_flight/real_track.yaml", 7, True, 1.5, SPLIT_S_HEADINGS, '"value":"-y"'),
        ("lsy/level2.toml", 4, False, 0.4, [-44.7, 134.6, 179.9, 0], "Poles (4) and the"),
        ("csv_course/gates.csv", 4, True, 0.4, [], '"key":"axis"'),
        ("csv_manual_planner/gates.csv", 13, True, 1.5, [0, 0, 0, 0, -90, 180], "offset_x"),
    ],
)
def test_a_public_file_gives_its_right_result(name, count, closed, opening, headings, reported):
    result = imported(name)
    gates = result.track.gates
    assert result.source.startswith(name[:3])
    assert (len(gates), result.track.closed, gates[0].width) == (count, closed, opening)
    errors = np.subtract([gate.yaw_deg for gate in gates[: len(headings)]], headings)
    np.testing.assert_allclose((errors + 180) % 360, 180, atol=0.1)
    assert {(gate.pitch_deg, gate.roll_deg) for gate in gates} == {(0, 0)}
    assert reported in result.model_dump_json()


def test_marl_racing_is_split_s():
    ours, theirs = load_track("split-s"), imported("marl_racing/track.yaml").track
    assert (theirs.gates, theirs.start) == (ours.gates, ours.start)


def test_theta_can_be_read_either_way():
    for axis, heading in (("+x", -90), ("+y", 0)):
        first = imported("csv_course/gates.csv", axis=axis).track.gates[0]
        assert first.yaw_deg == pytest.approx(heading, abs=0.01)


@pytest.mark.parametrize(
    ("name", "drone"),
    [
        ("togt/race_uzh_19g.yaml", "kingfisher"),
        ("rpg_time_optimal/track.yaml", "kingfisher"),
        ("lsy/level2.toml", "crazyflie"),
    ],
)
def test_a_converted_track_flies_clean(name, drone, tmp_path):
    settings = FlightSettings(track=imported(name).track, drone=load_drone(drone))
    flight = simulated_flight(settings)
    samples = watched(flight).samples
    assert verdict(settings.track, samples, tmp_path, settings.drone.radius)["faults"] == []
    assert flight.result().success
