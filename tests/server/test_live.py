import asyncio
import json
import resource
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import psutil
import pytest

from gaterun.flight.records import TelemetryBatch
from gaterun.live.feed import BUFFER_SIZES, Feed
from gaterun.live.messages import FlightStatus, Telemetry
from gaterun.server.messages.live import LiveMessage
from tests.support.flying import builtin_flight
from tests.support.server import ended, messages_until, racing, running_server
from tests.support.waiting import wait_until


def records(messages, kind="samples"):
    return [record for message in messages for record in message.get(kind, [])]


def assert_exited(processes):
    _, alive = psutil.wait_procs(processes, timeout=10)
    assert [process for process in alive if process.status() != psutil.STATUS_ZOMBIE] == []


def assert_interrupted(server, run_id, received, reason):
    run = server.http.get(f"/api/runs/{run_id}").json()
    stored = server.http.get(f"/api/runs/{run_id}/trace").json()["samples"]
    assert run["entry"]["outcome"] == "interrupted"
    assert reason in run["details"]["error"]
    assert stored[-1]["t"] >= received[-1]["t"] - 1
    assert stored[: len(received)] == received[: len(stored)]


@pytest.mark.own_server
def test_viewers_early_and_late_see_the_flight_that_the_command_line_flies(server):
    assert server.http.get("/api/flight").status_code == 404
    with server.watch() as early:
        messages = messages_until(early, lambda message: True)
        assert server.start("sprint", speed=2, seed=3).status_code == 202
        messages += messages_until(early, racing)
        with server.watch() as late:
            late_messages = messages_until(late, ended)
        messages += messages_until(early, ended)

    assert messages[0] == {"type": "idle"}
    phases = [message["phase"] for message in messages if "phase" in message]
    assert phases == ["preparing", "flying", "ended"]
    assert all(LiveMessage.model_validate(message) for message in messages)
    assert records(late_messages) == records(messages)
    assert records(late_messages, "passes") == records(messages, "passes") != []

    offline = builtin_flight("sprint", seed=3)
    positions = [step.state[:3] for step in offline]
    streamed = [sample["position"] for sample in records(messages)]
    np.testing.assert_allclose(streamed, positions, atol=1e-4)
    assert messages[-1]["result"]["lap_times"] == offline.result().lap_times
    assert server.http.get("/api/flight").json() == messages[-1]


def test_a_stalled_viewer_skips_to_the_last_minute_and_delays_no_other():
    async def scenario():
        feed, empty_batch = Feed(), TelemetryBatch([], [], [], [], None)
        feed.begin(FlightStatus.model_construct(id="a", phase="flying"))
        stalled, prompt = feed.updates(), feed.updates()
        await anext(stalled), await anext(prompt)
        for step in range(3 * BUFFER_SIZES["samples"]):
            feed.publish(replace(empty_batch, samples=[step]), Telemetry.model_construct())
            assert (await anext(prompt)).samples == [step]
        return (await anext(stalled)).samples

    assert asyncio.run(scenario()) == [
        *range(2 * BUFFER_SIZES["samples"], 3 * BUFFER_SIZES["samples"])
    ]


def test_a_second_flight_is_refused_and_stop_brakes_the_first_to_a_hover(server):
    server.start("oval", speed=4, laps=500)
    with server.watch() as viewer:
        messages_until(viewer, racing)
        assert server.start("oval").status_code == 409
        server.http.post("/api/flight/stop")
        messages = messages_until(viewer, ended)
    assert (messages[-1]["result"]["success"], messages[-1]["result"]["fault"]) == (False, None)
    assert records(messages)[-1]["speed"] < 0.05
    assert [event["kind"] for event in records(messages, "events")] == ["stop"]


def test_a_flight_can_be_cancelled_while_it_is_prepared(server):
    server.start("ladder", track=server.track("ladder") | {"start": None})
    server.http.post("/api/flight/stop")
    assert server.http.get("/api/flight").json()["phase"] == "ended"
    assert server.http.post("/api/flight/widths", json={"w_gate": 0.2}).status_code == 409
    assert server.http.post("/api/flight/pace", json={"paused": True}).status_code == 409
    assert server.fly("sprint")["entry"]["outcome"] == "clean"


def test_a_paused_flight_sends_no_telemetry_and_stop_ends_the_pause(server):
    server.start("oval", speed=4, laps=None)
    with server.watch() as viewer:
        messages_until(viewer, racing)
        status = server.http.post("/api/flight/pace", json={"paused": True}).json()
        assert status["pace"] == {"paused": True, "speed": 4}
        with pytest.raises(TimeoutError):
            any(viewer.recv(timeout=1) is None for _ in range(500))
        server.http.post("/api/flight/stop")
        assert messages_until(viewer, ended)[-1]["result"]["fault"] is None


def test_bad_messages_and_requests_get_an_error_and_leave_the_flight_running(server):
    server.start("oval", laps=None)
    with server.watch() as viewer:
        messages_until(viewer, racing)
        for frame, expected in [
            ("not JSON", "Invalid JSON"),
            ('{"type": "arm"}', "type: should be 'ping'"),
            ("[" * 9000, "Invalid JSON"),
            (b"\xff\x00", "not a text frame"),
        ]:
            viewer.send(frame)
            reply = messages_until(viewer, lambda message: message["type"] == "error")[-1]
            assert expected in reply["detail"]
        for route, body, expected in [
            ("widths", {"w_gate": 0.9}, "w_gate: 0.9 m would let the drone touch"),
            ("widths", {"wgate": 0.2}, "wgate: is not a known field"),
            ("pace", {"speed": 0}, "speed: should be greater"),
        ]:
            response = server.http.post(f"/api/flight/{route}", json=body)
            assert response.status_code == 422
            assert response.json()["detail"].startswith(expected)
        viewer.send(json.dumps({"type": "ping"}))
        messages_until(viewer, lambda message: message["type"] == "pong")
        latest = messages_until(viewer, lambda message: message.get("laps_done"))[-1]
    assert (latest["stopping"], latest["solver_failures"]) == (False, 0)


def test_the_example_narrows_the_tunnel_and_its_run_replays_exactly(server, tmp_path):
    example = Path(__file__).parents[2] / "examples" / "narrow_in_flight.py"
    outcome, *laps = subprocess.check_output(
        [sys.executable, example, server.url], cwd=tmp_path
    ).split()
    assert outcome == b"clean"
    assert float(laps[2]) > float(laps[0]) + 0.08

    [entry] = server.http.get("/api/runs").json()
    settings = server.http.get(f"/api/runs/{entry['id']}").json()["details"]["settings"]
    again = server.fly("split-s", **settings)
    assert again["details"]["settings"] == settings
    csv = server.http.get(f"/api/runs/{again['entry']['id']}/csv").text
    assert csv == (tmp_path / "flight.csv").read_text()


def test_a_killed_worker_leaves_an_interrupted_run_and_a_working_server(server):
    run_id = server.start("oval", speed=2, laps=None).json()["id"]
    with server.watch() as viewer:
        messages = messages_until(viewer, lambda message: message.get("laps_done"))
        for worker in server.workers():
            worker.kill()
        messages += messages_until(viewer, ended)
    assert "ended by a signal" in messages[-1]["error"]
    assert_interrupted(server, run_id, records(messages), "ended by a signal")
    assert server.fly("sprint")["entry"]["outcome"] == "clean"
    assert_exited(server.workers())


@pytest.mark.own_server
@pytest.mark.parametrize(
    "method", ["kill", pytest.param("terminate", marks=pytest.mark.exhaustive)]
)
def test_a_killed_server_leaves_no_process_and_loses_at_most_a_second(server, method):
    earlier = server.fly("oval", laps=1)
    log = server.http.get(f"/api/runs/{earlier['entry']['id']}/mcap").content
    run_id = server.start("oval", speed=2, laps=None).json()["id"]
    with server.watch() as viewer:
        messages = messages_until(viewer, racing)
        descendants = server.process.children(recursive=True)
        assert server.workers()
        messages += messages_until(viewer, lambda message: message.get("laps_done"))
        getattr(server.process, method)()
    assert_exited([server.process, *descendants])

    with running_server() as restarted:
        assert_interrupted(restarted, run_id, records(messages), "stopped in mid-flight")
        assert restarted.http.get(f"/api/runs/{earlier['entry']['id']}").json() == earlier
        assert restarted.http.get(f"/api/runs/{earlier['entry']['id']}/mcap").content == log


@pytest.mark.own_server
@pytest.mark.skipif(sys.platform != "linux", reason="limits another process's file size")
def test_a_full_or_missing_disk_ends_the_recording_and_not_the_flight(server, tmp_path):
    server.http.post("/api/terminal-set", json={"track": server.track("sprint")})
    server.process.rlimit(resource.RLIMIT_FSIZE, (60_000, resource.RLIM_INFINITY))
    server.start("sprint", speed=20)
    status = server.wait_for_end()
    assert status["result"]["success"]
    assert "File too large" in status["recording_error"]
    server.process.rlimit(resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
    [entry] = server.http.get("/api/runs").json()
    assert (entry["outcome"], entry["duration"] > 0.3) == ("interrupted", True)

    shutil.rmtree(tmp_path / "home" / "runs")
    (tmp_path / "home" / "runs").touch()
    server.start("sprint", speed=20)
    status = server.wait_for_end()
    assert status["result"]["success"]
    assert "cannot be written" in status["recording_error"]


def test_stop_ends_a_flight_whose_worker_is_hung(server):
    with server.watch() as viewer:
        server.start("split-s", laps=None)
        messages_until(viewer, racing)
    for worker in server.workers():
        worker.suspend()

    def error_after_stop():
        server.http.post("/api/flight/stop")
        return server.http.get("/api/flight").json()["error"]

    assert "no longer answered" in wait_until(error_after_stop, 30)
    wait_until(lambda: server.http.get("/api/runs").json()[0]["outcome"] == "interrupted", 30)
