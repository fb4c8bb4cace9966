"""`gaterun tune` and `gaterun reproduce`, with real workers, killed and frozen."""

import json
import socket
import subprocess
import sys
from contextlib import ExitStack, contextmanager, suppress

import psutil
import pytest
from typer.testing import CliRunner

from gaterun.cli.app import app
from gaterun.errors import InputError
from gaterun.store.studies import Studies
from tests.support.command import GATERUN, gaterun
from tests.support.studies import study_plan, trials_so_far
from tests.support.waiting import wait_until


@pytest.fixture
def studies(tmp_path, monkeypatch):
    monkeypatch.setenv("GATERUN_HOME", str(tmp_path))
    return Studies(tmp_path / "studies")


@contextmanager
def running(*command, **popen):
    with psutil.Popen(list(map(str, command)), text=True, **popen) as process:
        try:
            yield process
        finally:
            with suppress(psutil.NoSuchProcess):
                process.kill()


def tuning(*options):
    return running(GATERUN, "tune", "sprint", "--json", *options, stdout=subprocess.PIPE)


def flying_workers(process):
    found = []
    for worker in process.children(recursive=True):
        with suppress(psutil.NoSuchProcess):
            found += [worker] * (worker.nice() == 19 and worker.status() != psutil.STATUS_ZOMBIE)
    return found


def test_a_killed_study_resumes_with_no_trial_lost_or_repeated(studies, tmp_path):
    with tuning("--episodes", 24, "--w-gate", 0.3, "--workers", 2) as process:
        wait_until(lambda: len(trials_so_far(studies)) >= 8)
        workers = process.children(recursive=True)
        process.kill()
    wait_until(lambda: all(not it.is_running() or it.status() == "zombie" for it in workers))
    [entry], before = studies.all(), trials_so_far(studies)
    assert entry.state == "interrupted"
    assert len(before) < 24

    weights = tmp_path / "tuned.json"
    resumed = gaterun("tune", "--resume", entry.id, "--workers", 2, "-o", weights, "--json")
    assert resumed.returncode == 0, resumed.stderr
    report, trials = json.loads(resumed.stdout), trials_so_far(studies)
    assert trials[: len(before)] == before
    assert sorted(it.number for it in trials) == list(range(1, 24 + 2 + 1 + 1))
    assert len({tuple(it.values) for it in trials}) == report["episodes"] == 24
    assert report["best_reward"] == max(it.reward for it in trials if it.stage == "search")
    assert report["wall_seconds"] > entry.wall_seconds > 0
    assert "Searching: " in resumed.stderr

    tested = trials[-1].episodes[0]
    flown = gaterun("fly", "sprint", "--weights", weights, "--seed", tested.seed, "--json")
    flown = json.loads(flown.stdout)
    assert (flown["lap_times"], flown["w_gate"]) == ([tested.lap], 0.3)


def test_episodes_of_a_killed_and_a_hung_worker_are_flown_again(studies):
    options = ("--controller", "mpcc", "--method", "wml", "--episodes", 16, "--workers", 2)
    assert gaterun("fly", "sprint", *options[:2]).returncode == 0  # So no build is timed out.
    with tuning(*options, "--timeout", 8) as process:
        wait_until(lambda: len(trials_so_far(studies)) >= 2)
        killed, frozen = wait_until(lambda: len(found := flying_workers(process)) == 2 and found)
        killed.kill()
        frozen.suspend()
        report = json.loads(process.communicate(timeout=200)[0])
    assert (report["controller"], report["episodes"]) == ("mpcc", 16)
    assert report["winner"]["weights"]["peaks"]
    assert all(it.cpu_seconds for trial in trials_so_far(studies) for it in trial.episodes)


@pytest.fixture
def cluster(tmp_path):
    """A scheduler's address, and two worker processes. All of it listens on loopback alone."""
    file, dask = tmp_path / "scheduler.json", (sys.executable, "-m", "dask")
    shared = ("--host", "127.0.0.1", "--scheduler-file", file, "--no-dashboard")
    shared += ("--dashboard-address", "127.0.0.1:0")
    worker = ("worker", *shared, "--nthreads", 1, "--no-nanny", "--local-directory", tmp_path)
    with ExitStack() as stack:
        stack.enter_context(running(*dask, "scheduler", *shared, "--port", 0))
        wait_until(lambda: file.exists() and file.read_text().strip().endswith("}"))
        workers = [stack.enter_context(running(*dask, *worker)) for _ in range(2)]
        yield json.loads(file.read_text())["address"], workers


def test_a_study_on_dask_outlives_a_worker(studies, cluster):
    address, workers = cluster
    options = ("--episodes", 30, "--randomize", "--method", "random", "--cluster", address)

    def workers_seen():
        return [it.activity.workers for it in studies.all() if it.activity]

    with tuning(*options) as process:
        wait_until(lambda: trials_so_far(studies) and workers_seen() == [2])
        assert flying_workers(process) == []
        workers[0].kill()
        wait_until(lambda: workers_seen() == [1])
        report = json.loads(process.communicate(timeout=200)[0])
    assert (report["episodes"], report["flown"], report["winner"]["success_rate"]) == (30, 60, 1)
    assert all(it.cpu_seconds for trial in trials_so_far(studies) for it in trial.episodes)


@pytest.mark.exhaustive
def test_a_missing_scheduler_is_named_and_the_study_can_be_resumed_without(studies):
    with socket.socket() as unanswered:
        unanswered.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unanswered.getsockname()[1]}"
        result = gaterun("tune", "sprint", "--episodes", 2, "--cluster", address)
    assert result.returncode == 3
    assert f"no Dask scheduler at {address}" in result.stderr
    assert "wins" in gaterun("tune", "--resume", "last").stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("tune", "TRACK: name a track"),
        ("tune sprint --episodes 0", "episodes: should be greater than or equal to 1"),
        ("tune sprint --episodes 5001", "episodes: should be less than or equal to 5000"),
        ("tune sprint --episodes 9 --randomize", "one randomized trial takes 10"),
        ("tune sprint --min-clearance 2", "min_clearance: should be under"),
        ("tune sprint --w-gate 2", "w_gate"),
        ("tune sprint -o nowhere/weights.json", "--output: cannot write"),
        ("tune --resume 0", r"no study '0'. Unfinished: \w+ \(Sprint"),
        ("tune oval --resume last", r"other settings \(track\)"),
        ("tune --resume last --sim bem --episodes 9", r"other settings \(sim, episodes\)"),
        ("reproduce --row best", "--row: 'best' is not one of"),
    ],
)
def test_bad_input_is_refused_before_anything_is_flown(studies, arguments, message):
    study = studies.create(study_plan("sprint"))
    with pytest.raises(InputError, match=message):
        CliRunner().invoke(app, arguments.split(), catch_exceptions=False)
    assert studies.all() == [study.entry]


@pytest.mark.exhaustive
def test_a_row_of_the_comparison_is_flown_once_and_printed_beside_the_papers(studies, tmp_path):
    command = ("reproduce", "--row", "nominal", "--episodes", 10)
    table = gaterun(*command, "-o", tmp_path).stdout
    trials = trials_so_far(studies)
    cells = json.loads(gaterun(*command, "--json").stdout)["cells"]
    assert trials_so_far(studies) == trials
    for cell, paper in zip(cells, ("5.16", "5.30", "5.37"), strict=True):
        assert f"{cell['winner']['mean_lap']:.3f} (100) | {paper} (100)" in table
        assert (tmp_path / f"nominal-{cell['sim']}.json").exists()
