"""ArduPilot Copter in Guided_NoGPS mode."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from gaterun.arrays import Array
from gaterun.link.radios.autopilots.base import AutopilotRadio
from gaterun.link.radios.autopilots.parameters import Requirement, between, equal_to, with_bit
from gaterun.link.radios.autopilots.profile import Mode, Profile
from gaterun.link.radios.base import Odometry
from gaterun.link.wire import mavlink
from gaterun.link.wire.mavlink import dialect
from gaterun.vehicle.drone import Drone

if TYPE_CHECKING:
    from gaterun.link.config import LinkFile

_POSITION = dialect.MAVLINK_MSG_ID_LOCAL_POSITION_NED
_GROUND_STATION_IDS = ("SYSID_MYGCS", "MAV_GCS_SYSID")
_ACCELERATION_LIMITS = tuple((f"ATC_ACCEL_{axis}_MAX", f"ATC_ACC_{axis}_MAX") for axis in "RPY")
_ACCELERATION_WHEN_ZERO = 1800  # In °/s², for the newer names. With the older, 0 is no limit.
_MIN_INTERVAL_MS = 3  # At its default loop rate of 400 Hz.
_RATE_TOLERANCE = 0.005
_MAX_ATTITUDE_AGE_MS = 35
_ATTITUDE_GAINS = ("ATC_ANG_RLL_P", "ATC_ANG_PIT_P", "ATC_ANG_YAW_P")


class ArduPilotRadio(AutopilotRadio):
    profile = Profile(
        autopilot_type=dialect.MAV_AUTOPILOT_ARDUPILOTMEGA,
        control_mode=Mode("Guided_NoGPS", 20, (20,)),
        land_mode=Mode("Land", 9, (9,)),
        bytewise_parameters=False,
        timeout_parameter="GUID_TIMEOUT",
        hover_parameter="MOT_THST_HOVER",
        curve_parameter="MOT_THST_EXPO",
        voltage_parameter="MOT_BAT_VOLT_MAX",
        requirements=(
            with_bit("GUID_OPTIONS", 8, "or thrust means a rate of climb"),
            equal_to("FS_GCS_ENABLE", 5, "so that it lands when the link is lost"),
            between("FS_GCS_TIMEOUT", 2, 3, "because it drifts until then"),
            with_bit("FS_OPTIONS", 16, "or a lost link takes the drone from its pilot"),
            *(
                equal_to(name, mavlink.GROUND_STATION[0], "so that its failsafe watches this link")
                for name in _GROUND_STATION_IDS
            ),
        ),
        limits=(
            equal_to("ATC_ANGLE_BOOST", 0, "or it changes the thrust with the tilt"),
            equal_to("ATC_RATE_FF_ENAB", 1, "or the rates follow late"),
            *(
                Requirement(name, lambda gain: 0 <= gain <= 6, "6 or less, or the rate overshoots")
                for name in _ATTITUDE_GAINS
            ),
            equal_to("ACRO_RP_RATE_TC", 0, "or it smooths the roll and pitch rates"),
            equal_to("PILOT_Y_RATE_TC", 0, "or it smooths the yaw rate"),
            equal_to("PILOT_THR_FILT", 0, "or it smooths the thrust"),
            equal_to("MOT_SLEW_UP_TIME", 0, "or the motors respond late"),
            equal_to("MOT_SLEW_DN_TIME", 0, "or the motors respond late"),
        ),
        renamed_parameters=(_GROUND_STATION_IDS, *_ACCELERATION_LIMITS),
    )

    def __init__(self, link: "LinkFile") -> None:
        super().__init__(link)
        self._attitude: Any = None

    @property
    def attitude_gains(self) -> Array:
        return np.array([self._parameters.values.get(name, 0) for name in _ATTITUDE_GAINS])

    def request_odometry(self, rate: float) -> None:
        """ArduPilot sends no ODOMETRY, so the state is put together from two messages."""
        self._stream_rates[dialect.MAVLINK_MSG_ID_ATTITUDE_QUATERNION] = rate
        self._stream_rates[_POSITION] = rate

    def arming_problems(self) -> list[str]:
        problems = super().arming_problems()
        if rate := self._stream_rates.get(_POSITION):
            interval = max(int(1000 / rate), _MIN_INTERVAL_MS)
            if abs(rate * interval / 1000 - 1) > _RATE_TOLERANCE:
                possible = math.floor(10_000 / interval) / 10
                problems.append(f"it sends at whole milliseconds: set state.rate to {possible:g}")
        return problems

    def limit_problems(self, drone: Drone) -> list[str]:
        """A limit must allow the drone's own response to a step from rest to its highest rate."""
        problems = super().limit_problems(drone)
        for axis, names in enumerate(_ACCELERATION_LIMITS):
            needed = math.degrees(drone.rate_gain[axis] * drone.rate_max[axis])
            problems += self._parameters.problems(_acceleration_requirements(*names, needed))
        return problems

    def _handle(self, message: Any, now: float) -> None:
        super()._handle(message, now)
        if message.get_type() == "ATTITUDE_QUATERNION":
            self._attitude = message
        elif message.get_type() == "LOCAL_POSITION_NED" and self._attitude:
            attitude_age = message.time_boot_ms - self._attitude.time_boot_ms
            if abs(attitude_age) <= _MAX_ATTITUDE_AGE_MS:
                state = mavlink.joined_state(message, self._attitude)
                self.odometry.append(Odometry(message.time_boot_ms / 1000, state))


def _acceleration_requirements(old: str, new: str, degrees: float) -> list[Requirement]:
    """The older parameter is in hundredths of °/s², and the newer one is in °/s²."""
    needed, reason = math.ceil(degrees), "or it limits how fast the rate changes"
    return [
        Requirement(
            old,
            lambda limit: limit <= 0 or limit >= 100 * needed,
            f"0 or at least {100 * needed}, {reason}",
        ),
        Requirement(
            new,
            lambda limit: (limit if limit > 0 else _ACCELERATION_WHEN_ZERO) >= needed,
            f"at least {needed}, {reason}",
        ),
    ]
