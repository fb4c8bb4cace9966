"""A data folder with stored real runs, and a link file that they fit."""

import shutil
import sqlite3
from contextlib import closing
from datetime import timedelta
from itertools import islice
from pathlib import Path

from gaterun.flight.records import TelemetryBatch
from gaterun.store.run import Run
from gaterun.store.run_log import read_samples
from gaterun.store.runs import Runs

SAMPLES = Path(__file__).parents[1] / "samples"
RACE_LOG, CALIBRATION_FILE = SAMPLES / "run-v3.mcap", SAMPLES / "calibration-v1.json"
ACTUAL_MOTOR_LAG = 1.3 * 0.033
"""That of the bench drone which flew the sample, in s. Its file says 0.033."""


def store_sample_race(home):
    """Returns the runs of this new data folder, and the one real run in it."""
    (home / "runs").mkdir(parents=True)
    with closing(sqlite3.connect(home / "runs" / "index.sqlite")) as database:
        database.executescript((SAMPLES / "runs-v3.sql").read_text("utf-8"))
    runs = Runs(home / "runs")
    race = runs.get(runs.all()[0].id)
    shutil.copy(RACE_LOG, runs.log_path(race))
    return runs, race


def store_variant(runs, race, name, link, real=True, steps=50):
    """Stores the first steps of the race as an earlier run, whose id and name are `name`."""
    changes = {"id": name, "name": name, "real": real, "link": link and link.name}
    started_at = race.entry.started_at - timedelta(hours=1)
    run = Run(
        entry=race.entry.model_copy(update=changes | {"started_at": started_at}),
        details=race.details.model_copy(update={"link": link}),
    )
    samples = list(islice(read_samples(runs.log_path(race), race), steps))
    recording = runs.record(run)
    recording.write(TelemetryBatch(samples, [], [], [], None))
    recording.finish("cut short")
    return runs.log_path(run)


def write_unplugged_link(folder):
    """Writes a link of the sample's name with no radio, so a flight stays in its checks."""
    path = folder / "link.toml"
    path.write_text((SAMPLES / "link-v1.toml").read_text().replace("Hall drone", "Bench drone"))
    return path
