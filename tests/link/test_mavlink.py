"""The MAVLink codec against a frame that was encoded by hand, and its frames of reference."""

import numpy as np
import pytest

from gaterun.link.wire import mavlink

ATTITUDE_TARGET = (
    "fd27000000ffbe520000e80300000000803f0000000000000000000000000000803f000000c0"
    "000000bf0000803e010180176c"
)


def test_mavlink_attitude_target():
    target = mavlink.attitude_target(1, 1, np.array([1, 2, 0.5]), 0.25)
    assert mavlink.Writer(255, 190).encode(target).hex() == ATTITUDE_TARGET
    assert mavlink.attitude_target(2e9, 1, np.zeros(3), 0).time_boot_ms < 2**32
    for rates, thrust in ((np.full(3, np.nan), 0.5), (np.zeros(3), 9.81)):
        with pytest.raises(ValueError, match="finite"):
            mavlink.attitude_target(0, 1, rates, thrust)


@pytest.mark.parametrize(("frame", "velocity"), [(12, [0, -3, 0]), (1, [3, 0, 0]), (7, None)])
def test_odometrys_velocity_is_in_the_frame_that_it_names(frame, velocity):
    east, unknown = [np.sqrt(0.5), 0, 0, np.sqrt(0.5)], [np.nan] * 21
    motion = 1, 2, -3, east, 3, 0, 0, 0.1, 0.2, 0.3
    message = mavlink.dialect.MAVLink_odometry_message(0, 1, frame, *motion, unknown, unknown)
    expected = velocity and [1, -2, 3, east[0], 0, 0, -east[3], *velocity, 0.1, -0.2, -0.3]
    assert mavlink.body_state(message) == (expected and pytest.approx(expected))
