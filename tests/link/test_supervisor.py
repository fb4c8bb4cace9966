"""What must hold for the state machine, whatever else is so."""

from hypothesis import given
from hypothesis import strategies as st

from gaterun.link.supervisor import (
    IN_THE_AIR,
    MOTORS_ON,
    RULES,
    SECONDS_ALLOWED,
    SOLVER_FLIES,
    Condition,
    FlightStage,
    Supervisor,
)

CUES = st.sets(st.sampled_from(Condition))
TAKING_OVER = ["GEOFENCE", "SOLVER_FAILING", "SOLVER_LATE", "LOW_BATTERY", "OPERATOR_LOST"]


def after(stage, cues, seconds=0):
    supervisor = Supervisor(0)
    supervisor.stage = stage
    supervisor.step(cues, seconds)
    return supervisor.stage


@given(CUES)
def test_a_kill_and_a_lost_state_disarm(others):
    for stage in MOTORS_ON:
        for cue in (Condition.KILL, Condition.STATE_LOST, Condition.RADIO_LOST):
            assert after(stage, others | {cue}) is FlightStage.DISARMED


@given(CUES)
def test_a_fault_takes_the_drone_from_the_solver_and_keeps_it_from_taking_off(others):
    for name in TAKING_OVER:
        assert after(FlightStage.ARMED, others | {Condition[name]}) is FlightStage.DISARMED
        for stage in (FlightStage.HOVER, *SOLVER_FLIES):
            assert after(stage, {Condition[name]}) is FlightStage.RESCUE
            assert after(stage, others | {Condition[name]}) in (
                FlightStage.RESCUE,
                FlightStage.DISARMED,
            )


@given(CUES)
def test_the_motors_start_only_on_an_order_with_every_check_passed(cues):
    assert after(FlightStage.DISARMED, cues) not in MOTORS_ON
    for missing in (Condition.ARM, Condition.CHECKS_PASS):
        assert after(FlightStage.PREFLIGHT, cues - {missing}) not in MOTORS_ON
    assert after(FlightStage.ARMED, cues - {Condition.TAKE_OFF}) not in IN_THE_AIR


@given(CUES)
def test_a_rescue_or_a_landing_never_turns_back_and_always_ends(cues):
    for stage in (FlightStage.RESCUE, FlightStage.LAND):
        assert after(stage, cues) in (stage, FlightStage.LAND, FlightStage.DISARMED)
        assert after(stage, cues, SECONDS_ALLOWED[stage] + 1) is FlightStage.DISARMED


def test_every_cue_has_a_rule():
    assert {it for rule in RULES for it in (rule.cue, rule.only_if) if it} == set(Condition)
