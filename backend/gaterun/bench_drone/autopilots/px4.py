"""An imitation of PX4 on a multicopter."""

import math
import struct
from typing import Any, ClassVar

import numpy as np

from gaterun.bench_drone.autopilots.base import ACCEPTED, ATTITUDE, SYS_STATUS, Autopilot
from gaterun.bench_drone.wires import Wire
from gaterun.link.wire.mavlink import AXIS_SIGNS, dialect
from gaterun.vehicle.state import POSITION, QUAT_WXYZ, RATES, VELOCITY

_ODOMETRY = dialect.MAVLINK_MSG_ID_ODOMETRY
_LAND, _TERMINATE, _DISARM = 4, 6, 7  # The values of COM_OBL_RC_ACT.
_LAND_DETECTOR_SECONDS = 1.0


class Px4(Autopilot):
    autopilot_type = dialect.MAV_AUTOPILOT_PX4
    # The third byte is the main mode, and the fourth is the sub-mode.
    external_mode, pilot_mode, land_mode = 0x00_06_0000, 0x00_03_0000, 0x06_04_0000
    land_speed = 0.7
    refused = dialect.MAV_RESULT_TEMPORARILY_REJECTED
    prearm_prefix = "Preflight Fail: "
    hover_parameter, curve_parameter = "MPC_THR_HOVER", "THR_MDL_FAC"
    stock_parameters: ClassVar[dict[str, float]] = {
        "COM_DISARM_LAND": 2.0,
        "COM_DISARM_PRFLT": 10.0,
        "COM_OBL_RC_ACT": 0,
        "COM_OF_LOSS_T": 1.0,
        "MAV_FWDEXTSP": 1,
        "MC_BAT_SCALE_EN": 0,
        "MPC_THR_HOVER": 0.5,
        "NAV_DLL_ACT": 0,
        "THR_MDL_FAC": 0.0,
    } | {f"CA_R{motor}_SLEW": 0.0 for motor in range(4)}
    racing_parameters: ClassVar[dict[str, float]] = {
        "COM_DISARM_PRFLT": 20.0,
        "COM_OBL_RC_ACT": _LAND,
        "COM_OF_LOSS_T": 0.3,
        "MPC_THR_HOVER": 0.44,
    }

    def __init__(self, wire: Wire) -> None:
        super().__init__(wire)
        self._intervals[_ODOMETRY] = 1 / 30
        self._armed_at = 0.0

    def _check_timeouts(self) -> None:
        if self.mode == self.external_mode and not self._has_setpoints():
            self.trigger_failsafe()
        elif self._in_failsafe and self._has_setpoints():
            # Offboard is still the intended mode, so PX4 returns to it when the cause clears.
            self._enter(self.external_mode)
        has_flown, delay = self._still_since > -math.inf, self.parameters["COM_DISARM_LAND"]
        if has_flown and delay > 0 and self._has_been_still_for(_LAND_DETECTOR_SECONDS + delay):
            self._say("Disarmed by landing\t", dialect.MAV_SEVERITY_INFO)
            self._disarm_after_landing()
        elif not has_flown and 0 < self.parameters["COM_DISARM_PRFLT"] < self._now - self._armed_at:
            self._say("Disarmed by auto preflight disarming\t", dialect.MAV_SEVERITY_INFO)
            self.disarm("failsafe")

    def _apply_failsafe(self) -> None:
        action = self.parameters["COM_OBL_RC_ACT"]
        if action in (_TERMINATE, _DISARM):
            self.disarm("failsafe")
        else:
            self._enter(self.land_mode if action == _LAND else self.pilot_mode)
            self._in_failsafe = True

    def _has_setpoints(self) -> bool:
        return self._now - self._setpoint_at < self.parameters["COM_OF_LOSS_T"]

    def _passes_prearm_checks(self) -> bool:
        """PX4 reports whether it could arm in its present mode."""
        can_run = self._has_setpoints() if self.mode == self.external_mode else True
        return can_run and self.mode != self.land_mode and super()._passes_prearm_checks()

    def _arm(self) -> int:
        if not (self.armed or self.prearm_failure or self._passes_prearm_checks()):
            return self._refuse("Arming denied: Resolve system health failures first\t")
        if not self.armed:
            self._armed_at = self._now
        return super()._arm()

    def _handle_setpoint(self, message: Any) -> None:
        if self.parameters["MAV_FWDEXTSP"]:
            super()._handle_setpoint(message)

    def _follow_setpoint(self, period: float) -> None:
        """The last set point stands until the failsafe begins."""
        self._follow(self._setpoint)

    def _seems_landed(self) -> bool:
        return self._idles_at_rest(0.25) and math.hypot(*self._state[VELOCITY][:2]) < 1.5

    def _may_disarm(self) -> bool:
        """The second of the detector's three stages, "maybe landed", is enough."""
        return self._has_been_still_for(2 / 3 * _LAND_DETECTOR_SECONDS)

    def _requested_mode(self, command: Any) -> int:
        return int(command.param2) << 16 | int(command.param3) << 24

    def _set_interval(self, message_id: int, microseconds: float) -> int:
        """The heartbeat's interval cannot be changed."""
        if message_id not in (SYS_STATUS, ATTITUDE, _ODOMETRY):
            return int(dialect.MAV_RESULT_FAILED)
        self._intervals[message_id] = microseconds / 1e6
        return ACCEPTED

    def _encode_parameter(self, value: float) -> tuple[float, int]:
        """An integer's bytes are copied into the float."""
        if isinstance(value, int):
            return struct.unpack("<f", struct.pack("<i", value))[0], dialect.MAV_PARAM_TYPE_INT32
        return value, dialect.MAV_PARAM_TYPE_REAL32

    def _telemetry(self, message_id: int) -> Any:
        if message_id != _ODOMETRY:
            return super()._telemetry(message_id)
        state, unknown_covariance = self._state, np.full(21, np.nan)
        return dialect.MAVLink_odometry_message(
            round(1e6 * self._now),
            dialect.MAV_FRAME_LOCAL_NED,
            dialect.MAV_FRAME_LOCAL_NED,
            *AXIS_SIGNS * state[POSITION],
            state[QUAT_WXYZ] * [1, *AXIS_SIGNS],
            *AXIS_SIGNS * state[VELOCITY],
            *AXIS_SIGNS * state[RATES],
            unknown_covariance,
            unknown_covariance,
        )
