"""The advice after a crash is a change that really gives a clean flight."""

import json
import re
import time

import pytest

import gaterun
from gaterun.control.weights import Peak, Weights
from gaterun.sim import remedies
from tests.support import command
from tests.support.flying import builtin_flight
from tests.support.server import ended, messages_until
from tests.support.tracks import random_circuit

TIMID = Weights(mu=1e-6, r_progress=1e6)


def follow(advice):
    """Returns the options that a user would take from the sentence."""
    remedy = re.search(r"Flown again with (.*?), (\d+ laps were|it was) clean", advice)[1]
    if match := re.fullmatch(r"W_gate ([\d.]+) m", remedy):
        return {"w_gate": float(match[1])}
    if match := re.fullmatch(r"a speed cap of (\d+) m/s", remedy):
        return {"speed_cap": float(match[1])}
    return {
        "the augmented model": {"model": "augmented"},
        "the default weights": {"weights": None},
        "MPCC++": {"controller": "mpcc++", "weights": None},
    }[remedy]


@pytest.mark.parametrize(
    ("track", "options", "remedy"),
    [
        ("sprint", {"weights": TIMID}, "weights"),
        ("split-s", {"disturbances": {"gate_error": 0.4}, "laps": 1}, "w_gate"),
        ("split-s", {"disturbances": {"delay_min": 0.08, "delay_max": 0.08}, "laps": 1}, None),
        (random_circuit(3), {"sim": "bem", "w_gate": 0.53}, "model"),
        (
            "sprint",
            {"controller": "mpcc", "weights": Weights(peaks=[Peak(height=1e-3, width=1)] * 6)},
            "controller",
        ),
    ],
    ids=["timid weights", "displaced gates", "long delay", "drag", "baseline"],
)
def test_following_the_advice_gives_the_clean_flight_that_it_promises(track, options, remedy):
    advice = gaterun.fly(track, **options).fault.cause
    changes = follow(advice)
    assert remedy is None or remedy in changes
    result = gaterun.fly(track, **options | changes)
    assert result.success
    assert f"at {sum(result.lap_times) / len(result.lap_times):.2f} s a lap" in advice


def test_no_remedy_is_offered_if_none_works():
    advice = gaterun.fly("sprint", disturbances={"gate_error": 5}).fault.cause
    assert "still was not clean" in advice
    assert "Try" not in advice


def test_a_search_that_would_take_too_long_leaves_the_untested_advice(monkeypatch):
    monkeypatch.setattr(remedies, "_MAX_STEPS", 50)
    flight = builtin_flight("sprint", weights=TIMID)
    untested = flight.run().fault.cause
    assert remedies.result_with_tested_advice(flight).fault.cause == untested


def test_stop_does_not_lose_the_result_during_a_long_search(server):
    with server.watch() as viewer:
        server.start("split-s", speed=20, laps=1, disturbances={"gate_error": 5})
        messages_until(viewer, lambda m: m["type"] == "telemetry" and m["fault"])
    workers = server.workers()
    for worker in workers:
        worker.suspend()
    time.sleep(3.5)  # A flying worker that is silent for this long counts as hung.
    server.http.post("/api/flight/stop")
    for worker in workers:
        worker.resume()
    assert "still was not clean" in server.wait_for_end()["result"]["fault"]["cause"]


def test_the_command_and_the_console_give_the_tested_advice(server):
    options = ("--gate-error", 0.4, "--laps", 1, "--json")
    advice = json.loads(command.gaterun("fly", "split-s", *options).stdout)["fault"]["cause"]
    assert "Flown again with W_gate" in advice
    with server.watch() as viewer:
        flight = server.start("split-s", speed=20, laps=1, disturbances={"gate_error": 0.4}).json()
        messages = messages_until(viewer, lambda m: ended(m) and m["id"] == flight["id"])
    assert messages[-1]["result"]["fault"]["cause"] == advice
    assert [m for m in messages if m["type"] == "telemetry"][-1]["fault"].startswith("touched")
