"""Flights among obstacles: the judge, the summary, the advice and the log."""

import io
import json
import runpy

import jsonschema
import numpy as np
import pytest
from mcap.reader import make_reader
from rich.console import Console

from gaterun.cli.summary import summary
from gaterun.flight.judge import Judge
from gaterun.flight.settings import FlightSettings
from gaterun.sim.episode import simulated_flight
from gaterun.sim.remedies import result_with_tested_advice
from gaterun.store.run import Run
from gaterun.store.runs import Runs
from tests.support.flying import watched
from tests.support.reference import reference_file, verdict
from tests.support.tracks import box, cylinder, gate, random_circuit, random_obstacles, track

RADIUS = 0.2
ROW = track(gate(0, 0, 1.5, 0), gate(16, 0, 1.5, 0), closed=False)
GAP = ROW.model_copy(
    update={"obstacles": [cylinder(8, 3.33, 3, 3, 6), box(8, -3.33, 3, (1, 6, 6), 180)]}
)


def scattered_obstacles(random, count):
    places, sizes = random.uniform(-12, 12, (count, 3)), random.uniform(0.02, 0.8, (count, 3))
    return [
        box(*place, tuple(size), random.uniform(-180, 180))
        if index % 2
        else cylinder(*place, size[0] / 4, 5 * size[1])
        for index, (place, size) in enumerate(
            zip(places + np.array([0, 0, 20]), sizes, strict=True)
        )
    ]


def test_the_judge_agrees_with_the_referee_on_random_paths():
    referee, touches = runpy.run_path(str(reference_file("tools/referee.py")))["judge"], 0
    for seed in range(40):
        random = np.random.default_rng(seed)
        layout = track(gate(40, 0, 2, 0), obstacles=scattered_obstacles(random, (5, 500)[seed % 2]))
        times = np.arange(300) / 100
        phases = random.uniform(0.5, 2.5, 3) * times[:, None] + random.uniform(0, 7, 3)
        path = 8 * np.sin(phases) + np.array([0, 0, 20])
        judge = Judge(layout, RADIUS, 1)
        for time, position in zip(times, path.tolist(), strict=True):
            judge.observe(time, position)
        expected = referee(layout.model_dump(), times, path, 1, RADIUS, 1000)
        assert judge.least_clearance()[0] == pytest.approx(expected["min_clearance"], abs=0.005)
        found = [each.split() for each in expected["faults"] if each.startswith("touched")]
        assert bool(found) == bool(judge.fault)
        if found:
            time, number = min((float(words[4]), int(words[2])) for words in found)
            assert (judge.fault.obstacle, judge.fault.time) == (
                number,
                pytest.approx(time, abs=0.011),
            )
            touches += 1
    assert 8 < touches < 32


@pytest.mark.parametrize(("y", "touches"), [(0.216, False), (0.214, True)])
def test_the_sphere_touches_a_thin_pole_between_two_samples(y, touches):
    layout = ROW.model_copy(
        update={"obstacles": [box(8, 5, 1, (1, 1, 2)), cylinder(8, 0, 1, 0.015, 2)]}
    )
    judge = Judge(layout, RADIUS, 1)
    for time, x in enumerate([3, 7.8, 8.1]):
        judge.observe(time, [x, y, 1.5])
    assert judge.least_clearance() == (pytest.approx(y - 0.215, abs=1e-4), 2)
    assert (judge.fault and judge.fault.message) == (
        "touched obstacle 2 at 2.00 s" if touches else None
    )


@pytest.mark.parametrize(
    "seed", [1, *(pytest.param(seed, marks=pytest.mark.exhaustive) for seed in range(2, 10))]
)
def test_a_random_circuit_with_obstacles_is_clean_by_the_referee(seed, tmp_path):
    flight = simulated_flight(FlightSettings(track=random_obstacles(random_circuit(seed), seed)))
    expected = verdict(flight.settings.track, watched(flight).samples, tmp_path)
    assert (flight.result().success, expected["faults"]) == (True, [])
    assert flight.result().min_clearance == pytest.approx(expected["min_clearance"], abs=0.005)


def test_the_summary_and_the_log_of_a_flight_among_obstacles(tmp_path):
    flight = simulated_flight(FlightSettings(track=GAP))
    batch, result = watched(flight), flight.result()
    assert result.success
    assert 0 < result.min_clearance < min(result.gate_clearances)
    printed = io.StringIO()
    Console(file=printed).print(summary(flight.settings, result))
    assert f"least at obstacle {result.closest_obstacle}" in printed.getvalue()

    runs, run = Runs(tmp_path), Run.create(flight.settings, batch.tunnel)
    recording = runs.record(run)
    recording.write(batch)
    recording.finish(result)
    stored = runs.get(run.entry.id)
    assert (stored.details.settings.track, stored.details.result) == (GAP, result)
    assert stored.entry.layout != Run.create(FlightSettings(track=ROW), batch.tunnel).entry.layout
    with runs.log_path(stored).open("rb") as file:
        schema, _, message = next(make_reader(file).iter_messages("/scene"))
    scene = json.loads(message.data)
    jsonschema.validate(scene, json.loads(schema.data))
    [pillar], [block] = (scene["entities"][2][kind] for kind in ("cylinders", "cubes"))
    assert pillar["size"] == {"x": 6, "y": 6, "z": 6}
    assert pillar["pose"]["position"] == {"x": 8, "y": 3.33, "z": 3}
    assert block["pose"]["orientation"]["z"] == pytest.approx(1)


def test_the_advice_after_touching_an_obstacle_has_been_flown():
    walls = [box(10, y, 10, (0.2, 30, 20)) for y in (16.65, -14.05)]
    layout = track(gate(0, 0, 1.5, 0), gate(20, 0, 1.5, 0), closed=False, obstacles=walls)
    disturbances = {"delay_min": 0.08, "delay_max": 0.08}
    flight = simulated_flight(FlightSettings(track=layout, disturbances=disturbances))
    flight.run()
    fault = result_with_tested_advice(flight).fault
    assert fault.kind == "obstacle"
    assert "it was clean" in fault.cause
