"""One control period of the link: read the inputs, step the supervisor, compute the command."""

import math
from collections import deque
from typing import Literal

from gaterun.arrays import Array, rounded
from gaterun.link.config import LinkFile
from gaterun.link.filter import StateFilter
from gaterun.link.mailbox import Mailbox
from gaterun.link.mission import Mission
from gaterun.link.preflight import Preflight
from gaterun.link.radios.base import Arming, Radio, RadioCommand
from gaterun.link.session import FlightSession
from gaterun.link.solver_channel import SolverClient
from gaterun.link.sources.base import StateSource
from gaterun.link.status import LinkHealth, LinkStatus, LoggedTransition, PreflightCheck
from gaterun.link.supervisor import (
    AIRBORNE,
    ALARMS,
    MOTORS_ON,
    Condition,
    FlightStage,
    Supervisor,
)
from gaterun.realtime import Clock
from gaterun.vehicle.state import COMMAND_RATES, COMMAND_THRUST, POSITION, QUAT_WXYZ

Presence = Literal["present", "gone"]
OperatorInput = Mission | Condition | Presence

_OPERATOR_TIMEOUT_SECONDS = 1.0
_IDLE_BEFORE_TAKE_OFF_SECONDS = 0.5
_MAX_POSE_LATENESS_SECONDS = 0.015


class FlightManager:
    def __init__(
        self, link: LinkFile, radio: Radio, source: StateSource, solver: Mailbox, clock: Clock
    ) -> None:
        self._link, self._radio, self._source = link, radio, source
        self._solver, self._clock = solver, clock
        self._filter = StateFilter(link.state, link.delay)
        self._supervisor = Supervisor(0)
        self._session: FlightSession | None = None
        self._state: Array | None = None
        self._operator_seen_at = -math.inf
        self._arming_confirmed = False
        self._pose_arrivals: deque[float] = deque()
        self._log: list[LoggedTransition] = []

    @property
    def stage(self) -> FlightStage:
        return self._supervisor.stage

    def step(self, inputs: list[OperatorInput], now: float) -> RadioCommand:
        self._read_sensors(now)
        conditions = self._handle_operator_inputs(inputs, now) | self._link_conditions(now)
        if self._session and self._state is not None:
            conditions |= self._session.conditions(self._state, now)
        arming = Condition.ARM in conditions and self.stage is FlightStage.PREFLIGHT
        if arming and not any(check.problem for check in self._checks(now)):
            conditions.add(Condition.CHECKS_PASS)
        if trigger := self._supervisor.step(conditions, now):
            self._on_transition(trigger, now)
        command = self._compute_command(now)
        drone = self._session.mission.drone if self._session and self.stage in AIRBORNE else None
        self._filter.record_command(now, command.rates, drone)
        return command

    def status(self, now: float) -> LinkStatus:
        link, state = self._link, self._state
        return LinkStatus(
            name=link.name,
            protocol=link.radio.protocol,
            source=link.state.source,
            mission=self._session.mission.id if self._session else None,
            stage=self.stage,
            may_take_off=self._motors_idle(now),
            checks=self._checks(now) if self.stage is FlightStage.PREFLIGHT else [],
            health=self._health(now),
            position=None if state is None else rounded(state[POSITION], 3),
            quat_wxyz=None if state is None else rounded(state[QUAT_WXYZ], 3),
            log=self._log,
        )

    def _read_sensors(self, now: float) -> None:
        self._radio.receive(now)
        for pose in self._source.poll():
            self._filter.update(pose)
            self._pose_arrivals.append(now)
        while self._pose_arrivals and self._pose_arrivals[0] <= now - 1:
            self._pose_arrivals.popleft()
        self._state = self._filter.state(now) if self._filter.is_tracking(now) else None
        confirmed = self._arming_confirmed or bool(self._radio.armed)
        self._arming_confirmed = self.stage in MOTORS_ON and confirmed

    def _handle_operator_inputs(self, inputs: list[OperatorInput], now: float) -> set[Condition]:
        conditions = set()
        for message in inputs:
            if isinstance(message, Condition):
                conditions.add(message)
            elif isinstance(message, Mission):
                if self.stage is FlightStage.DISARMED:
                    solver = SolverClient(self._solver, message.id, self._clock)
                    self._session, self._log = FlightSession(self._link, message, solver), []
                    self._operator_seen_at = now
                    conditions.add(Condition.PREPARE)
            else:
                self._operator_seen_at = now if message == "present" else -math.inf
        if Condition.KILL in conditions:
            self._radio.force_disarm()
        return conditions

    def _link_conditions(self, now: float) -> set[Condition]:
        radio, land_volts = self._radio, self._link.battery.land_volts
        evaluated = {
            Condition.STATE_LOST: self._state is None,
            Condition.RADIO_LOST: radio.fault,
            Condition.CONTROL_LOST: self._arming_confirmed and not radio.armed,
            Condition.TELEMETRY_LOST: radio.telemetry_lost(now),
            Condition.LOW_BATTERY: land_volts and radio.volts and radio.volts < land_volts,
            Condition.OPERATOR_LOST: now - self._operator_seen_at > _OPERATOR_TIMEOUT_SECONDS,
            Condition.MOTORS_IDLE: self._motors_idle(now),
        }
        return {condition for condition, holds in evaluated.items() if holds}

    def _motors_idle(self, now: float) -> bool:
        waited = now - self._supervisor.entered_at > _IDLE_BEFORE_TAKE_OFF_SECONDS
        confirmed = bool(self._radio.armed) or not self._radio.has_telemetry
        return self.stage is FlightStage.ARMED and waited and confirmed

    def _on_transition(self, trigger: Condition, now: float) -> None:
        details = {
            Condition.STATE_LOST: self._state_fault(),
            Condition.RADIO_LOST: self._radio.fault,
            Condition.CONTROL_LOST: self._radio.disarm_reason(),
        }
        self._log.append(
            LoggedTransition(
                clock=self._clock.unix_time(),
                stage=self.stage,
                reason=": ".join(filter(None, [trigger, details.get(trigger)])),
                alarm=trigger in ALARMS,
            )
        )
        if self._session and self._state is not None:
            self._session.enter(self.stage, self._state, now)

    def _compute_command(self, now: float) -> RadioCommand:
        session, state, stage = self._session, self._state, self.stage
        if stage is FlightStage.ARMED:
            return RadioCommand(Arming.ARMED)
        if stage not in AIRBORNE or session is None or state is None:
            return RadioCommand(Arming.READY if stage is FlightStage.PREFLIGHT else Arming.DISARMED)
        measured = now - self._filter.time < _MAX_POSE_LATENESS_SECONDS + 1 / self._link.state.rate
        command = session.compute_command(stage, state, measured, now)
        if measured:
            session.update_thrust_gain(stage, state, self._filter.specific_force)
        newtons = command.item(COMMAND_THRUST) / session.thrust_gain.value
        session.thrust_gain.record_command(newtons)
        throttle = self._link.thrust_map(session.mission.drone).throttle_for(
            newtons, self._radio.volts
        )
        return RadioCommand(Arming.ARMED, throttle, command[COMMAND_RATES])

    def _checks(self, now: float) -> list[PreflightCheck]:
        assert self._session
        return Preflight(
            link=self._link,
            mission=self._session.mission,
            radio=self._radio,
            health=self._health(now),
            state=self._state,
            solver_ready=not self._session.solver.is_late(now),
        ).checks()

    def _state_fault(self) -> str:
        return self._source.fault or self._filter.fault

    def _radio_fault(self, now: float) -> str | None:
        if self._radio.fault:
            return f"{self._radio.address}: {self._radio.fault}"
        return "the flight controller does not answer" if self._radio.telemetry_lost(now) else None

    def _health(self, now: float) -> LinkHealth:
        radio, session = self._radio, self._session
        telemetry_age = max(now - radio.telemetry_at, 0)
        return LinkHealth(
            radio_fault=self._radio_fault(now),
            telemetry_age=telemetry_age if math.isfinite(telemetry_age) else None,
            bad_frames=radio.bad_frames,
            volts=None if radio.telemetry_lost(now) else radio.volts,
            state_fault=self._state_fault() if self._state is None else None,
            poses_per_second=len(self._pose_arrivals),
            rejected_poses=self._filter.rejected_poses,
            thrust_gain=session.thrust_gain.value if session else 1,
            late_steps=session.solver.late_steps if session else 0,
        )
