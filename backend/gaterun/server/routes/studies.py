"""The tuning studies. A study keeps running when no client is connected."""

import asyncio
from typing import Annotated

from fastapi import APIRouter, Depends, HTTPException, Query, Response

from gaterun.flight.settings import FlightSettings
from gaterun.server.routes.common import ServicesDep, error_responses
from gaterun.server.routes.unreadable import LIST_RESPONSES, report_unreadable
from gaterun.store.study import Study, StudyEntry
from gaterun.tuning.plan import StudyPlan
from gaterun.tuning.schedule import episode_settings
from gaterun.tuning.trial import StudyStage, Trial

router = APIRouter(prefix="/studies", responses=error_responses(422, 503))


def _stored_study(study_id: str, services: ServicesDep) -> Study:
    study = services.studies.get(study_id)
    if study is None:
        raise HTTPException(404, "there is no study with this id")
    return study


StoredStudy = Annotated[Study, Depends(_stored_study)]


async def _current_entry(study_id: str, services: ServicesDep) -> StudyEntry:
    return (await asyncio.to_thread(_stored_study, study_id, services)).entry


@router.get("", responses=LIST_RESPONSES)
def list_studies(response: Response, services: ServicesDep) -> list[StudyEntry]:
    """Lists the studies, newest first, including those of the command line."""
    return report_unreadable(services.studies.all(), response)


@router.post("", status_code=201, responses=error_responses(409))
async def begin_study(plan: StudyPlan, services: ServicesDep) -> StudyEntry:
    """Starts a study. Its winner will be saved among the weights, under the study's id."""
    plan = plan.model_copy(update={"settings": await services.with_racing_line(plan.settings)})
    services.refuse_during_real_flight()
    return await _current_entry(await services.study_manager.begin(plan), services)


@router.get("/{study_id}", responses=error_responses(404))
def get_study(study: StoredStudy) -> Study:
    return study


@router.delete("/{study_id}", status_code=204, responses=error_responses(404))
async def delete_study(study: StoredStudy, services: ServicesDep) -> None:
    """Deletes the study and its trials. Its winner stays among the weights."""
    await services.study_manager.stop(study.entry.id)
    await asyncio.to_thread(services.studies.delete, study)


@router.post("/{study_id}/pause", responses=error_responses(404))
async def pause_study(study: StoredStudy, services: ServicesDep) -> StudyEntry:
    await services.study_manager.stop(study.entry.id)
    await asyncio.to_thread(services.studies.pause, study.entry.id)
    return await _current_entry(study.entry.id, services)


@router.post("/{study_id}/resume", responses=error_responses(404, 409))
async def resume_study(study: StoredStudy, services: ServicesDep) -> StudyEntry:
    services.refuse_during_real_flight()
    await services.study_manager.resume(study.entry.id)
    return await _current_entry(study.entry.id, services)


@router.post("/{study_id}/cancel", responses=error_responses(404))
async def cancel_study(study: StoredStudy, services: ServicesDep) -> StudyEntry:
    """Stops the study permanently. Its trials stay, and can still be flown."""
    await services.study_manager.stop(study.entry.id)
    await asyncio.to_thread(services.studies.cancel, study.entry.id)
    return await _current_entry(study.entry.id, services)


@router.get("/{study_id}/trials", responses=error_responses(404))
def list_trials(
    study: StoredStudy, services: ServicesDep, skip: Annotated[int, Query(ge=0, le=10**9)] = 0
) -> list[Trial]:
    """Lists the trials in the order in which they ended, so `skip` omits those already seen."""
    return services.studies.trials(study.entry.id, skip)


@router.get("/{study_id}/trials/{number}/flight", responses=error_responses(404))
def trial_flight(study: StoredStudy, number: int, services: ServicesDep) -> FlightSettings:
    """Returns the settings of the trial's first crashed episode, or else of its first episode."""
    trials = services.studies.trials(study.entry.id)
    trial = next((trial for trial in trials if trial.number == number), None)
    if trial is None:
        raise HTTPException(404, "no trial with this number has ended")
    crashed = [not (episode.clean or episode.lost) for episode in trial.episodes]
    flight = episode_settings(study.plan, study.space, trial)[crashed.index(max(crashed))]
    name, winner = f"Trial {number}: {study.entry.name}"[:200], study.entry.standing.winner
    weights = flight.weights.model_copy(update={"name": name})
    if winner and trial.stage is StudyStage.TEST:
        weights = winner.weights
    return flight.model_copy(update={"weights": weights})
