"""Invariants of the supervisor's state machine, under any combination of conditions."""

from hypothesis import given
from hypothesis import strategies as st

from gaterun.link.supervisor import (
    AIRBORNE,
    MOTORS_ON,
    SOLVER_STAGES,
    TIMEOUT_SECONDS,
    TRANSITIONS,
    Condition,
    FlightStage,
    Supervisor,
)

CONDITIONS = st.sets(st.sampled_from(Condition))
RECOVERABLE_FAULTS = [
    Condition.GEOFENCE_BREACH,
    Condition.SOLVER_FAILING,
    Condition.SOLVER_LATE,
    Condition.LOW_BATTERY,
    Condition.OPERATOR_LOST,
]


def next_stage(stage, conditions, seconds=0):
    supervisor = Supervisor(0)
    supervisor.stage = stage
    supervisor.step(conditions, seconds)
    return supervisor.stage


@given(CONDITIONS)
def test_a_kill_a_lost_state_and_a_lost_radio_disarm(others):
    for stage in MOTORS_ON:
        for condition in (Condition.KILL, Condition.STATE_LOST, Condition.RADIO_LOST):
            assert next_stage(stage, others | {condition}) is FlightStage.DISARMED


@given(CONDITIONS)
def test_a_fault_takes_the_drone_from_the_solver_and_prevents_a_take_off(others):
    for fault in RECOVERABLE_FAULTS:
        assert next_stage(FlightStage.ARMED, others | {fault}) is FlightStage.DISARMED
        for stage in (FlightStage.HOVER, *SOLVER_STAGES):
            assert next_stage(stage, {fault}) is FlightStage.RESCUE
            assert next_stage(stage, others | {fault}) in (FlightStage.RESCUE, FlightStage.DISARMED)


@given(CONDITIONS)
def test_the_motors_start_only_on_a_command_with_every_check_passed(conditions):
    assert next_stage(FlightStage.DISARMED, conditions) not in MOTORS_ON
    for missing in (Condition.ARM, Condition.CHECKS_PASS):
        assert next_stage(FlightStage.PREFLIGHT, conditions - {missing}) not in MOTORS_ON
    assert next_stage(FlightStage.ARMED, conditions - {Condition.TAKE_OFF}) not in AIRBORNE


@given(CONDITIONS)
def test_a_rescue_or_a_landing_never_resumes_the_flight_and_always_ends(conditions):
    for stage in (FlightStage.RESCUE, FlightStage.LAND):
        assert next_stage(stage, conditions) in (stage, FlightStage.LAND, FlightStage.DISARMED)
        assert next_stage(stage, conditions, TIMEOUT_SECONDS[stage] + 1) is FlightStage.DISARMED


def test_every_condition_is_used_by_a_transition():
    triggers = {transition.trigger for transition in TRANSITIONS}
    guards = {transition.guard for transition in TRANSITIONS if transition.guard}
    assert triggers | guards == set(Condition)
