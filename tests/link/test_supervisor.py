"""What must hold for the state machine, whatever else is so."""

from hypothesis import given
from hypothesis import strategies as st

from gaterun.link.supervisor import (
    IN_THE_AIR,
    MOTORS_ON,
    RULES,
    SECONDS_ALLOWED,
    SOLVER_FLIES,
    Cue,
    Stage,
    Supervisor,
)

CUES = st.sets(st.sampled_from(Cue))
TAKING_OVER = ["GEOFENCE", "SOLVER_FAILING", "SOLVER_LATE", "LOW_BATTERY", "OPERATOR_LOST"]


def after(stage, cues, seconds=0):
    supervisor = Supervisor(0)
    supervisor.stage = stage
    supervisor.step(cues, seconds)
    return supervisor.stage


@given(CUES)
def test_a_kill_and_a_lost_state_disarm(others):
    for stage in MOTORS_ON:
        for cue in (Cue.KILL, Cue.STATE_LOST, Cue.RADIO_LOST):
            assert after(stage, others | {cue}) is Stage.DISARMED


@given(CUES)
def test_a_fault_takes_the_drone_from_the_solver_and_keeps_it_from_taking_off(others):
    for name in TAKING_OVER:
        assert after(Stage.ARMED, others | {Cue[name]}) is Stage.DISARMED
        for stage in (Stage.HOVER, *SOLVER_FLIES):
            assert after(stage, {Cue[name]}) is Stage.RESCUE
            assert after(stage, others | {Cue[name]}) in (Stage.RESCUE, Stage.DISARMED)


@given(CUES)
def test_the_motors_start_only_on_an_order_with_every_check_passed(cues):
    assert after(Stage.DISARMED, cues) not in MOTORS_ON
    for missing in (Cue.ARM, Cue.CHECKS_PASS):
        assert after(Stage.PREFLIGHT, cues - {missing}) not in MOTORS_ON
    assert after(Stage.ARMED, cues - {Cue.TAKE_OFF}) not in IN_THE_AIR


@given(CUES)
def test_a_rescue_or_a_landing_never_turns_back_and_always_ends(cues):
    for stage in (Stage.RESCUE, Stage.LAND):
        assert after(stage, cues) in (stage, Stage.LAND, Stage.DISARMED)
        assert after(stage, cues, SECONDS_ALLOWED[stage] + 1) is Stage.DISARMED


def test_every_cue_has_a_rule():
    assert {it for rule in RULES for it in (rule.cue, rule.only_if) if it} == set(Cue)
