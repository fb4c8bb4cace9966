"""Runs a new or resumed study until it finishes or is stopped."""

import asyncio
import time
from collections import deque
from collections.abc import AsyncIterator, Callable, Iterable
from contextlib import aclosing
from functools import partial
from pathlib import Path

from gaterun.control.weights import Weights
from gaterun.errors import GaterunError
from gaterun.store.library import Library
from gaterun.store.runs import Runs
from gaterun.store.studies import StudyLease
from gaterun.store.study import Activity, StudyEntry, StudyState
from gaterun.studies.dispatcher import Dispatcher
from gaterun.studies.proposals import propose_candidates
from gaterun.tuning import schedule
from gaterun.tuning.summary import StudySummary
from gaterun.tuning.trial import Candidate, Episode, StudyStage, Trial
from gaterun.workers.pool import Pool
from gaterun.workers.terminal_sets import TerminalSetCache
from gaterun.workers.worker import Worker, WorkerError

_REPORT_SECONDS = 0.5
_THROUGHPUT_WINDOW = 100  # The time left is estimated from this many episodes.
_STAGE_NOTES = {
    StudyStage.SEARCH: "Searching",
    StudyStage.RETEST: "Retesting the best on fresh seeds",
    StudyStage.TEST: "Testing the winner",
}


class StudyRunner:
    def __init__(
        self, lease: StudyLease, pool: Pool, home: Path, timeout: float | None = None
    ) -> None:
        self._lease, self._pool, self._home = lease, pool, home
        self._plan, self._space = lease.study.plan, lease.study.space
        self._dispatcher = Dispatcher(self._plan, pool, timeout)
        self._pending: dict[int, Candidate] = {}
        self._stage: StudyStage | None = None
        self._store_lock = asyncio.Lock()
        self._episode_end_times: deque[float] = deque(maxlen=_THROUGHPUT_WINDOW)
        summary = lease.study.entry.standing
        self._episodes_left = summary.to_fly - summary.flown
        self._started = time.monotonic()

    async def run(self, on_progress: Callable[[StudyEntry], object] = lambda entry: None) -> None:
        """Cancelling this pauses the study. Trials that had not ended are flown on resuming."""
        state: StudyState = "paused"
        error: BaseException | None = None
        try:
            async with asyncio.TaskGroup() as group:
                stages = group.create_task(self._run_stages())
                while not stages.done():
                    if entry := await self._report():
                        on_progress(entry)
                    else:
                        stages.cancel()
                    await asyncio.wait([stages], timeout=_REPORT_SECONDS)
            state = "paused" if stages.cancelled() else "finished"
        except ExceptionGroup as errors:
            state, error = "interrupted", _first_error(errors)
            raise error from None
        finally:
            reason = str(error) if isinstance(error, GaterunError) else None
            self._lease.release(state, time.monotonic() - self._started, reason)

    async def _run_stages(self) -> None:
        plan, trials = self._plan, self._lease.trials
        terminal_set = await TerminalSetCache().for_flight(plan.settings)
        try:
            await self._pool.open(terminal_set)
            await self._search()
            await self._evaluate(_as_async(schedule.remaining_retests(plan, trials)))
            await self._evaluate(_as_async(schedule.remaining_tests(plan, trials)))
        finally:
            await self._pool.close()
        if winner := StudySummary.of(plan, self._space, trials).winner:
            library, study = Library(self._home / "library.sqlite", Weights), self._lease.study
            await asyncio.to_thread(library.save, study.entry.id, winner.weights, 0, "tuner")

    async def _search(self) -> None:
        optimiser = Worker(partial(propose_candidates, self._plan, self._space))

        async def proposals(outputs: AsyncIterator[Candidate]) -> AsyncIterator[Candidate]:
            trials, sent = self._lease.trials, 0
            ended = {trial.number for trial in trials}
            for number in sorted(set(range(1, self._plan.search_trials + 1)) - ended):
                new_trials = trials[sent:]
                sent += len(new_trials)
                optimiser.send((new_trials, number))
                yield await anext(outputs)

        async with aclosing(optimiser.outputs()) as outputs:
            await self._evaluate(proposals(outputs))

    async def _evaluate(self, candidates: AsyncIterator[Candidate]) -> None:
        """The next candidate is fetched while the workers are busy, so that none waits for it."""
        async with asyncio.TaskGroup() as group:
            async for candidate in candidates:
                self._stage, episodes = candidate.stage, []
                for settings in schedule.episode_settings(self._plan, self._space, candidate):
                    await self._dispatcher.reserve()
                    self._pending[candidate.number] = candidate
                    episodes.append(group.create_task(self._dispatcher.fly(settings)))
                    episodes[-1].add_done_callback(self._count_episode)
                group.create_task(self._store(candidate, episodes))

    async def _store(self, candidate: Candidate, episodes: list[asyncio.Task[Episode]]) -> None:
        trial = Trial(episodes=[await episode for episode in episodes], **dict(candidate))
        if trial.lost and trial.stage is StudyStage.TEST:
            # The winner would have no figures. Left unstored, the test is flown again on resuming.
            last_fault = trial.episodes[-1].fault
            raise WorkerError(f"the whole final test was lost; its last episode {last_fault}")
        async with self._store_lock:
            await asyncio.to_thread(self._lease.add, trial)
        del self._pending[candidate.number]

    def _count_episode(self, episode: object) -> None:
        self._episode_end_times.append(time.monotonic())
        self._episodes_left -= 1

    async def _report(self) -> StudyEntry | None:
        dispatcher = self._dispatcher
        dispatcher.spare_a_core = await asyncio.to_thread(Runs(self._home / "runs").any_flying)
        activity = Activity(
            note=self._note(),
            running=list(self._pending.values()),
            workers=dispatcher.capacity,
            seconds_left=self._seconds_left(),
            excluded_workers=list(dispatcher.roster.excluded.values()),
        )
        elapsed = time.monotonic() - self._started
        return await asyncio.to_thread(self._lease.report, activity, elapsed)

    def _note(self) -> str:
        if self._stage is None:
            return "Preparing"
        if not self._dispatcher.capacity:
            return "Waiting for a worker"
        suffix = ", behind a live flight" if self._dispatcher.spare_a_core else ""
        return _STAGE_NOTES[self._stage] + suffix

    def _seconds_left(self) -> float | None:
        """Extrapolates the recent throughput, once the workers are past their slow start-up."""
        end_times = self._episode_end_times
        if len(end_times) <= min(2 * max(self._dispatcher.capacity, 1), _THROUGHPUT_WINDOW - 1):
            return None
        return self._episodes_left * (time.monotonic() - end_times[0]) / (len(end_times) - 1)


async def _as_async(candidates: Iterable[Candidate]) -> AsyncIterator[Candidate]:
    for candidate in candidates:
        yield candidate


def _first_error(error: BaseException) -> BaseException:
    return _first_error(error.exceptions[0]) if isinstance(error, BaseExceptionGroup) else error
