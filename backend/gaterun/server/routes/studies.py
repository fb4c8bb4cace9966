"""Tuning. A study runs on whether or not anyone is watching."""

import asyncio
from typing import Annotated

from fastapi import APIRouter, Depends, HTTPException, Query

from gaterun.flight.settings import FlightSettings
from gaterun.server.routes.common import Using, problems
from gaterun.store.study import Study, StudyEntry
from gaterun.tuning.plan import StudyPlan
from gaterun.tuning.schedule import flights
from gaterun.tuning.trial import Stage, Trial

router = APIRouter(prefix="/studies", responses=problems(422, 503))


def _stored(study_id: str, using: Using) -> Study:
    study = using.studies.get(study_id)
    if study is None:
        raise HTTPException(404, "there is no study with this id")
    return study


Named = Annotated[Study, Depends(_stored)]


async def _entry_now(study_id: str, using: Using) -> StudyEntry:
    return (await asyncio.to_thread(_stored, study_id, using)).entry


@router.get("")
def list_studies(using: Using) -> list[StudyEntry]:
    """The newest first, with those of the command line."""
    return using.studies.all()


@router.post("", status_code=201, responses=problems(409))
async def begin_study(plan: StudyPlan, using: Using) -> StudyEntry:
    """When it finishes, its winner is saved among the weights under the study's id."""
    using.refuse_during_a_real_flight()
    return await _entry_now(await using.tuner.begin(plan), using)


@router.get("/{study_id}", responses=problems(404))
def get_study(study: Named) -> Study:
    return study


@router.delete("/{study_id}", status_code=204, responses=problems(404))
async def delete_study(study: Named, using: Using) -> None:
    """Its winner stays among the weights."""
    await using.tuner.let_go(study.entry.id)
    await asyncio.to_thread(using.studies.delete, study)


@router.post("/{study_id}/pause", responses=problems(404))
async def pause_study(study: Named, using: Using) -> StudyEntry:
    await using.tuner.let_go(study.entry.id)
    await asyncio.to_thread(using.studies.pause, study.entry.id)
    return await _entry_now(study.entry.id, using)


@router.post("/{study_id}/resume", responses=problems(404, 409))
async def resume_study(study: Named, using: Using) -> StudyEntry:
    using.refuse_during_a_real_flight()
    await using.tuner.resume(study.entry.id)
    return await _entry_now(study.entry.id, using)


@router.post("/{study_id}/cancel", responses=problems(404))
async def cancel_study(study: Named, using: Using) -> StudyEntry:
    """For good. Its trials stay, and can be flown."""
    await using.tuner.let_go(study.entry.id)
    await asyncio.to_thread(using.studies.cancel, study.entry.id)
    return await _entry_now(study.entry.id, using)


@router.get("/{study_id}/trials", responses=problems(404))
def list_trials(
    study: Named, using: Using, skip: Annotated[int, Query(ge=0, le=10**9)] = 0
) -> list[Trial]:
    """In the order in which they ended, so that `skip` leaves out those already seen."""
    return using.studies.trials(study.entry.id, skip)


@router.get("/{study_id}/trials/{number}/flight", responses=problems(404))
def trial_flight(study: Named, number: int, using: Using) -> FlightSettings:
    """What flies this trial again: its first episode that was not clean, or else its first."""
    trial = next((it for it in using.studies.trials(study.entry.id) if it.number == number), None)
    if trial is None:
        raise HTTPException(404, "no trial with this number has ended")
    clean = [episode.clean for episode in trial.episodes]
    flight = flights(study.plan, study.space, trial)[clean.index(min(clean))]
    name, winner = f"Trial {number}: {study.entry.name}"[:200], study.entry.standing.winner
    weights = flight.weights.model_copy(update={"name": name})
    if winner and trial.stage is Stage.TEST:
        weights = winner.weights
    return flight.model_copy(update={"weights": weights})
