"""The supervisor: which stage a real flight is in, and all that can change it.

    disarmed → pre-flight → armed → take-off → hover → race → brake → land → disarmed
                                                         ↘ rescue ↗

The solver's commands reach the drone in `race` and `brake` only. In every other stage in the air,
the fallback controller flies. Each control period, the first of RULES that applies is followed.
"""

from collections.abc import Collection
from enum import StrEnum
from typing import NamedTuple


class FlightStage(StrEnum):
    DISARMED = "disarmed"
    PREFLIGHT = "pre-flight"
    ARMED = "armed"
    TAKE_OFF = "take-off"
    HOVER = "hover"
    RACE = "race"
    BRAKE = "brake"
    """The solver slows down along the tunnel."""
    RESCUE = "rescue"
    """The fallback controller stops the drone, in a straight line."""
    LAND = "land"


class Condition(StrEnum):
    """Something that is so in this control period."""

    KILL = "the kill switch was pressed"
    PREPARE = "the operator asked for the checks"
    ARM = "the operator armed it"
    TAKE_OFF = "the operator ordered the take-off"
    RACE = "the operator started the race"
    LAND = "the operator called it off"

    STATE_LOST = "the state was lost"
    RADIO_LOST = "the radio's port was lost"
    NOT_OBEYED = "the flight controller disarmed, or its pilot took over"
    UPSET = "the drone tipped over"
    GEOFENCE = "the drone left the geofence"
    SOLVER_FAILING = "the solver failed repeatedly"
    SOLVER_LATE = "the solver missed its deadlines"
    OFF_COURSE = "the drone touched or missed a gate, or stalled"
    LOW_BATTERY = "the battery is low"
    FLOWN_TOO_LONG = "the longest flight time is up"
    TELEMETRY_LOST = "the flight controller fell silent"
    OPERATOR_LOST = "the operator's browser was lost"
    OVERDUE = "this stage took too long"

    CHECKS_PASS = "every check passes"
    MOTORS_IDLE = "the flight controller has armed"
    AT_THE_START = "it hovers at the start"
    LAPS_DONE = "the laps are done"
    SOLVER_DONE = "the solver has brought it to a hover"
    STOPPED = "it has stopped"
    TOUCHDOWN = "it has landed"


class Rule(NamedTuple):
    stages: Collection[FlightStage]
    cue: Condition
    then: FlightStage
    only_if: Condition | None = None


ON_THE_GROUND = (FlightStage.PREFLIGHT, FlightStage.ARMED)
GENTLE = (FlightStage.TAKE_OFF, FlightStage.HOVER)
SOLVER_FLIES = (FlightStage.RACE, FlightStage.BRAKE)
IN_THE_AIR = (*GENTLE, *SOLVER_FLIES, FlightStage.RESCUE, FlightStage.LAND)
MOTORS_ON = (FlightStage.ARMED, *IN_THE_AIR)

_NO_FLYING_ON = (Condition.STATE_LOST, Condition.RADIO_LOST, Condition.NOT_OBEYED)
_NO_RACING_ON = (
    Condition.GEOFENCE,
    Condition.OPERATOR_LOST,
    Condition.SOLVER_FAILING,
    Condition.SOLVER_LATE,
    Condition.OFF_COURSE,
    Condition.LOW_BATTERY,
    Condition.FLOWN_TOO_LONG,
    Condition.TELEMETRY_LOST,
)

RULES = (
    # What stops the motors, wherever the drone is.
    Rule((FlightStage.PREFLIGHT, *MOTORS_ON), Condition.KILL, FlightStage.DISARMED),
    *(Rule(MOTORS_ON, cue, FlightStage.DISARMED) for cue in _NO_FLYING_ON),
    Rule((FlightStage.ARMED, *GENTLE, FlightStage.LAND), Condition.UPSET, FlightStage.DISARMED),
    Rule(
        (FlightStage.ARMED, FlightStage.RESCUE, FlightStage.LAND),
        Condition.OVERDUE,
        FlightStage.DISARMED,
    ),
    # What hands the drone to the fallback controller, or keeps it on the ground.
    *(Rule((*GENTLE, *SOLVER_FLIES), cue, FlightStage.RESCUE) for cue in _NO_RACING_ON),
    *(Rule((FlightStage.ARMED,), cue, FlightStage.DISARMED) for cue in _NO_RACING_ON),
    Rule((FlightStage.TAKE_OFF, FlightStage.BRAKE), Condition.OVERDUE, FlightStage.RESCUE),
    Rule((FlightStage.PREFLIGHT,), Condition.OPERATOR_LOST, FlightStage.DISARMED),
    # The operator's way out.
    Rule(ON_THE_GROUND, Condition.LAND, FlightStage.DISARMED),
    Rule(GENTLE, Condition.LAND, FlightStage.LAND),
    Rule((FlightStage.RACE,), Condition.LAND, FlightStage.BRAKE),
    # A flight that goes well.
    Rule((FlightStage.DISARMED,), Condition.PREPARE, FlightStage.PREFLIGHT),
    Rule((FlightStage.PREFLIGHT,), Condition.ARM, FlightStage.ARMED, only_if=Condition.CHECKS_PASS),
    Rule(
        (FlightStage.ARMED,),
        Condition.TAKE_OFF,
        FlightStage.TAKE_OFF,
        only_if=Condition.MOTORS_IDLE,
    ),
    Rule((FlightStage.TAKE_OFF,), Condition.AT_THE_START, FlightStage.HOVER),
    Rule((FlightStage.HOVER,), Condition.RACE, FlightStage.RACE),
    Rule((FlightStage.RACE,), Condition.LAPS_DONE, FlightStage.BRAKE),
    Rule(SOLVER_FLIES, Condition.SOLVER_DONE, FlightStage.LAND),
    Rule((FlightStage.RESCUE,), Condition.STOPPED, FlightStage.LAND),
    Rule((FlightStage.LAND,), Condition.TOUCHDOWN, FlightStage.DISARMED),
)

SECONDS_ALLOWED = {
    FlightStage.ARMED: 15,
    FlightStage.TAKE_OFF: 20,
    FlightStage.BRAKE: 10,
    FlightStage.RESCUE: 5,
    FlightStage.LAND: 40,
}
ALARMS = frozenset(
    {Condition.KILL, Condition.UPSET, Condition.OVERDUE, *_NO_FLYING_ON, *_NO_RACING_ON}
)


class Supervisor:
    def __init__(self, now: float) -> None:
        self.stage, self.since = FlightStage.DISARMED, now

    def step(self, cues: set[Condition], now: float) -> Condition | None:
        """The cue that changed the stage, if one did."""
        if now - self.since > SECONDS_ALLOWED.get(self.stage, float("inf")):
            cues = cues | {Condition.OVERDUE}
        for stages, cue, then, only_if in RULES:
            if self.stage in stages and cue in cues and only_if in (None, *cues):
                self.stage, self.since = then, now
                return cue
        return None
