"""What an autopilot has reported of its mode, its arming and its health."""

import math
from collections import deque
from typing import Any, NamedTuple

from gaterun.link.rotations import heading
from gaterun.link.wire import mavlink
from gaterun.link.wire.mavlink import GROUND_STATION, dialect

POLL_SECONDS = 0.05
"""The period at which the link asks for a heartbeat."""
_GAP_SECONDS = 0.12  # Two polls in a row went unanswered.
_SETTLING_SECONDS, _FRESH_SECONDS = 0.2, 0.03
_TEXT_SECONDS = 1.5
_NOT_REFUSED = (dialect.MAV_RESULT_ACCEPTED, dialect.MAV_RESULT_IN_PROGRESS)


class Text(NamedTuple):
    time: float
    severity: int
    text: str


class Refusal(NamedTuple):
    time: float
    command: int
    result: int


class Status:
    """An acknowledgement proves contact in both directions, which a heartbeat alone does not."""

    def __init__(self) -> None:
        self.autopilot_type: int | None = None
        self.mode, self.motors_on, self.system_status = 0, False, dialect.MAV_STATE_UNINIT
        self.passes_prearm_checks = False
        self.heading: float | None = None
        """By its own estimate, whose north need not be the track's."""
        self.refusal: Refusal | None = None
        """The last refusal to change the mode, to arm or to disarm."""
        self.heartbeat_at = self.acknowledged_at = -math.inf
        self._contact_since = math.inf
        self._texts: deque[Text] = deque(maxlen=20)

    def handle(self, message: Any, now: float) -> None:
        match message.get_type():
            case "HEARTBEAT":
                self.autopilot_type, self.mode = message.autopilot, message.custom_mode
                self.motors_on = bool(message.base_mode & dialect.MAV_MODE_FLAG_SAFETY_ARMED)
                self.system_status, self.heartbeat_at = message.system_status, now
            case "SYS_STATUS":
                # ArduPilot marks checks that are turned off as present, but not as enabled.
                off = message.onboard_control_sensors_present
                off &= ~message.onboard_control_sensors_enabled
                passing = message.onboard_control_sensors_health | off
                self.passes_prearm_checks = bool(passing & dialect.MAV_SYS_STATUS_PREARM_CHECK)
            case "COMMAND_ACK" if _is_for_the_link(message):
                self._handle_acknowledgement(message.command, message.result, now)
            case "ATTITUDE_QUATERNION" if (quat := mavlink.attitude(message)) is not None:
                self.heading = heading(quat)
            case "STATUSTEXT":
                start = self._texts.pop().text if message.chunk_seq and self._texts else ""
                self._texts.append(Text(now, message.severity, start + message.text))

    def has_contact(self, now: float) -> bool:
        return now - self.acknowledged_at < _GAP_SECONDS

    def has_steady_contact(self, now: float) -> bool:
        """The first messages after a gap may be old ones that were queued on the way."""
        return self.has_contact(now) and now - self._contact_since >= _SETTLING_SECONDS

    def is_current(self, now: float) -> bool:
        """Returns whether the mode was reported so recently that a command may rely on it."""
        return self.has_steady_contact(now) and now - self.heartbeat_at < _FRESH_SECONDS

    def texts(self, now: float, severity: int = dialect.MAV_SEVERITY_WARNING) -> list[str]:
        """Returns the distinct recent texts of this severity or a graver one, oldest first."""
        since = now - _TEXT_SECONDS
        recent = (text for text in self._texts if text.time >= since and text.severity <= severity)
        return list(dict.fromkeys(" ".join(text.text.split()) for text in recent))

    def explain(self, problem: str, now: float) -> str:
        """Returns the problem with the autopilot's recent warnings."""
        return f"{problem} ({', '.join(texts)})" if (texts := self.texts(now)) else problem

    def _handle_acknowledgement(self, command: int, result: int, now: float) -> None:
        if not self.has_contact(now):
            self._contact_since = now
        self.acknowledged_at = now
        matters = command in (dialect.MAV_CMD_DO_SET_MODE, dialect.MAV_CMD_COMPONENT_ARM_DISARM)
        if matters and result not in _NOT_REFUSED:
            self.refusal = Refusal(now, command, result)


def _is_for_the_link(acknowledgement: Any) -> bool:
    target = acknowledgement.target_system, acknowledgement.target_component
    return target in (GROUND_STATION, (0, 0))
