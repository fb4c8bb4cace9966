"""Each control period of the link: listen, let the supervisor decide, and send."""

import math
import time
from collections import deque
from typing import Literal

from gaterun.arrays import Array, rounded
from gaterun.link.config import LinkFile
from gaterun.link.datagrams import Mailbox
from gaterun.link.filter import StateFilter
from gaterun.link.mission import Mission
from gaterun.link.preflight import Preflight
from gaterun.link.radios.base import Output, Radio, Switch
from gaterun.link.session import FlightSession
from gaterun.link.sources.base import StateSource
from gaterun.link.status import LinkHealth, LinkStatus, PreflightCheck, Transition
from gaterun.link.supervisor import (
    ALARMS,
    IN_THE_AIR,
    MOTORS_ON,
    Condition,
    FlightStage,
    Supervisor,
)
from gaterun.vehicle.state import COMMAND_RATES, COMMAND_THRUST, POSITION, QUAT_WXYZ

Presence = Literal["present", "gone"]
OperatorInput = Mission | Condition | Presence

_OPERATOR_SILENCE_SECONDS = 1.0
_IDLE_BEFORE_TAKE_OFF_SECONDS = 0.5
_FRESH_SECONDS = 0.015


class Pilot:
    def __init__(self, link: LinkFile, radio: Radio, source: StateSource, solver: Mailbox) -> None:
        self._link, self._radio, self._source, self._solver = link, radio, source, solver
        self._filter = StateFilter(link.state, link.delay)
        self._supervisor = Supervisor(0)
        self._sortie: FlightSession | None = None
        self._state: Array | None = None
        self._operator_seen_at = -math.inf
        self._was_obeyed = False
        self._arrivals: deque[float] = deque()
        self._log: list[Transition] = []

    @property
    def stage(self) -> FlightStage:
        return self._supervisor.stage

    def step(self, orders: list[OperatorInput], now: float) -> Output:
        self._listen(now)
        cues = self._obey(orders, now) | self._link_cues(now)
        if self._sortie and self._state is not None:
            cues |= self._sortie.cues(self._state, now)
        arming = Condition.ARM in cues and self.stage is FlightStage.PREFLIGHT
        if arming and not any(check.problem for check in self._checks(now)):
            cues.add(Condition.CHECKS_PASS)
        if cue := self._supervisor.step(cues, now):
            self._enter(cue, now)
        output = self._output(now)
        flying = self._sortie.mission.drone if self._sortie and self.stage in IN_THE_AIR else None
        self._filter.expect(now, output.rates, flying)
        return output

    def status(self, now: float) -> LinkStatus:
        link, state = self._link, self._state
        return LinkStatus(
            name=link.name,
            protocol=link.radio.protocol,
            source=link.state.source,
            mission=self._sortie.mission.id if self._sortie else None,
            stage=self.stage,
            may_take_off=self._motors_idle(now),
            checks=self._checks(now) if self.stage is FlightStage.PREFLIGHT else [],
            health=self._health(now),
            position=None if state is None else rounded(state[POSITION], 3),
            quat_wxyz=None if state is None else rounded(state[QUAT_WXYZ], 3),
            log=self._log,
        )

    def _listen(self, now: float) -> None:
        self._radio.listen(now)
        for pose in self._source.poll():
            self._filter.update(pose)
            self._arrivals.append(now)
        while self._arrivals and self._arrivals[0] <= now - 1:
            self._arrivals.popleft()
        self._state = self._filter.state(now) if self._filter.tracking(now) else None
        self._was_obeyed = self.stage in MOTORS_ON and (self._was_obeyed or bool(self._radio.armed))

    def _obey(self, orders: list[OperatorInput], now: float) -> set[Condition]:
        cues = set()
        for order in orders:
            if isinstance(order, Condition):
                cues.add(order)
            elif isinstance(order, Mission):
                if self.stage is FlightStage.DISARMED:
                    self._sortie, self._log = FlightSession(self._link, order, self._solver), []
                    self._operator_seen_at = now
                    cues.add(Condition.PREPARE)
            else:
                self._operator_seen_at = now if order == "present" else -math.inf
        if Condition.KILL in cues:
            self._radio.insist_on_disarming()
        return cues

    def _link_cues(self, now: float) -> set[Condition]:
        radio, least = self._radio, self._link.battery.land_volts
        facts = {
            Condition.STATE_LOST: self._state is None,
            Condition.RADIO_LOST: radio.port.fault,
            Condition.NOT_OBEYED: self._was_obeyed and not radio.armed,
            Condition.TELEMETRY_LOST: radio.silent(now),
            Condition.LOW_BATTERY: least and radio.volts and radio.volts < least,
            Condition.OPERATOR_LOST: now - self._operator_seen_at > _OPERATOR_SILENCE_SECONDS,
            Condition.MOTORS_IDLE: self._motors_idle(now),
        }
        return {cue for cue, holds in facts.items() if holds}

    def _motors_idle(self, now: float) -> bool:
        waited = now - self._supervisor.since > _IDLE_BEFORE_TAKE_OFF_SECONDS
        confirmed = bool(self._radio.armed) or not self._radio.has_telemetry
        return self.stage is FlightStage.ARMED and waited and confirmed

    def _enter(self, cue: Condition, now: float) -> None:
        details = {
            Condition.STATE_LOST: self._state_fault(),
            Condition.RADIO_LOST: self._radio.port.fault,
            Condition.NOT_OBEYED: self._radio.why_disarmed(),
        }
        reason = ": ".join(filter(None, [cue, details.get(cue)]))
        entry = Transition(clock=time.time(), stage=self.stage, reason=reason, alarm=cue in ALARMS)
        self._log.append(entry)
        if self._sortie and self._state is not None:
            self._sortie.enter(self.stage, self._state, now)

    def _output(self, now: float) -> Output:
        sortie, state, stage = self._sortie, self._state, self.stage
        if stage is FlightStage.ARMED:
            return Output(Switch.ARMED)
        if stage not in IN_THE_AIR or sortie is None or state is None:
            return Output(Switch.READY if stage is FlightStage.PREFLIGHT else Switch.OFF)
        measured = now - self._filter.time < _FRESH_SECONDS + 1 / self._link.state.rate
        command = sortie.command(stage, state, measured, now)
        if measured:
            sortie.learn_gain(stage, state, self._filter.specific_force)
        newtons = command.item(COMMAND_THRUST) / sortie.gain.value
        sortie.gain.sent(newtons)
        throttle = self._link.thrust.throttle_for(newtons, self._radio.volts)
        return Output(Switch.ARMED, throttle, command[COMMAND_RATES])

    def _checks(self, now: float) -> list[PreflightCheck]:
        assert self._sortie
        mission, ready = self._sortie.mission, not self._sortie.solver.late(now)
        known = self._radio, self._health(now), self._state
        return Preflight(self._link, mission, *known, ready).checks()

    def _state_fault(self) -> str:
        return self._source.fault or self._filter.objection

    def _health(self, now: float) -> LinkHealth:
        radio, sortie = self._radio, self._sortie
        fault = "the flight controller does not answer" if radio.silent(now) else None
        return LinkHealth(
            radio_fault=f"{self._link.radio.port}: {radio.port.fault}"
            if radio.port.fault
            else fault,
            telemetry_age=max(now - radio.heard_at, 0) if math.isfinite(radio.heard_at) else None,
            bad_frames=radio.bad_frames,
            volts=None if radio.silent(now) else radio.volts,
            state_fault=self._state_fault() if self._state is None else None,
            poses_per_second=len(self._arrivals),
            rejected_poses=self._filter.rejected,
            thrust_gain=sortie.gain.value if sortie else 1,
            late_steps=sortie.solver.late_steps if sortie else 0,
        )
