import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from gaterun.errors import BusyError
from gaterun.store.studies import Studies
from gaterun.store.study import Activity
from gaterun.tuning.summary import StudySummary
from gaterun.tuning.trial import Candidate
from tests.support.studies import ended_with, study_plan

SEARCHING = Activity(note="Searching")


def test_a_study_of_version_1_opens_whole(tmp_path):
    sample = Path(__file__).parents[1] / "samples" / "studies-v1.sql"
    with closing(sqlite3.connect(tmp_path / "index.sqlite")) as database:
        database.executescript(sample.read_text("utf-8"))
    studies = Studies(tmp_path)
    [entry] = studies.all()
    study, trials = studies.get(entry.id), studies.trials(entry.id)
    assert (entry.name, entry.state, study.plan.min_clearance) == ("Sample", "finished", 0.2)
    assert [it.stage for it in trials] == ["search"] * 2 + ["retest"] * 2 + ["test"]
    assert StudySummary.of(study.plan, study.space, trials) == entry.standing


def test_one_process_at_a_time_runs_a_study_and_others_can_stop_it(tmp_path):
    ours, theirs = Studies(tmp_path), Studies(tmp_path)
    study = ours.create(study_plan(name="'); DROP TABLE trials; --"))
    study_id, claim = study.entry.id, ours.claim(study.entry.id)
    claim.add(ended_with(Candidate(number=1, values=study.space.start), 5))
    assert claim.report(SEARCHING, 2) == theirs.get(study_id).entry
    with pytest.raises(BusyError, match="is running"):
        theirs.claim(study_id)

    theirs.pause(study_id)
    assert claim.report(SEARCHING, 3) is None
    with pytest.raises(BusyError, match="still stopping"):
        theirs.claim(study_id)
    claim.release("paused", 3)

    claim = theirs.claim(study_id)
    assert [it.reward for it in claim.trials] == [-5]
    assert claim.report(SEARCHING, 1).wall_seconds == 3
    ours.cancel(study_id)
    claim.release("paused", 1)
    with pytest.raises(BusyError, match="is cancelled"):
        ours.claim(study_id)


def test_a_study_that_is_deleted_while_it_runs_leaves_nothing(tmp_path):
    studies = Studies(tmp_path)
    study = studies.create(study_plan())
    claim = studies.claim(study.entry.id)
    studies.delete(study)
    claim.add(ended_with(Candidate(number=1, values=study.space.start), 5))
    assert claim.report(SEARCHING, 1) is None
    claim.release("paused", 1)
    assert studies.all() == studies.trials(study.entry.id) == []
