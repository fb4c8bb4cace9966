"""PX4 in Offboard mode."""

from typing import Any

from gaterun.link.radios.autopilots.base import AutopilotRadio
from gaterun.link.radios.autopilots.parameters import Requirement, equal_to
from gaterun.link.radios.autopilots.profile import Mode, Profile
from gaterun.link.radios.base import Odometry
from gaterun.link.wire import mavlink
from gaterun.link.wire.mavlink import dialect


def _mode(name: str, main_mode: int, sub_mode: int = 0) -> Mode:
    return Mode(name, main_mode << 16 | sub_mode << 24, (main_mode, sub_mode))


class Px4Radio(AutopilotRadio):
    profile = Profile(
        autopilot_type=dialect.MAV_AUTOPILOT_PX4,
        control_mode=_mode("Offboard", 6),
        land_mode=_mode("Land", 4, 6),
        bytewise_parameters=True,
        timeout_parameter="COM_OF_LOSS_T",
        hover_parameter="MPC_THR_HOVER",
        curve_parameter="THR_MDL_FAC",
        voltage_parameter="MC_BAT_SCALE_EN",
        requirements=(
            equal_to("MAV_FWDEXTSP", 1, "or it ignores set points"),
            equal_to("COM_OBL_RC_ACT", 4, "so that it lands when the set points stop"),
            Requirement(
                "COM_DISARM_LAND", lambda delay: delay > 0, "2, so that a landing disarms it"
            ),
            equal_to("NAV_DLL_ACT", 0, "or a lost link takes the drone from its pilot"),
        ),
        limits=tuple(
            equal_to(f"CA_R{motor}_SLEW", 0, "or the motor responds late") for motor in range(4)
        ),
    )

    def request_odometry(self, rate: float) -> None:
        self._stream_rates[dialect.MAVLINK_MSG_ID_ODOMETRY] = rate

    def _handle(self, message: Any, now: float) -> None:
        if message.get_type() == "ODOMETRY":
            self.odometry.append(Odometry(message.time_usec / 1e6, mavlink.body_state(message)))
        else:
            super()._handle(message, now)
