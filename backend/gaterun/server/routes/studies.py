"""Tuning. A study runs on whether or not anyone is watching."""

import asyncio
from typing import Annotated

from fastapi import APIRouter, Depends, HTTPException, Query

from gaterun.flight.settings import FlightSettings
from gaterun.server.routes.common import ServicesDep, problems
from gaterun.store.study import Study, StudyEntry
from gaterun.tuning.plan import StudyPlan
from gaterun.tuning.schedule import flights
from gaterun.tuning.trial import StudyStage, Trial

router = APIRouter(prefix="/studies", responses=problems(422, 503))


def _stored(study_id: str, services: ServicesDep) -> Study:
    study = services.studies.get(study_id)
    if study is None:
        raise HTTPException(404, "there is no study with this id")
    return study


Named = Annotated[Study, Depends(_stored)]


async def _entry_now(study_id: str, services: ServicesDep) -> StudyEntry:
    return (await asyncio.to_thread(_stored, study_id, services)).entry


@router.get("")
def list_studies(services: ServicesDep) -> list[StudyEntry]:
    """The newest first, with those of the command line."""
    return services.studies.all()


@router.post("", status_code=201, responses=problems(409))
async def begin_study(plan: StudyPlan, services: ServicesDep) -> StudyEntry:
    """When it finishes, its winner is saved among the weights under the study's id."""
    services.refuse_during_a_real_flight()
    return await _entry_now(await services.tuner.begin(plan), services)


@router.get("/{study_id}", responses=problems(404))
def get_study(study: Named) -> Study:
    return study


@router.delete("/{study_id}", status_code=204, responses=problems(404))
async def delete_study(study: Named, services: ServicesDep) -> None:
    """Its winner stays among the weights."""
    await services.tuner.stop(study.entry.id)
    await asyncio.to_thread(services.studies.delete, study)


@router.post("/{study_id}/pause", responses=problems(404))
async def pause_study(study: Named, services: ServicesDep) -> StudyEntry:
    await services.tuner.stop(study.entry.id)
    await asyncio.to_thread(services.studies.pause, study.entry.id)
    return await _entry_now(study.entry.id, services)


@router.post("/{study_id}/resume", responses=problems(404, 409))
async def resume_study(study: Named, services: ServicesDep) -> StudyEntry:
    services.refuse_during_a_real_flight()
    await services.tuner.resume(study.entry.id)
    return await _entry_now(study.entry.id, services)


@router.post("/{study_id}/cancel", responses=problems(404))
async def cancel_study(study: Named, services: ServicesDep) -> StudyEntry:
    """For good. Its trials stay, and can be flown."""
    await services.tuner.stop(study.entry.id)
    await asyncio.to_thread(services.studies.cancel, study.entry.id)
    return await _entry_now(study.entry.id, services)


@router.get("/{study_id}/trials", responses=problems(404))
def list_trials(
    study: Named, services: ServicesDep, skip: Annotated[int, Query(ge=0, le=10**9)] = 0
) -> list[Trial]:
    """In the order in which they ended, so that `skip` leaves out those already seen."""
    return services.studies.trials(study.entry.id, skip)


@router.get("/{study_id}/trials/{number}/flight", responses=problems(404))
def trial_flight(study: Named, number: int, services: ServicesDep) -> FlightSettings:
    """What flies this trial again: its first episode that was not clean, or else its first."""
    trial = next(
        (it for it in services.studies.trials(study.entry.id) if it.number == number), None
    )
    if trial is None:
        raise HTTPException(404, "no trial with this number has ended")
    clean = [episode.clean for episode in trial.episodes]
    flight = flights(study.plan, study.space, trial)[clean.index(min(clean))]
    name, winner = f"Trial {number}: {study.entry.name}"[:200], study.entry.standing.winner
    weights = flight.weights.model_copy(update={"name": name})
    if winner and trial.stage is StudyStage.TEST:
        weights = winner.weights
    return flight.model_copy(update={"weights": weights})
