"""An autopilot's own estimate, which arrives over the radio."""

import time

from gaterun.link.radios.autopilot import AutopilotRadio
from gaterun.link.sources.base import ForeignClock, Pose, StateSource
from gaterun.link.wire import mavlink
from gaterun.vehicle.state import POSITION, QUAT_WXYZ, RATES, VELOCITY


class OdometrySource(StateSource):
    def __init__(self, radio: AutopilotRadio) -> None:
        self._radio, self._clock = radio, ForeignClock()

    def poll(self) -> list[Pose]:
        messages, poses = self._radio.odometry, []
        times = self._clock.ours([it.time_usec / 1e6 for it in messages], time.monotonic())
        for at, state in zip(times, map(mavlink.body_state, messages), strict=True):
            self.fault = (
                "its odometry is unsound, or in an unknown frame" if state is None else None
            )
            if state is not None:
                motion = state[VELOCITY], state[RATES]
                poses.append(Pose(at, state[POSITION], state[QUAT_WXYZ], motion))
        return poses

    def close(self) -> None:
        """The port is the radio's."""
