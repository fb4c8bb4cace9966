"""Records from a newer gaterun are left out of their lists, reported, and never changed."""

import json
import os
import sqlite3
import subprocess
from contextlib import closing

from gaterun.control.weights import load_weights
from gaterun.link.calibration import Calibration
from gaterun.paths import RESIDUALS_DIR
from gaterun.store.library import Library
from gaterun.store.run import Run
from gaterun.store.runs import Runs
from gaterun.store.studies import Studies
from gaterun.vehicle.residual import load_residual
from tests.support.server import running_server
from tests.support.studies import study_plan

SETTINGS = study_plan("sprint").settings
DOCUMENTS = {
    "tracks": ("track", SETTINGS.track),
    "drones": ("drone", SETTINGS.drone),
    "residuals": ("residual", load_residual(min(RESIDUALS_DIR.glob("*.json")))),
    "weights": ("weights", load_weights("split-s")),
    "calibrations": ("calibration", Calibration(name="Mine", link="Hall", delay=0.01)),
}
TABLES = [
    ("library.sqlite", "documents", "content"),
    ("runs/index.sqlite", "runs", "details"),
    ("studies/index.sqlite", "studies", "plan"),
]


def store_a_readable_and_a_newer_record_of_each_kind(home):
    for record_id in ("readable", "newer"):
        for _, document in DOCUMENTS.values():
            Library(home / "library.sqlite", type(document)).save(record_id, document, 0, "test")
        run = Run.create(SETTINGS, SETTINGS.tunnel())
        run = run.model_copy(update={"entry": run.entry.model_copy(update={"id": record_id})})
        Runs(home / "runs").record(run).finish("not flown")
        Studies(home / "studies").create(study_plan("sprint"), record_id)
    for file, table, column in TABLES:
        with closing(sqlite3.connect(home / file)) as database, database:
            query = f"SELECT rowid, {column} FROM {table} WHERE id = 'newer'"
            for rowid, text in database.execute(query).fetchall():
                newer = json.dumps(json.loads(text) | {"größe\n": 1})
                database.execute(f"UPDATE {table} SET {column} = ? WHERE rowid = ?", [newer, rowid])


def test_a_newer_record_of_any_kind_is_left_out_reported_and_kept(tmp_path):
    store_a_readable_and_a_newer_record_of_each_kind(tmp_path)
    before = [(tmp_path / file).read_bytes() for file, _, _ in TABLES]
    kinds = [*DOCUMENTS, "runs", "studies"]
    variables = os.environ | {"GATERUN_HOME": str(tmp_path)}
    with running_server(env=variables, stderr=subprocess.PIPE) as server:
        for kind in kinds * 2:
            response = server.http.get(f"/api/{kind}").raise_for_status()
            assert {entry["id"] for entry in response.json()} & {"readable", "newer"} == {
                "readable"
            }
            assert json.loads(response.headers["Gaterun-Unreadable"]) == {
                "count": 1,
                "records": [{"id": "newer", "reason": "größe\n: is not a known field"}],
            }

        refused = [server.http.get(f"/api/{kind}/newer") for kind in ("tracks", "runs", "studies")]
        refused += [server.http.delete(f"/api/{kind}/newer") for kind in kinds]
        refused += [server.http.post(f"/api/studies/newer/{verb}") for verb in ("resume", "cancel")]
        for kind, (key, document) in DOCUMENTS.items():
            save = {key: document.model_dump(mode="json"), "based_on": 1, "editor": "test"}
            refused.append(server.http.put(f"/api/{kind}/newer", json=save))
        for response in refused:
            assert response.status_code == 503, response.request
            assert "'newer' (größe" in response.json()["detail"]

        server.process.terminate()
        warnings = [line for line in server.stderr if "left out of a list" in line]
    assert len(warnings) == len(kinds)
    assert [(tmp_path / file).read_bytes() for file, _, _ in TABLES] == before


def test_a_list_with_nothing_left_out_has_no_header(server):
    assert "Gaterun-Unreadable" not in server.http.get("/api/tracks").raise_for_status().headers
