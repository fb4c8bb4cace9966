"""Whole flights of the bench drone. CRSF's is flown from the browser, in the browser's tests."""

import json

import pytest

from tests.support.bench_drone import Operator, bench_drone, linked_server

pytestmark = pytest.mark.realtime
STAGES = ["pre-flight", "armed", "take-off", "hover", "race", "brake", "land", "disarmed"]


@pytest.mark.parametrize(
    ("protocol", "strength"),
    [
        ("sbus", 1),
        ("msp", 1.2),
        ("px4", 1),
        pytest.param("ardupilot", 1, marks=pytest.mark.exhaustive),
    ],
)
def test_three_clean_laps_of_split_s_at_full_speed(tmp_path, protocol, strength):
    with (
        bench_drone(tmp_path, protocol, "--strength", str(strength)) as bench,
        linked_server(bench.link) as server,
    ):
        operator = Operator(server)
        operator.race()
        assert server.http.post("/api/flight/pace", json={"paused": True}).status_code == 409
        assert server.start("oval").status_code == 409
        operator.entered("disarmed")
        [entry] = server.http.get("/api/runs").json()
        asked = {"logs": [{"run": entry["id"]}]}
        fit = server.http.post("/api/identify", files={"request": (None, json.dumps(asked))})
        trace = server.http.get(f"/api/runs/{entry['id']}/trace").json()

    assert [(it["stage"], it["alarm"]) for it in operator.link["log"]] == [
        (it, False) for it in STAGES
    ]
    seen = [it["event"] for it in bench.events]
    assert seen == ["ready", "armed", "took off", "lap", "lap", "lap", "disarmed", "landed"]
    laps = [it["seconds"] for it in bench.seen("lap")]
    print(protocol, laps, bench.events[-1], operator.link["health"])
    assert max(laps) < 5.6
    assert (entry["real"], entry["outcome"], len(trace["passes"])) == (True, "clean", 22)
    assert entry["best_lap"] == pytest.approx(min(laps), abs=0.01)
    assert fit.status_code == 200, fit.text
    if protocol != "sbus":  # Which cannot tell its battery from its motors.
        assert operator.link["health"]["thrust_gain"] == pytest.approx(strength, abs=0.05)
