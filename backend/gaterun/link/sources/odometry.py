"""The flight controller's own state estimate, which arrives over the radio."""

from gaterun.link.radios.base import Radio
from gaterun.link.sources.base import Pose, StateConfig, StateSource
from gaterun.realtime import Clock
from gaterun.vehicle.state import POSITION, QUAT_WXYZ, RATES, VELOCITY


class OdometrySource(StateSource):
    needs_odometry = True

    def __init__(self, config: StateConfig, radio: Radio, clock: Clock) -> None:
        super().__init__(config, radio, clock)
        radio.request_odometry(config.rate)

    def poll(self) -> list[Pose]:
        samples, poses = self._radio.odometry, []
        times = self._local_times([sample.time for sample in samples])
        for time, (_, state) in zip(times, samples, strict=True):
            if state is None:
                self.fault = "its odometry is invalid, or in an unknown frame"
            else:
                self.fault = None
                motion = state[VELOCITY], state[RATES]
                poses.append(Pose(time, state[POSITION], state[QUAT_WXYZ], motion))
        return poses

    def close(self) -> None:
        """Does nothing, because the transport belongs to the radio."""
