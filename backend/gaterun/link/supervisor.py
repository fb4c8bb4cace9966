"""The supervisor, a finite state machine that decides who flies the drone and when it disarms.

    disarmed → pre-flight → armed → take-off → hover → race → brake → land → disarmed
                                                         ↘ rescue ↗

Its states are called stages, because "state" means the drone's. In each control period it is given
the conditions that hold, and takes the first of TRANSITIONS that they enable. The solver flies in
`race` and `brake`, and the fallback controller in every other airborne stage.
"""

import math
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
    """The solver slows the drone down along the tunnel."""
    RESCUE = "rescue"
    """The fallback controller stops the drone in a straight line."""
    LAND = "land"


class Condition(StrEnum):
    """A condition that can trigger a transition. Its value is the reason that the log shows."""

    # The operator's commands.
    KILL = "the kill switch was pressed"
    PREPARE = "the operator asked for the checks"
    ARM = "the operator armed it"
    TAKE_OFF = "the operator ordered the take-off"
    RACE = "the operator started the race"
    LAND = "the operator called it off"

    # Faults.
    STATE_LOST = "the state was lost"
    RADIO_LOST = "the radio's port was lost"
    CONTROL_LOST = "the flight controller disarmed, or its pilot took over"
    TIPPED_OVER = "the drone tipped over"
    GEOFENCE_BREACH = "the drone left the geofence"
    SOLVER_FAILING = "the solver failed repeatedly"
    SOLVER_LATE = "the solver missed its deadlines"
    OFF_COURSE = "the drone touched something, missed a gate or stalled"
    LOW_BATTERY = "the battery is low"
    FLIGHT_TIME_LIMIT = "the longest flight time is up"
    TELEMETRY_LOST = "the flight controller fell silent"
    OPERATOR_LOST = "the operator's browser was lost"
    TIMEOUT = "this stage took too long"

    # The progress of a normal flight.
    CHECKS_PASS = "every check passes"
    MOTORS_IDLE = "the flight controller has armed"
    AT_START = "it hovers at the start"
    LAPS_DONE = "the laps are done"
    SOLVER_DONE = "the solver has brought it to a hover"
    STOPPED = "it has stopped"
    TOUCHDOWN = "it has landed"


class Transition(NamedTuple):
    sources: Collection[FlightStage]
    trigger: Condition
    target: FlightStage
    guard: Condition | None = None
    """A second condition that must hold too."""


ON_GROUND = (FlightStage.PREFLIGHT, FlightStage.ARMED)
BEFORE_RACE = (FlightStage.TAKE_OFF, FlightStage.HOVER)
SOLVER_STAGES = (FlightStage.RACE, FlightStage.BRAKE)
AIRBORNE = (*BEFORE_RACE, *SOLVER_STAGES, FlightStage.RESCUE, FlightStage.LAND)
MOTORS_ON = (FlightStage.ARMED, *AIRBORNE)

_CRITICAL_FAULTS = (Condition.STATE_LOST, Condition.RADIO_LOST, Condition.CONTROL_LOST)
_RECOVERABLE_FAULTS = (
    Condition.GEOFENCE_BREACH,
    Condition.OPERATOR_LOST,
    Condition.SOLVER_FAILING,
    Condition.SOLVER_LATE,
    Condition.OFF_COURSE,
    Condition.LOW_BATTERY,
    Condition.FLIGHT_TIME_LIMIT,
    Condition.TELEMETRY_LOST,
)

TRANSITIONS = (
    # These stop the motors, even in the air.
    Transition((FlightStage.PREFLIGHT, *MOTORS_ON), Condition.KILL, FlightStage.DISARMED),
    *(Transition(MOTORS_ON, fault, FlightStage.DISARMED) for fault in _CRITICAL_FAULTS),
    Transition(
        (FlightStage.ARMED, *BEFORE_RACE, FlightStage.LAND),
        Condition.TIPPED_OVER,
        FlightStage.DISARMED,
    ),
    Transition(
        (FlightStage.ARMED, FlightStage.RESCUE, FlightStage.LAND),
        Condition.TIMEOUT,
        FlightStage.DISARMED,
    ),
    # These hand the drone to the fallback controller, or keep it on the ground.
    *(
        Transition((*BEFORE_RACE, *SOLVER_STAGES), fault, FlightStage.RESCUE)
        for fault in _RECOVERABLE_FAULTS
    ),
    *(
        Transition((FlightStage.ARMED,), fault, FlightStage.DISARMED)
        for fault in _RECOVERABLE_FAULTS
    ),
    Transition((FlightStage.TAKE_OFF, FlightStage.BRAKE), Condition.TIMEOUT, FlightStage.RESCUE),
    Transition((FlightStage.PREFLIGHT,), Condition.OPERATOR_LOST, FlightStage.DISARMED),
    # The operator ends the flight early.
    Transition(ON_GROUND, Condition.LAND, FlightStage.DISARMED),
    Transition(BEFORE_RACE, Condition.LAND, FlightStage.LAND),
    Transition((FlightStage.RACE,), Condition.LAND, FlightStage.BRAKE),
    # A normal flight, and the end of a rescue.
    Transition((FlightStage.DISARMED,), Condition.PREPARE, FlightStage.PREFLIGHT),
    Transition(
        (FlightStage.PREFLIGHT,), Condition.ARM, FlightStage.ARMED, guard=Condition.CHECKS_PASS
    ),
    Transition(
        (FlightStage.ARMED,), Condition.TAKE_OFF, FlightStage.TAKE_OFF, guard=Condition.MOTORS_IDLE
    ),
    Transition((FlightStage.TAKE_OFF,), Condition.AT_START, FlightStage.HOVER),
    Transition((FlightStage.HOVER,), Condition.RACE, FlightStage.RACE),
    Transition((FlightStage.RACE,), Condition.LAPS_DONE, FlightStage.BRAKE),
    Transition(SOLVER_STAGES, Condition.SOLVER_DONE, FlightStage.LAND),
    Transition((FlightStage.RESCUE,), Condition.STOPPED, FlightStage.LAND),
    Transition((FlightStage.LAND,), Condition.TOUCHDOWN, FlightStage.DISARMED),
)

TIMEOUT_SECONDS = {
    FlightStage.ARMED: 15,
    FlightStage.TAKE_OFF: 20,
    FlightStage.BRAKE: 10,
    FlightStage.RESCUE: 5,
    FlightStage.LAND: 40,
}
ALARMS = frozenset(
    {Condition.KILL, Condition.TIPPED_OVER, Condition.TIMEOUT}
    | {*_CRITICAL_FAULTS, *_RECOVERABLE_FAULTS}
)


class Supervisor:
    def __init__(self, now: float) -> None:
        self.stage, self.entered_at = FlightStage.DISARMED, now

    def step(self, conditions: set[Condition], now: float) -> Condition | None:
        """Takes at most one transition, and returns the condition that triggered it."""
        if now - self.entered_at > TIMEOUT_SECONDS.get(self.stage, math.inf):
            conditions = conditions | {Condition.TIMEOUT}
        for sources, trigger, target, guard in TRANSITIONS:
            if self.stage in sources and trigger in conditions and guard in (None, *conditions):
                self.stage, self.entered_at = target, now
                return trigger
        return None
