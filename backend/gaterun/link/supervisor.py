"""The supervisor: which stage a real flight is in, and all that can change it.

    disarmed → pre-flight → armed → take-off → hover → race → brake → land → disarmed
                                                         ↘ rescue ↗

The solver's commands reach the drone in `race` and `brake` only. In every other stage in the air,
the fallback controller flies. Each control period, the first of RULES that applies is followed.
"""

from collections.abc import Collection
from enum import StrEnum
from typing import NamedTuple


class Stage(StrEnum):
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


class Cue(StrEnum):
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
    stages: Collection[Stage]
    cue: Cue
    then: Stage
    only_if: Cue | None = None


ON_THE_GROUND = (Stage.PREFLIGHT, Stage.ARMED)
GENTLE = (Stage.TAKE_OFF, Stage.HOVER)
SOLVER_FLIES = (Stage.RACE, Stage.BRAKE)
IN_THE_AIR = (*GENTLE, *SOLVER_FLIES, Stage.RESCUE, Stage.LAND)
MOTORS_ON = (Stage.ARMED, *IN_THE_AIR)

_NO_FLYING_ON = (Cue.STATE_LOST, Cue.RADIO_LOST, Cue.NOT_OBEYED)
_NO_RACING_ON = (
    Cue.GEOFENCE,
    Cue.OPERATOR_LOST,
    Cue.SOLVER_FAILING,
    Cue.SOLVER_LATE,
    Cue.OFF_COURSE,
    Cue.LOW_BATTERY,
    Cue.FLOWN_TOO_LONG,
    Cue.TELEMETRY_LOST,
)

RULES = (
    # What stops the motors, wherever the drone is.
    Rule((Stage.PREFLIGHT, *MOTORS_ON), Cue.KILL, Stage.DISARMED),
    *(Rule(MOTORS_ON, cue, Stage.DISARMED) for cue in _NO_FLYING_ON),
    Rule((Stage.ARMED, *GENTLE, Stage.LAND), Cue.UPSET, Stage.DISARMED),
    Rule((Stage.ARMED, Stage.RESCUE, Stage.LAND), Cue.OVERDUE, Stage.DISARMED),
    # What hands the drone to the fallback controller, or keeps it on the ground.
    *(Rule((*GENTLE, *SOLVER_FLIES), cue, Stage.RESCUE) for cue in _NO_RACING_ON),
    *(Rule((Stage.ARMED,), cue, Stage.DISARMED) for cue in _NO_RACING_ON),
    Rule((Stage.TAKE_OFF, Stage.BRAKE), Cue.OVERDUE, Stage.RESCUE),
    Rule((Stage.PREFLIGHT,), Cue.OPERATOR_LOST, Stage.DISARMED),
    # The operator's way out.
    Rule(ON_THE_GROUND, Cue.LAND, Stage.DISARMED),
    Rule(GENTLE, Cue.LAND, Stage.LAND),
    Rule((Stage.RACE,), Cue.LAND, Stage.BRAKE),
    # A flight that goes well.
    Rule((Stage.DISARMED,), Cue.PREPARE, Stage.PREFLIGHT),
    Rule((Stage.PREFLIGHT,), Cue.ARM, Stage.ARMED, only_if=Cue.CHECKS_PASS),
    Rule((Stage.ARMED,), Cue.TAKE_OFF, Stage.TAKE_OFF, only_if=Cue.MOTORS_IDLE),
    Rule((Stage.TAKE_OFF,), Cue.AT_THE_START, Stage.HOVER),
    Rule((Stage.HOVER,), Cue.RACE, Stage.RACE),
    Rule((Stage.RACE,), Cue.LAPS_DONE, Stage.BRAKE),
    Rule(SOLVER_FLIES, Cue.SOLVER_DONE, Stage.LAND),
    Rule((Stage.RESCUE,), Cue.STOPPED, Stage.LAND),
    Rule((Stage.LAND,), Cue.TOUCHDOWN, Stage.DISARMED),
)

SECONDS_ALLOWED = {
    Stage.ARMED: 15,
    Stage.TAKE_OFF: 20,
    Stage.BRAKE: 10,
    Stage.RESCUE: 5,
    Stage.LAND: 40,
}
ALARMS = frozenset({Cue.KILL, Cue.UPSET, Cue.OVERDUE, *_NO_FLYING_ON, *_NO_RACING_ON})


class Supervisor:
    def __init__(self, now: float) -> None:
        self.stage, self.since = Stage.DISARMED, now

    def step(self, cues: set[Cue], now: float) -> Cue | None:
        """The cue that changed the stage, if one did."""
        if now - self.since > SECONDS_ALLOWED.get(self.stage, float("inf")):
            cues = cues | {Cue.OVERDUE}
        for stages, cue, then, only_if in RULES:
            if self.stage in stages and cue in cues and only_if in (None, *cues):
                self.stage, self.since = then, now
                return cue
        return None
