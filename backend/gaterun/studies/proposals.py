"""The job that runs a study's optimiser, in a process of its own because it loads torch."""

import os
from collections.abc import Callable, Iterator

from gaterun.tuning.optimiser import Optimiser, RandomSearch
from gaterun.tuning.plan import Method, StudyPlan
from gaterun.tuning.space import Space
from gaterun.tuning.trial import Candidate
from gaterun.tuning.turbo import Turbo
from gaterun.tuning.wml import Wml
from gaterun.workers.jobs import BACKGROUND_NICENESS
from gaterun.workers.worker import Inbox

_OPTIMISERS: dict[Method, Callable[[StudyPlan, Space], Optimiser]] = {
    Method.TURBO: Turbo,
    Method.WML: Wml,
    Method.RANDOM: RandomSearch,
}


def propose_candidates(plan: StudyPlan, space: Space, inbox: Inbox) -> Iterator[Candidate]:
    """Yields a candidate for each request of the form (newly ended trials, next trial's number)."""
    os.nice(BACKGROUND_NICENESS)
    optimiser = _OPTIMISERS[plan.method](plan, space)
    while isinstance(request := inbox.get(), tuple):
        new_trials, number = request
        for trial in new_trials:
            optimiser.tell(trial)
        yield optimiser.ask(number)
