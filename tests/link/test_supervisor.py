"""Invariants of the supervisor's state machine, under any combination of conditions."""

from hypothesis import given
from hypothesis import strategies as st

from gaterun.link.supervisor import (
    AIRBORNE,
    MOTORS_ON,
    REASONS_TO_LAND,
    SOLVER_FAULTS,
    SOLVER_STAGES,
    TIMEOUT_SECONDS,
    TRANSITIONS,
    Condition,
    FlightStage,
    Supervisor,
)

CONDITIONS = st.sets(st.sampled_from(Condition))
DISARMS_IN_THE_AIR = {
    Condition.KILL,
    Condition.RADIO_LOST,
    Condition.CONTROL_LOST,
    Condition.STATE_LOST,
    Condition.TIPPED_OVER,
    Condition.NO_LIFT_OFF,
    Condition.TOUCHDOWN,
    Condition.DESCENT_DONE,
}
"""Only these may stop a flying drone: a kill, the floor, or no way left to fly it."""
WITHOUT_A_PILOT = st.sets(st.sampled_from(sorted(set(Condition) - {Condition.TAKEN_OVER})))
HARMLESS = st.sets(
    st.sampled_from(sorted(set(Condition) - DISARMS_IN_THE_AIR - {Condition.TAKEN_OVER}))
)


def next_stage(stage, conditions, seconds=0):
    supervisor = Supervisor(0)
    supervisor.stage = stage
    supervisor.step(conditions, seconds)
    return supervisor.stage


@given(CONDITIONS)
def test_a_kill_always_disarms(others):
    for stage in (*MOTORS_ON, FlightStage.TAKEN_OVER):
        assert next_stage(stage, others | {Condition.KILL}) is FlightStage.DISARMED


@given(CONDITIONS, st.floats(0, 1000))
def test_nothing_but_a_kill_takes_the_drone_from_a_pilot(others, seconds):
    conditions = others - {Condition.KILL, Condition.HANDOVER_ENDED} | {Condition.TAKEN_OVER}
    for stage in (*MOTORS_ON, FlightStage.TAKEN_OVER):
        assert next_stage(stage, conditions, seconds) is FlightStage.TAKEN_OVER


@given(HARMLESS, st.floats(0, TIMEOUT_SECONDS[FlightStage.LAND]))
def test_no_other_fault_stops_the_motors_in_the_air(conditions, seconds):
    conditions -= {Condition.TIMEOUT}
    for stage in AIRBORNE:
        assert next_stage(stage, conditions, seconds) in AIRBORNE


@given(WITHOUT_A_PILOT)
def test_a_drone_is_never_flown_on_a_lost_state_or_a_lost_radio(others):
    for stage in MOTORS_ON:
        assert next_stage(stage, others | {Condition.RADIO_LOST}) is FlightStage.DISARMED
        blind = others - {Condition.STATE_REGAINED} | {Condition.STATE_LOST}
        assert next_stage(stage, blind) in (FlightStage.DISARMED, FlightStage.EMERGENCY_DESCENT)


@given(HARMLESS)
def test_the_solver_brakes_while_it_is_well_and_the_fallback_when_it_is_not(others):
    others -= {*SOLVER_FAULTS, Condition.TIMEOUT, Condition.SOLVER_DONE}
    for stage in SOLVER_STAGES:
        for reason in REASONS_TO_LAND:
            assert next_stage(stage, others | {reason}) is FlightStage.BRAKE
        for fault in SOLVER_FAULTS:
            assert next_stage(stage, others | {fault}) is FlightStage.RESCUE


@given(HARMLESS)
def test_a_fault_prevents_a_take_off_and_a_race(others):
    for fault in (*REASONS_TO_LAND, *SOLVER_FAULTS):
        assert next_stage(FlightStage.ARMED, others | {fault}) is FlightStage.DISARMED
        assert next_stage(FlightStage.HOVER, others | {fault}) is FlightStage.RESCUE


@given(CONDITIONS)
def test_the_motors_start_only_on_a_command_with_every_check_passed(conditions):
    assert next_stage(FlightStage.DISARMED, conditions) not in MOTORS_ON
    for missing in (Condition.ARM, Condition.CHECKS_PASS):
        assert next_stage(FlightStage.PREFLIGHT, conditions - {missing}) not in MOTORS_ON
    assert next_stage(FlightStage.ARMED, conditions - {Condition.TAKE_OFF}) not in AIRBORNE


@given(HARMLESS)
def test_a_rescue_or_a_landing_never_resumes_the_flight_and_always_ends(conditions):
    endings = {FlightStage.RESCUE: FlightStage.LAND, FlightStage.LAND: FlightStage.DISARMED}
    for stage, following in endings.items():
        assert next_stage(stage, conditions) in (stage, following)
        assert next_stage(stage, conditions, TIMEOUT_SECONDS[stage] + 1) is following


def test_every_condition_is_used_by_a_transition():
    triggers = {transition.trigger for transition in TRANSITIONS}
    guards = {transition.guard for transition in TRANSITIONS if transition.guard}
    assert triggers | guards == set(Condition)
