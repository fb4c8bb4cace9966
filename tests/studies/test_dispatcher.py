"""The retry policy, on a scripted pool. tests/cli/test_tune.py covers real processes and Dask."""

import asyncio
from functools import cache
from itertools import count

import pytest

from gaterun.errors import InputError, SetupError
from gaterun.studies.dispatcher import Dispatcher
from gaterun.workers.jobs import fly_timed
from gaterun.workers.pool import PoolError, WorkerId
from gaterun.workers.worker import WorkerError, WorkerKilledError
from tests.support.studies import study_plan

PLAN = study_plan("sprint")
HANG = "hang"


@cache
def clean_flight():
    return fly_timed(PLAN.settings, None)


class ScriptedPool:
    """`failure(worker, seed)` returns the error to raise, HANG, or None for a clean flight."""

    replaces_hung_workers = False
    join_seconds = 0

    def __init__(self, size, failure):
        self.present, self._failure, self.attempts = list(range(size)), failure, []

    async def workers(self):
        return [WorkerId(str(number), f"worker {number}") for number in self.present]

    def concurrency_limit(self, spare_a_core):
        return None

    async def fly(self, worker, settings):
        self.attempts.append((int(worker.key), settings.seed))
        failure = self._failure(int(worker.key), settings.seed)
        if failure == HANG:
            await asyncio.Event().wait()
        if failure:
            raise failure
        for _ in range(20):  # A broken worker is idle again long before a healthy one.
            await asyncio.sleep(0)
        return clean_flight()


def dispatch(pool, episodes, timeout=None):
    """Flies the seeds 1 to `episodes`. Returns the episodes, and the excluded workers' reasons."""
    clean_flight()

    async def run():
        dispatcher, tasks = Dispatcher(PLAN, pool, timeout), []
        async with asyncio.TaskGroup() as group:
            for seed in range(1, episodes + 1):
                await dispatcher.reserve()
                settings = PLAN.settings.model_copy(update={"seed": seed})
                tasks.append(group.create_task(dispatcher.fly(settings)))
        excluded = {each.worker: each.reason for each in dispatcher.roster.excluded.values()}
        return [task.result() for task in tasks], excluded

    try:
        return asyncio.run(run())
    except ExceptionGroup as errors:
        raise errors.exceptions[0] from None


@pytest.mark.parametrize("broken", [1, 7])
@pytest.mark.parametrize("error", [WorkerError("bad"), SetupError("bad"), InputError("bad")])
def test_broken_workers_are_excluded_and_cost_no_episode(error, broken, capsys):
    pool = ScriptedPool(8, lambda worker, seed: error if worker < broken else None)
    episodes, excluded = dispatch(pool, 60)
    assert all(episode.clean for episode in episodes)
    assert excluded == {f"worker {number}": "bad" for number in range(broken)}
    assert capsys.readouterr().err.count("warning: worker 0 is no longer used: bad\n") == 1


def test_a_worker_that_passes_its_checks_but_keeps_failing_is_excluded():
    calls = count()
    pool = ScriptedPool(
        2, lambda worker, seed: WorkerError("flaky") if worker == 0 and next(calls) % 2 else None
    )
    episodes, excluded = dispatch(pool, 30)
    assert all(episode.clean for episode in episodes)
    assert excluded == {"worker 0": "it failed 3 episodes that others flew: flaky"}


def test_a_hung_worker_that_cannot_be_replaced_is_not_used_again():
    pool = ScriptedPool(2, lambda worker, seed: HANG if worker == 0 else None)
    episodes, excluded = dispatch(pool, 5, timeout=1)
    assert all(episode.clean for episode in episodes)
    assert excluded == {"worker 0": "the episode had not ended after 1 s"}
    assert [seed for worker, seed in pool.attempts if worker == 0] == [1]


@pytest.mark.parametrize("size", [1, 2, 8])
@pytest.mark.parametrize(
    ("error", "lost"),
    [(WorkerError("bad"), False), (InputError("bad"), False), (WorkerKilledError("bad"), True)],
)
def test_ten_failing_episodes_in_a_row_exclude_no_healthy_worker(size, error, lost):
    pool = ScriptedPool(size, lambda worker, seed: error if 1 <= seed <= 10 else None)
    episodes, excluded = dispatch(pool, 20)
    assert excluded == {}
    outcomes = [(episode.clean, episode.lost) for episode in episodes]
    assert outcomes == [(False, lost)] * 10 + [(True, False)] * 10


def test_each_retry_goes_to_another_worker():
    pool = ScriptedPool(3, lambda worker, seed: WorkerError("bad") if seed == 1 else None)
    dispatch(pool, 10)
    assert sorted(worker for worker, seed in pool.attempts if seed == 1) == [0, 1, 2]


def test_workers_that_all_break_in_mid_study_stop_it_and_no_episode_is_blamed():
    pool = ScriptedPool(3, lambda worker, seed: len(pool.attempts) > 5 and WorkerError("bad"))
    with pytest.raises(WorkerError, match=r"no worker can fly\. worker \d: bad"):
        dispatch(pool, 6)


def test_a_study_stops_if_every_replacement_of_a_dead_worker_dies_too():
    def die_and_be_replaced(worker, seed):
        pool.present = [worker + 1]
        return WorkerError("bad")

    pool = ScriptedPool(1, die_and_be_replaced)
    with pytest.raises(WorkerError, match="no worker can fly"):
        dispatch(pool, 1)


def test_a_lost_scheduler_is_not_blamed_on_a_worker(capsys):
    with pytest.raises(PoolError):
        dispatch(ScriptedPool(2, lambda worker, seed: PoolError("gone")), 1)
    assert capsys.readouterr().err == ""
