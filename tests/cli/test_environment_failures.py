"""Failures of the environment, such as a full disk. gaterun must report each and lose no data."""

import json
import os
import signal
import sqlite3
import subprocess
import time
from contextlib import closing
from pathlib import Path

import pytest

from tests.support.cases import some_always
from tests.support.command import GATERUN, gaterun
from tests.support.disk import small_disk
from tests.support.server import running_server
from tests.support.waiting import wait_until


@pytest.fixture
def disk(tmp_path, monkeypatch):
    with small_disk(tmp_path) as small:
        monkeypatch.setenv("GATERUN_HOME", str(small.folder / "home"))
        yield small


def save(server, name, based_on=0, editor="tab"):
    track = server.track("oval") | {"name": name}
    body = {"track": track, "based_on": based_on, "editor": editor}
    return server.http.put("/api/tracks/mine", json=body)


def test_a_full_disk_can_still_be_read_and_deleting_a_run_frees_space(disk):
    with running_server(disk.gaterun) as server:
        save(server, "Kept").raise_for_status()
        run = server.fly("sprint")["entry"]["id"]
        disk.fill()

        refused = save(server, "Lost", based_on=1)
        assert refused.status_code == 503
        assert "library.sqlite cannot be written (database or disk is full)" in refused.text
        assert server.track("mine")["name"] == "Kept"
        assert server.http.get(f"/api/runs/{run}/trace").json()["samples"]

        server.http.delete(f"/api/runs/{run}").raise_for_status()
        assert save(server, "Saved", based_on=1).json()["revision"] == 2


def test_a_full_disk_leaves_an_output_file_as_it_was(disk):
    (disk.contents / "flight.csv").write_text("yesterday")
    disk.fill()
    run = gaterun("fly", "sprint", "--csv", disk.folder / "flight.csv", program=disk.gaterun)
    assert run.returncode == 2
    assert "flight.csv: No space left on device" in run.stderr
    assert disk.files() == {"flight.csv": b"yesterday"}


def test_a_cache_that_fills_up_is_not_blamed_on_the_compiler(tmp_path):
    with small_disk(tmp_path, megabytes=1) as disk:
        run = gaterun("doctor", program=disk.gaterun, GATERUN_CACHE=str(disk.folder))
        assert run.returncode == 3
        assert "No space left on device; make room there" in run.stdout
        assert not any(disk.files().values())


def test_a_read_only_data_folder_shows_its_runs_and_still_flies(disk):
    assert gaterun("fly", "sprint", "--save", program=disk.gaterun).returncode == 0
    disk.make_read_only()
    before = disk.files()
    with running_server(disk.gaterun, stderr=subprocess.PIPE) as server:
        assert "nothing can be saved in" in server.stderr.readline()
        [run] = server.http.get("/api/runs").json()
        assert server.http.get(f"/api/runs/{run['id']}/csv").text.startswith("t,px")
        assert server.http.get("/api/studies").json() == []
        assert "library.sqlite cannot be written" in save(server, "New").json()["detail"]
        server.start("sprint", speed=20)
        status = server.wait_for_end()
        assert status["result"]["success"]
        assert "set GATERUN_HOME to another" in status["recording_error"]
    assert disk.files() == before


@pytest.mark.own_server
def test_two_servers_share_a_data_folder_and_keep_each_others_work(server):
    save(server, "First").raise_for_status()
    with running_server(stderr=subprocess.PIPE) as second:
        assert f"the gaterun at {server.url} uses this data folder too" in second.stderr.readline()
        save(server, "From here", based_on=1, editor="left")
        save(second, "From there", based_on=1, editor="right")
        tracks = server.http.get("/api/tracks").json()
        names = {track["name"] for track in tracks if track["revision"]}
        assert names == {"From here", "From there (conflicting copy)"}

        for each in (server, second):
            each.start("sprint", speed=4).raise_for_status()
        assert all(each.wait_for_end()["result"]["success"] for each in (server, second))
        assert [run["outcome"] for run in second.http.get("/api/runs").json()] == ["clean"] * 2

    port = server.url.rpartition(":")[2]
    third = gaterun("serve", "--no-browser", "--port", port)
    assert third.returncode == 2
    assert f"--port: {port} is in use" in third.stderr


@pytest.mark.own_server
def test_a_record_from_a_newer_gaterun_is_reported_and_not_overwritten(server, tmp_path):
    newer = json.dumps(server.track("oval") | {"version": 3})
    save(server, "Mine").raise_for_status()
    with closing(sqlite3.connect(tmp_path / "home" / "library.sqlite")) as library:
        with library:
            library.execute("UPDATE documents SET content = ?", [newer])
        for response in (server.http.get("/api/tracks/mine"), save(server, "Older", based_on=1)):
            assert response.status_code == 503
            assert "(version: should be 1 or 2, got 3); if a newer one stored it" in response.text
        assert library.execute("SELECT content FROM documents").fetchall() == [(newer,)]


def test_output_that_cannot_be_written_gets_an_error_message():
    with open("/dev/full", "w") as full:
        run = subprocess.run([GATERUN, "convert", "oval"], stdout=full, stderr=subprocess.PIPE)
    assert run.returncode == 3
    assert run.stderr.endswith(b"error: No space left on device\n")


@pytest.mark.parametrize(
    "command", ["fly split-s --laps 1000 --csv old.csv", "serve --no-browser --port 0"]
)
@pytest.mark.parametrize("seconds", some_always([0, 2.5, 0.5, 1, 1.5, 2, 3, 4, 6], 2))
def test_ctrl_c_at_any_time_exits_with_one_line_and_no_traceback(tmp_path, command, seconds):
    (tmp_path / "old.csv").write_text("yesterday")
    options = {"cwd": tmp_path, "stderr": subprocess.PIPE, "text": True, "start_new_session": True}
    with subprocess.Popen([GATERUN, *command.split()], **options) as process:
        wait_for_signal_handler(process)
        time.sleep(seconds)
        os.killpg(process.pid, signal.SIGINT)  # A terminal signals the whole process group.
        errors = process.communicate(timeout=60)[1]
    assert process.returncode == 130
    assert errors.endswith("Stopped by Ctrl-C.\n")
    assert "Traceback" not in errors
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"old.csv": "yesterday"}


def wait_for_signal_handler(process):
    """Waits for NumPy to load, which gaterun imports only after installing its SIGINT handler."""
    wait_until(lambda: "numpy" in Path(f"/proc/{process.pid}/maps").read_text(), 60)
