"""Running a study, from wherever it stands until it ends or is stopped."""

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
from gaterun.store.studies import Claim
from gaterun.store.study import Activity, StudyEntry, StudyState
from gaterun.studies.dispatcher import Dispatcher
from gaterun.tuning import schedule
from gaterun.tuning.summary import StudySummary
from gaterun.tuning.trial import Candidate, Episode, StudyStage, Trial
from gaterun.workers.jobs import propose_candidates
from gaterun.workers.pool import Pool
from gaterun.workers.terminal_sets import TerminalSetCache
from gaterun.workers.worker import Worker

_REPORT_SECONDS = 0.5
_PACE_EPISODES = 100
_NOTES = {
    StudyStage.SEARCH: "Searching",
    StudyStage.RETEST: "Retesting the best on fresh seeds",
    StudyStage.TEST: "Testing the winner",
}


class StudyRunner:
    def __init__(self, claim: Claim, pool: Pool, home: Path, timeout: float | None = None) -> None:
        self._claim, self._pool, self._home = claim, pool, home
        self._plan, self._space = claim.study.plan, claim.study.space
        self._dispatcher = Dispatcher(self._plan, pool, timeout)
        self._running: dict[int, Candidate] = {}
        self._stage: StudyStage | None = None
        self._storing = asyncio.Lock()
        self._landings: deque[float] = deque(maxlen=_PACE_EPISODES)
        self._episodes_left = claim.study.entry.standing.to_fly - claim.study.entry.standing.flown
        self._began = time.monotonic()

    async def run(self, watch: Callable[[StudyEntry], object] = lambda entry: None) -> None:
        """Cancelling this pauses the study. Trials that had not ended are flown on resuming."""
        state: StudyState = "paused"
        error: BaseException | None = None
        try:
            async with asyncio.TaskGroup() as group:
                work = group.create_task(self._work())
                while not work.done():
                    if entry := await self._report():
                        watch(entry)
                    else:
                        work.cancel()
                    await asyncio.wait([work], timeout=_REPORT_SECONDS)
            state = "paused" if work.cancelled() else "finished"
        except ExceptionGroup as faults:
            state, error = "interrupted", _first(faults)
            raise error from None
        finally:
            why = str(error) if isinstance(error, GaterunError) else None
            self._claim.release(state, time.monotonic() - self._began, why)

    async def _work(self) -> None:
        plan, trials = self._plan, self._claim.trials
        terminal_set = await TerminalSetCache().for_flight(plan.settings)
        try:
            await self._pool.open(terminal_set)
            await self._search()
            await self._fly_all(self._unflown(schedule.retests(plan, trials)))
            await self._fly_all(self._unflown(schedule.final_tests(plan, trials)))
        finally:
            await self._pool.close()
        if winner := StudySummary.of(plan, self._space, trials).winner:
            library, study = Library(self._home / "library.sqlite", Weights), self._claim.study
            await asyncio.to_thread(library.save, study.entry.id, winner.weights, 0, "tuner")

    async def _search(self) -> None:
        optimiser = Worker(partial(propose_candidates, self._plan, self._space))

        async def proposals(outputs: AsyncIterator[Candidate]) -> AsyncIterator[Candidate]:
            trials, told = self._claim.trials, 0
            ended = {trial.number for trial in trials}
            for number in sorted(set(range(1, self._plan.search_trials + 1)) - ended):
                news = trials[told:]
                told += len(news)
                optimiser.send((news, number))
                yield await anext(outputs)

        async with aclosing(optimiser.outputs()) as outputs:
            await self._fly_all(proposals(outputs))

    async def _unflown(self, candidates: Iterable[Candidate]) -> AsyncIterator[Candidate]:
        for candidate in candidates:
            if all(trial.number != candidate.number for trial in self._claim.trials):
                yield candidate

    async def _fly_all(self, candidates: AsyncIterator[Candidate]) -> None:
        """The next candidate is fetched while the workers are busy, so that none waits for it."""
        async with asyncio.TaskGroup() as group:
            async for candidate in candidates:
                self._stage, episodes = candidate.stage, []
                for settings in schedule.flights(self._plan, self._space, candidate):
                    await self._dispatcher.reserve()
                    self._running[candidate.number] = candidate
                    episodes.append(group.create_task(self._dispatcher.fly(settings)))
                    episodes[-1].add_done_callback(self._count_landing)
                group.create_task(self._store(candidate, episodes))

    async def _store(self, candidate: Candidate, episodes: list[asyncio.Task[Episode]]) -> None:
        trial = Trial(episodes=[await it for it in episodes], **dict(candidate))
        async with self._storing:
            await asyncio.to_thread(self._claim.add, trial)
        del self._running[candidate.number]

    def _count_landing(self, episode: object) -> None:
        self._landings.append(time.monotonic())
        self._episodes_left -= 1

    async def _report(self) -> StudyEntry | None:
        dispatcher = self._dispatcher
        dispatcher.spare_a_core = await asyncio.to_thread(Runs(self._home / "runs").any_flying)
        activity = Activity(
            note=self._note(),
            running=list(self._running.values()),
            workers=dispatcher.workers,
            seconds_left=self._seconds_left(),
        )
        return await asyncio.to_thread(self._claim.report, activity, time.monotonic() - self._began)

    def _note(self) -> str:
        if self._stage is None:
            return "Preparing"
        if not self._dispatcher.workers:
            return "Waiting for a worker"
        yielding = ", behind a live flight" if self._dispatcher.spare_a_core else ""
        return _NOTES[self._stage] + yielding

    def _seconds_left(self) -> float | None:
        """At the pace of the latest episodes, once each worker has flown more than its first."""
        landings = self._landings
        if len(landings) <= min(2 * max(self._dispatcher.workers, 1), _PACE_EPISODES - 1):
            return None
        return self._episodes_left * (time.monotonic() - landings[0]) / (len(landings) - 1)


def _first(error: BaseException) -> BaseException:
    return _first(error.exceptions[0]) if isinstance(error, BaseExceptionGroup) else error
