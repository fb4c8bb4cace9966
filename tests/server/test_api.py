import json
from contextlib import closing
from http.client import HTTPConnection
from pathlib import Path

import numpy as np
import psutil
import pytest

from gaterun.server.contract import contract_files
from tests.support.command import gaterun
from tests.support.waiting import wait_until


def test_the_generated_contract_is_up_to_date():
    for name, content in contract_files().items():
        stored = Path(__file__).parents[2] / "shared" / name
        assert stored.read_text("utf-8") == content, "run `python scripts/generate.py`"


def test_the_health_check_the_page_and_the_track_list_are_served(server):
    assert server.http.get("/api/health").json()["status"] == "ok"
    assert "<title>gaterun</title>" in server.http.get("/").text
    listed = server.http.get("/api/tracks").json()
    assert {"id": "split-s", "name": "Split-S", "gates": 7, "closed": True, "revision": 0} in listed


def test_a_built_in_track_cannot_be_overwritten_or_deleted(server):
    save = {"track": server.track("sprint"), "based_on": 0, "editor": "script"}
    assert "built in" in server.http.put("/api/tracks/oval", json=save).json()["detail"]
    assert server.http.delete("/api/tracks/oval").status_code == 422
    assert server.track("oval")["name"] == "Oval"


def test_a_track_id_never_names_a_file(server):
    assert Path("pyproject.toml").exists()
    assert server.http.get("/api/tracks/pyproject.toml").status_code == 404


def test_the_scene_follows_the_widths(server):
    setup = {"track": server.track("figure-eight"), "widths": {"w_gate": 0.2}}
    scene = server.http.post("/api/scene", json=setup).json()
    assert [gate["numbers"] for gate in scene["gates"]][:2] == [[1, 5], [2]]
    at_gate_2 = np.array(scene["tunnel"][2][0])
    np.testing.assert_allclose(np.ptp(at_gate_2, axis=0), [0, 0.4, 0.4], atol=1e-3)
    assert scene["w_gate_limit"] == pytest.approx(0.55)


def test_a_track_that_cannot_be_flown_is_still_drawn_with_its_checks(server):
    setup = {"track": server.track("oval"), "widths": {"w_gate": 0.9}}
    scene = server.http.post("/api/scene", json=setup).json()
    assert len(scene["tunnel"]) == 7
    assert {
        "kind": "width",
        "blocks": True,
        "gate": 1,
        "position": [0, -5.5, 1.5],
    }.items() <= scene["checks"][0].items()
    empty = server.http.post("/api/scene", json={"track": setup["track"] | {"gates": []}}).json()
    assert (empty["tunnel"], empty["checks"][0]["kind"]) == ([], "gates")


def test_a_background_solve_is_cancelled_when_its_client_disconnects(server):
    track = server.track("split-s")
    track["gates"] *= 25  # This takes minutes to solve.
    with closing(HTTPConnection(server.url.removeprefix("http://"))) as client:
        body = json.dumps({"track": track})
        client.request("POST", "/api/limit", body, {"content-type": "application/json"})
        busy = wait_until(lambda: [worker for worker in server.workers() if worker.nice() >= 10])
        assert psutil.wait_procs(busy, timeout=1)[0] == []
    assert psutil.wait_procs(busy, timeout=10)[1] == []


def test_the_terminal_set_is_a_closed_loop(server):
    points = server.http.post("/api/terminal-set", json={"track": server.track("oval")}).json()[
        "points"
    ]
    assert points[0] == points[-1] == pytest.approx([0, -5.5, 1.5], abs=0.05)
    assert len(points) > 50


@pytest.mark.parametrize("route", ["limit", "terminal-set", "flight"])
def test_bad_input_is_a_422_that_names_the_field(server, route):
    def detail(body):
        content = body if isinstance(body, str) else json.dumps(body)
        headers = {"content-type": "application/json"}
        response = server.http.post(f"/api/{route}", content=content, headers=headers)
        assert response.status_code == 422
        return response.json()["detail"]

    track = server.track("oval")
    assert detail({"track": track, "widths": {"w_gate": 0.9}}).startswith("w_gate: 0.9 m would")
    track["gates"][1]["width"] = float("nan")
    assert detail({"track": track}).startswith("track.gates[1].width (gate 2): should be a finite")
    assert detail({}) == "track: is missing"
    assert "JSON" in detail('{"track": ')


def test_an_oversized_request_is_refused(server):
    assert server.http.post("/api/scene", content=b" " * 5_000_001).status_code == 413


def test_a_port_in_use_is_reported(server):
    port = server.url.rpartition(":")[2]
    run = gaterun("serve", "--no-browser", "--port", port)
    assert run.returncode == 2
    assert f"--port: {port} is in use" in run.stderr
