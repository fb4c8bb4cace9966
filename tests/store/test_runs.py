import json
import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace
from functools import cache
from pathlib import Path

import jsonschema
import numpy as np
import pytest
from mcap.reader import make_reader

from gaterun.errors import InputError, SetupError
from gaterun.store import run_log
from gaterun.store.run import Run
from gaterun.store.run_log import read_samples, read_trace
from gaterun.store.runs import Runs
from tests.support.flying import builtin_flight, watched

SAMPLES = Path(__file__).parents[1] / "samples"


@cache
def flown():
    flight = builtin_flight("oval", laps=1, width_changes=[{"t": 1, "widths": {"w_gate": 0.2}}])
    return flight, watched(flight)


def recorded(runs, finish=True):
    flight, report = flown()
    run = Run.create(flight.settings, report.tunnel)
    recording = runs.record(run)
    recording.write(report)
    if finish:
        recording.finish(flight.result())
    return runs.get(run.entry.id), recording


def messages(path):
    with path.open("rb") as file:
        return list(make_reader(file, validate_crcs=True).iter_messages())


def test_a_run_comes_back_as_it_was_flown(tmp_path):
    flight, report = flown()
    runs = Runs(tmp_path)
    run, _ = recorded(runs)
    assert (run.details.settings, run.details.result) == (flight.settings, flight.result())
    assert (run.entry.outcome, run.entry.best_lap) == ("clean", flight.result().lap_times[0])
    trace = read_trace(runs.log_path(run), run, 0, 1e9)
    for kind in ("samples", "passes", "events", "horizons"):
        assert getattr(trace, kind) == getattr(report, kind)
    stretch = read_trace(runs.log_path(run), run, 1.005, 2.005).samples
    assert (stretch[0].t, stretch[-1].t) == (1.0, 2.01)


def test_a_long_stretch_is_thinned_but_keeps_its_end_and_its_events(tmp_path, monkeypatch):
    monkeypatch.setattr(run_log, "MAX_TRACE_SAMPLES", 100)
    runs, report = Runs(tmp_path), flown()[1]
    run, _ = recorded(runs)
    trace = read_trace(runs.log_path(run), run, 0, 1e9)
    assert 80 < len(trace.samples) <= 102
    assert (trace.samples[-1], trace.passes, trace.events) == (
        report.samples[-1],
        report.passes,
        report.events,
    )


def test_every_channel_has_a_schema_that_its_messages_obey(tmp_path):
    runs = Runs(tmp_path)
    by_topic = {}
    for schema, channel, message in messages(runs.log_path(recorded(runs)[0])):
        assert (schema.encoding, channel.message_encoding) == ("jsonschema", "json")
        by_topic.setdefault(channel.topic, (schema, []))[1].append(json.loads(message.data))
    assert {topic: schema.name for topic, (schema, _) in by_topic.items()} == {
        "/pose": "foxglove.PoseInFrame",
        "/scene": "foxglove.SceneUpdate",
        "/horizon": "foxglove.SceneUpdate",
        "/sample": "gaterun.Sample",
        "/gate": "gaterun.GatePass",
        "/event": "gaterun.Event",
    }
    for schema, contents in by_topic.values():
        validator = jsonschema.Draft202012Validator(json.loads(schema.data))
        assert validator.schema["required"]
        for content in contents[:: len(contents) // 8 + 1]:
            validator.validate(content)
    pose, sample = by_topic["/pose"][1][200]["pose"], by_topic["/sample"][1][200]
    assert [pose["orientation"][axis] for axis in "wxyz"] == sample["quat_wxyz"]
    assert len(by_topic["/scene"][1][0]["entities"][0]["cubes"]) == 4 * 6


def test_a_run_that_is_being_written_is_left_alone_by_another_reader(tmp_path):
    run, recording = recorded(Runs(tmp_path), finish=False)
    assert Runs(tmp_path).all()[0].outcome == "flying"
    Runs(tmp_path).rename(run, "'; DROP TABLE runs; --")
    recording.finish(flown()[0].result())
    [entry] = Runs(tmp_path).all()
    assert (entry.outcome, entry.name) == ("clean", "'; DROP TABLE runs; --")


@pytest.mark.parametrize("share", [0, 1e-4, *np.random.default_rng(0).random(4), 1])
def test_a_log_that_is_cut_anywhere_opens_with_what_it_had(tmp_path, share):
    runs, report = Runs(tmp_path), flown()[1]
    run = Run.create(flown()[0].settings, report.tunnel)
    recording, path, sizes = runs.record(run), runs.log_path(run), []
    for sample in report.samples:
        due = {
            k: [it for it in getattr(report, k) if it.t == sample.t] for k in ("horizons", "events")
        }
        recording.write(replace(report, samples=[sample], passes=[], tunnel=None, **due))
        sizes.append(path.stat().st_size)
    recording.abandon()
    kept = int(share * sizes[-1])
    path.write_bytes(path.read_bytes()[:kept])

    run = runs.get(run.entry.id)
    samples = list(read_samples(path, run))
    assert run.entry.outcome == "interrupted"
    assert samples == report.samples[: len(samples)]
    assert len(samples) >= sum(size <= kept for size in sizes) - 60
    assert len(run.details.settings.width_changes) == (len(samples) > 100)


def test_a_damaged_or_missing_log_is_named_and_can_be_deleted(tmp_path):
    runs = Runs(tmp_path)
    run, _ = recorded(runs)
    path = runs.log_path(run)
    whole = path.read_bytes()
    for broken in (b"", whole[:5000], whole[:60_000] + bytes(9000) + whole[69_000:]):
        path.write_bytes(broken)
        with pytest.raises(InputError, match=f"{path.name}, is damaged"):
            read_trace(path, run, 0, 1e9)
    path.unlink()
    with pytest.raises(InputError, match="is missing"):
        read_trace(path, run, 0, 1e9)
    runs.delete(run)
    assert runs.all() == []


def test_a_run_of_version_1_opens_whole(tmp_path):
    with closing(sqlite3.connect(tmp_path / "index.sqlite")) as database:
        database.executescript((SAMPLES / "runs-v1.sql").read_text("utf-8"))
    runs = Runs(tmp_path)
    run = runs.get(runs.all()[0].id)
    shutil.copy(SAMPLES / "run-v1.mcap", runs.log_path(run))
    trace = read_trace(runs.log_path(run), run, 0, 1e9)
    assert (run.entry.name, run.entry.outcome, run.entry.laps) == ("Two gates", "clean", 1)
    assert run.details.settings.width_changes[0].widths == trace.events[0].widths
    assert len(trace.samples) == run.details.result.steps
    assert trace.passes[-1].lap_time == run.details.laps[0].time
    assert len(trace.horizons[0].points) == 21


def test_an_index_from_a_newer_gaterun_is_refused(tmp_path):
    with closing(sqlite3.connect(tmp_path / "index.sqlite")) as database:
        database.execute("PRAGMA user_version = 99")
    with pytest.raises(SetupError, match="newer gaterun"):
        Runs(tmp_path).all()
