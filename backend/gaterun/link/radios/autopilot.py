"""PX4 in Offboard mode, or ArduPilot Copter in Guided mode, by MAVLink.

A safety pilot can take either over with a handset. So it is told to disarm only if we armed it and
it is still in our mode, or on a kill.
"""

import math
from typing import Any

from gaterun.link.config import LinkFile
from gaterun.link.radios.base import Output, Radio, Switch
from gaterun.link.wire import mavlink
from gaterun.link.wire.mavlink import dialect

PX4_OFFBOARD, ARDUPILOT_GUIDED_NOGPS = 6, 20
FORCE = 21196
"""Makes a command to disarm count in flight."""
THRUST_AS_THRUST = 8
"""The bit of ArduPilot's GUID_OPTIONS without which thrust means a rate of climb."""
_STATUS_HZ = 10
_REPEAT_SECONDS, _HOUSEKEEPING_SECONDS = 0.05, 0.5
_STREAM_BEFORE_ARMING_SECONDS = 1.2
_INSIST_SECONDS = 1.0


class AutopilotRadio(Radio):
    def __init__(self, link: LinkFile) -> None:
        super().__init__(link)
        self._px4, self._system = link.radio.protocol == "px4", link.radio.system
        self._parser, self._writer = mavlink.Parser(), mavlink.Writer(*mavlink.GROUND_STATION)
        self._streams = {dialect.MAVLINK_MSG_ID_HEARTBEAT: _STATUS_HZ * 1.0}
        self._streams[dialect.MAVLINK_MSG_ID_SYS_STATUS] = _STATUS_HZ
        if link.state.source == "mavlink":
            self._streams[dialect.MAVLINK_MSG_ID_ODOMETRY] = link.state.rate
        self.odometry: list[Any] = []
        """What the last `listen` brought."""
        self._heartbeat: Any = None
        self._guided_options: int | None = None
        self._ours = self._obeyed = False
        self._now = self._streaming_since = 0.0
        self._insist_until = self._repeat_at = self._housekeeping_at = -math.inf

    @property
    def bad_frames(self) -> int:
        return self._parser.bad_frames

    def insist_on_disarming(self) -> None:
        self._ours, self._obeyed, self._repeat_at = True, False, -math.inf
        self._insist_until = self._now + _INSIST_SECONDS

    def objections(self) -> list[str]:
        wanted = dialect.MAV_AUTOPILOT_PX4 if self._px4 else dialect.MAV_AUTOPILOT_ARDUPILOTMEGA
        streamed = self._now - self._streaming_since
        found = {
            "it is not the kind of autopilot that the link file names": (
                self._heartbeat and self._heartbeat.autopilot != wanted
            ),
            "it is armed already": self._motors_on,
            "it needs a second of set points first": streamed < _STREAM_BEFORE_ARMING_SECONDS,
            f"its GUID_OPTIONS must include {THRUST_AS_THRUST}, or thrust means a rate of climb": (
                not self._px4 and not (self._guided_options or 0) & THRUST_AS_THRUST
            ),
        }
        return [words for words, holds in found.items() if holds]

    def listen(self, now: float) -> None:
        self._now, self.odometry = now, []
        for message in self._parser.feed(self.port.read()):
            if (message.get_srcSystem(), message.get_srcComponent()) != (self._system, 1):
                continue
            match message.get_type():
                case "HEARTBEAT":
                    self._hear(message, now)
                case "SYS_STATUS" if message.voltage_battery != 0xFFFF:
                    self._note_volts(message.voltage_battery / 1000, now)
                case "PARAM_VALUE" if message.param_id == "GUID_OPTIONS":
                    value = message.param_value
                    self._guided_options = int(value) if math.isfinite(value) else None
                case "ODOMETRY":
                    self.odometry.append(message)

    def send(self, output: Output, now: float) -> None:
        messages = []
        if output.switch is Switch.OFF:
            self._streaming_since = now
        # Zero thrust goes with every disarm, but never to a drone that somebody else is flying.
        if self._ours or (output.switch is not Switch.OFF and not self._motors_on):
            messages += [mavlink.attitude_target(now, self._system, output.rates, output.throttle)]
        if now >= self._repeat_at and (commands := self._arming_commands(output.switch)):
            messages += commands
            self._repeat_at = now + _REPEAT_SECONDS
        if now >= self._housekeeping_at:
            messages += self._housekeeping(output.switch)
            self._housekeeping_at = now + _HOUSEKEEPING_SECONDS
        self.port.write(b"".join(map(self._writer.encode, messages)), now)

    @property
    def _motors_on(self) -> bool:
        return bool(
            self._heartbeat and self._heartbeat.base_mode & dialect.MAV_MODE_FLAG_SAFETY_ARMED
        )

    def _hear(self, heartbeat: Any, now: float) -> None:
        self._heartbeat, self.heard_at = heartbeat, now
        mode = heartbeat.custom_mode >> 16 & 0xFF if self._px4 else heartbeat.custom_mode
        self.armed = self._motors_on and mode == self._our_mode
        if self._obeyed and not self.armed:
            self._ours = False
        elif self._ours and self.armed and now > self._insist_until:
            self._obeyed = True

    @property
    def _our_mode(self) -> int:
        return PX4_OFFBOARD if self._px4 else ARDUPILOT_GUIDED_NOGPS

    def _arming_commands(self, switch: Switch) -> list[Any]:
        arm = dialect.MAV_CMD_COMPONENT_ARM_DISARM
        if switch is Switch.ARMED:
            if self._obeyed:
                return []
            self._ours, self._insist_until = True, -math.inf
            custom = dialect.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED
            mode = self._command(dialect.MAV_CMD_DO_SET_MODE, custom, self._our_mode)
            return [mode, self._command(arm, 1)]
        if self._ours and self._insist_until == -math.inf:
            self._insist_until = self._now + _INSIST_SECONDS
        self._obeyed = False
        if self.heard_at > self._insist_until and not self._motors_on:
            self._ours = False
        return [self._command(arm, 0, FORCE)] if self._ours else []

    def _housekeeping(self, switch: Switch) -> list[Any]:
        kind = dialect.MAV_TYPE_GCS, dialect.MAV_AUTOPILOT_INVALID
        messages = [dialect.MAVLink_heartbeat_message(*kind, 0, 0, dialect.MAV_STATE_ACTIVE, 3)]
        if switch is not Switch.ARMED:
            interval = dialect.MAV_CMD_SET_MESSAGE_INTERVAL
            messages += [self._command(interval, it, 1e6 / hz) for it, hz in self._streams.items()]
            if not self._px4:
                read = dialect.MAVLink_param_request_read_message
                messages.append(read(self._system, 1, b"GUID_OPTIONS", -1))
        return messages

    def _command(self, command: int, first: float, second: float = 0) -> Any:
        rest = [0] * 5
        return dialect.MAVLink_command_long_message(
            self._system, 1, command, 0, first, second, *rest
        )
