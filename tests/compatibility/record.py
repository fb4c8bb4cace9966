"""Records a release's data folder and its server's answers as a sample.

Run `python -m tests.compatibility.record FOLDER` with that release as the installed `gaterun`.
"""

import gzip
import json
import os
import shutil
import sys
import tempfile
from pathlib import Path

from tests.support.server import messages_until, running_server
from tests.support.waiting import wait_until

SAMPLES = Path(__file__).parents[1] / "samples"
# A flight through three gates takes under two seconds, which keeps the logs small.
TRACK = {
    "format": "gaterun-track",
    "version": 1,
    "name": "Drei Tore für die Halle",
    "closed": False,
    "start": {"position": [-3, 0, 1.2], "yaw_deg": 0},
    "gates": [
        {"position": [x, y, 1.5], "yaw_deg": 0, "width": 1.5, "height": 1.5}
        for x, y in [(0, 0), (4, 1), (8, 0)]
    ],
}


def serve(data_folder):
    return running_server(env=os.environ | {"GATERUN_HOME": str(data_folder)})


def save_library(server):
    def save(kind, field, document, based_on=0):
        body = {field: document, "based_on": based_on, "editor": "sample"}
        server.http.put(f"/api/{kind}/mine", json=body).raise_for_status()

    def sample(name):
        return json.loads((SAMPLES / f"{name}-v1.json").read_text("utf-8"))

    save("tracks", "track", TRACK | {"name": "First draft"})
    save("tracks", "track", TRACK, based_on=1)
    save("drones", "drone", sample("drone"))
    save("residuals", "residual", sample("residual"))
    save("weights", "weights", sample("weights"))


def run_studies(server):
    def begin(name, episodes):
        plan = {"settings": {"track": TRACK}, "name": name, "episodes": episodes}
        entry = server.http.post("/api/studies", json=plan).raise_for_status().json()
        return f"/api/studies/{entry['id']}"

    finished = begin("Finished", episodes=6)
    wait_until(lambda: server.http.get(finished).json()["entry"]["state"] == "finished", 600)
    paused = begin("Paused", episodes=24)
    wait_until(lambda: len(server.http.get(f"{paused}/trials").json()) >= 8, 600)
    server.http.post(f"{paused}/pause").raise_for_status()


def fly_runs(server):
    def rename(run_id, name):
        server.http.patch(f"/api/runs/{run_id}", json={"name": name}).raise_for_status()

    def start_slowly(name):
        """Returns when the drone has passed the first gate."""
        run_id = server.start("mine", speed=0.2, seed=3).raise_for_status().json()["id"]
        with server.watch() as viewer:
            messages_until(viewer, lambda message: message.get("gates_passed"))
        rename(run_id, name)

    start_slowly("Narrowed")
    server.http.post("/api/flight/widths", json={"w_gate": 0.2}).raise_for_status()
    server.wait_for_end()
    rename(server.fly("mine", controller="mpcc")["entry"]["id"], "Baseline")
    crash = {"wind": 20, "delay_min": 0.1, "delay_max": 0.1}
    rename(server.fly("mine", sim="bem", disturbances=crash)["entry"]["id"], "Crashed")
    start_slowly("Killed")
    with server.watch() as viewer:
        messages_until(viewer, lambda message: message.get("gates_passed", 0) >= 2)
    server.process.kill()


def read_answers(server):
    """Returns the answer to every GET request that reads the data folder, by path."""
    answers = {}

    def read(path):
        response = server.http.get(path).raise_for_status()
        answers[path] = response.text if path.endswith("/csv") else response.json()
        return answers[path]

    for kind in ("tracks", "drones", "residuals", "weights"):
        read(f"/api/{kind}")
    read("/api/tracks/mine")
    for run in read("/api/runs"):
        for part in ("", "/trace", "/csv"):
            read(f"/api/runs/{run['id']}{part}")
    for study in read("/api/studies"):
        path = f"/api/studies/{study['id']}"
        read(path)
        read(f"{path}/trials/{read(f'{path}/trials')[-1]['number']}/flight")
    return answers


def record(sample):
    data_folder = sample / "data"
    with serve(data_folder) as server:
        save_library(server)
        run_studies(server)
        fly_runs(server)
    shutil.rmtree(data_folder / "servers")
    # Reading the runs repairs the killed one, so the answers come from a copy.
    with (
        tempfile.TemporaryDirectory() as scratch,
        serve(shutil.copytree(data_folder, Path(scratch, "data"))) as server,
    ):
        answers = json.dumps(read_answers(server)).encode()
    (sample / "answers.json.gz").write_bytes(gzip.compress(answers, mtime=0))


if __name__ == "__main__":
    record(Path(sys.argv[1]).absolute())
