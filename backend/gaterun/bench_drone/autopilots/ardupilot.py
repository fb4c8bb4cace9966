"""An imitation of ArduPilot Copter."""

import math
from typing import Any, ClassVar

import numpy as np

from gaterun.arrays import Array
from gaterun.bench_drone.autopilots.base import (
    ACCEPTED,
    ATTITUDE,
    HEARTBEAT,
    SYS_STATUS,
    Autopilot,
    Setpoint,
)
from gaterun.bench_drone.wires import Wire
from gaterun.link.rotations import rotate_in_body, rotation_between, rotation_matrix
from gaterun.link.wire.mavlink import AXIS_SIGNS, dialect
from gaterun.vehicle.state import POSITION, QUAT_WXYZ, VELOCITY

_POSITION = dialect.MAVLINK_MSG_ID_LOCAL_POSITION_NED
_MIN_INTERVAL_MS = 3  # At the default loop rate of 400 Hz.
_THRUST_AS_THRUST, _CONTINUE_UNDER_A_PILOT = 8, 16
_MAX_CLIMB_RATE, _MAX_DESCENT_RATE = 2.5, 1.5
_LAND_DETECTOR_SECONDS, _SPOOL_SECONDS = 1.0, 0.5


class ArduPilot(Autopilot):
    autopilot_type = dialect.MAV_AUTOPILOT_ARDUPILOTMEGA
    external_mode, pilot_mode, land_mode = 20, 5, 9
    land_speed = 0.5
    refused = dialect.MAV_RESULT_FAILED
    prearm_prefix = "PreArm: "
    hover_parameter, curve_parameter = "MOT_THST_HOVER", "MOT_THST_EXPO"
    stock_parameters: ClassVar[dict[str, float]] = {
        "ACRO_RP_RATE_TC": 0.0,
        "ATC_ACCEL_P_MAX": 110_000.0,
        "ATC_ACCEL_R_MAX": 110_000.0,
        "ATC_ACCEL_Y_MAX": 27_000.0,
        "ATC_ANG_PIT_P": 4.5,
        "ATC_ANG_RLL_P": 4.5,
        "ATC_ANG_YAW_P": 4.5,
        "ATC_ANGLE_BOOST": 1,
        "ATC_RATE_FF_ENAB": 1,
        "FS_GCS_ENABLE": 0,
        "FS_GCS_TIMEOUT": 5.0,
        "FS_OPTIONS": _CONTINUE_UNDER_A_PILOT,
        "GUID_OPTIONS": 0,
        "GUID_TIMEOUT": 3.0,
        "MOT_BAT_VOLT_MAX": 0.0,
        "MOT_SLEW_DN_TIME": 0.0,
        "MOT_SLEW_UP_TIME": 0.0,
        "MOT_THST_EXPO": 0.65,
        "MOT_THST_HOVER": 0.35,
        "PILOT_THR_FILT": 0.0,
        "PILOT_Y_RATE_TC": 0.0,
        "SYSID_MYGCS": 255,
    }
    racing_parameters: ClassVar[dict[str, float]] = {
        "ATC_ACCEL_P_MAX": 0.0,
        "ATC_ACCEL_R_MAX": 0.0,
        "ATC_ACCEL_Y_MAX": 0.0,
        "ATC_ANGLE_BOOST": 0,
        "FS_GCS_ENABLE": 5,
        "FS_GCS_TIMEOUT": 2.0,
        "GUID_OPTIONS": _THRUST_AS_THRUST,
        "GUID_TIMEOUT": 0.3,
        "MOT_THST_EXPO": 0.0,
        "MOT_THST_HOVER": 0.44,
    }

    def __init__(self, wire: Wire) -> None:
        super().__init__(wire)
        self._ground_station_seen_at, self._idled_at = math.inf, -math.inf
        self._target_rates, self._target_attitude = np.zeros(3), np.array([1.0, 0, 0, 0])

    def _handle(self, message: Any) -> None:
        if message.get_type() == "HEARTBEAT":
            self._ground_station_seen_at = self._now
        super()._handle(message)

    def _check_timeouts(self) -> None:
        silence = self._now - self._ground_station_seen_at
        if self.parameters["FS_GCS_ENABLE"] and silence > self.parameters["FS_GCS_TIMEOUT"]:
            self._ground_station_seen_at = math.inf  # It triggers once for each silence.
            self.trigger_failsafe()
        landed = self._has_been_still_for(_LAND_DETECTOR_SECONDS + _SPOOL_SECONDS)
        if self.mode == self.land_mode and landed:
            self._disarm_after_landing()

    def _apply_failsafe(self) -> None:
        """Every value of FS_GCS_ENABLE lands here."""
        if self._may_disarm():
            self._say("GCS Failsafe - Disarming", dialect.MAV_SEVERITY_WARNING)
            self.disarm("failsafe")
        elif not (self._has_pilot and int(self.parameters["FS_OPTIONS"]) & _CONTINUE_UNDER_A_PILOT):
            self._enter(self.land_mode)
            self._in_failsafe = True

    def _enter(self, mode: int) -> None:
        super()._enter(mode)
        self._setpoint_at = -math.inf

    def _fly(self, period: float) -> None:
        if self._may_disarm() or self.mode != self.external_mode:
            self._target_rates, self._target_attitude = self.rates, self._state[QUAT_WXYZ]
        super()._fly(period)

    def _follow_setpoint(self, period: float) -> None:
        thrust, rates = self._setpoint
        timed_out = self._now - self._setpoint_at > self.parameters["GUID_TIMEOUT"]
        if self._may_disarm() and (timed_out or not thrust):
            self._idled_at = self._now
        if self._now - self._idled_at < _SPOOL_SECONDS:  # A take-off waits for the motors.
            self._follow(Setpoint(0, np.zeros(3)))
            return
        if timed_out:
            self._hold_height(period, brakes=False)
        elif not int(self.parameters["GUID_OPTIONS"]) & _THRUST_AS_THRUST:
            limit = _MAX_CLIMB_RATE if thrust > 0.5 else _MAX_DESCENT_RATE
            self._climb((2 * thrust - 1) * limit, period)
        else:
            self._follow(self._setpoint)
            if self.parameters["ATC_ANGLE_BOOST"]:
                cos_tilt = rotation_matrix(self._state[QUAT_WXYZ])[2, 2]
                boost = min(max(10 * cos_tilt, 0), 1) / max(cos_tilt, 0.1)
                self.throttle = min(self.throttle * boost, 1)
        if timed_out or rates is None:
            self._target_rates, self._target_attitude = self.rates, self._state[QUAT_WXYZ]
        else:
            self._track_rates(rates, period)

    def _track_rates(self, rates: Array, period: float) -> None:
        """Slews the target rates, integrates them to a target attitude, and tracks that."""
        limits = np.radians([self._acceleration_limit(axis) for axis in "RPY"]) * period
        self._target_rates = self._target_rates + np.clip(
            rates - self._target_rates, -limits, limits
        )
        attitude, target = self._state[QUAT_WXYZ], self._target_attitude
        gains = [self.parameters[f"ATC_ANG_{axis}_P"] for axis in ("RLL", "PIT", "YAW")]
        feedforward = rotation_matrix(target) @ self._target_rates @ rotation_matrix(attitude)
        self.rates = feedforward + gains * rotation_between(attitude, target)
        self._target_attitude = rotate_in_body(target, self._target_rates * period)

    def _acceleration_limit(self, axis: str) -> float:
        """Returns it in °/s². Version 4.7 renames the parameter, and reads 0 as 1800."""
        if (name := f"ATC_ACC_{axis}_MAX") in self.parameters:
            return self.parameters[name] or 1800
        return self.parameters[f"ATC_ACCEL_{axis}_MAX"] / 100 or math.inf

    def _seems_landed(self) -> bool:
        """A landing is detected only while the mode demands a descent, which thrust does not."""
        return self._idles_at_rest(1.0) and (self.mode == self.land_mode or self._may_disarm())

    def _may_disarm(self) -> bool:
        return self._has_been_still_for(_LAND_DETECTOR_SECONDS)

    def _requested_mode(self, command: Any) -> int:
        return int(command.param2)

    def _set_interval(self, message_id: int, microseconds: float) -> int:
        """ArduPilot cannot send ODOMETRY, and it counts whole milliseconds."""
        milliseconds = int(microseconds) // 1000
        known = message_id in (HEARTBEAT, SYS_STATUS, ATTITUDE, _POSITION)
        if not known or milliseconds < _MIN_INTERVAL_MS:
            return int(dialect.MAV_RESULT_DENIED)
        self._intervals[message_id] = milliseconds / 1000
        return ACCEPTED

    def _encode_parameter(self, value: float) -> tuple[float, int]:
        """An integer is converted to a float."""
        is_integer = isinstance(value, int)
        return value, dialect.MAV_PARAM_TYPE_INT32 if is_integer else dialect.MAV_PARAM_TYPE_REAL32

    def _telemetry(self, message_id: int) -> Any:
        if message_id != _POSITION:
            return super()._telemetry(message_id)
        return dialect.MAVLink_local_position_ned_message(
            self._milliseconds,
            *AXIS_SIGNS * self._state[POSITION],
            *AXIS_SIGNS * self._state[VELOCITY],
        )
