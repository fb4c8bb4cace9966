"""The MAVLink codec against a frame that was encoded by hand, and its frames of reference."""

import struct

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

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


def parse(message):
    [parsed] = mavlink.Parser().feed(mavlink.Writer(1, 1).encode(message))
    return parsed


@given(st.integers(-(2**31), 2**31 - 1))
def test_px4s_integers_are_read_bytewise(value):
    """The frame is built by hand, because a float cannot carry every pattern of bits."""
    payload = struct.pack("<iHH16sB", value, 1, 0, b"COM_OBL_RC_ACT", 6)
    body = bytes([len(payload), 0, 0, 0, 1, 1, 22, 0, 0]) + payload
    checksum = mavlink.dialect.x25crc(body + bytes([220])).crc
    [message] = mavlink.Parser().feed(b"\xfd" + body + struct.pack("<H", checksum))
    assert mavlink.parameter_value(message, bytewise=True) == value


def test_ardupilots_integers_are_read_as_floats():
    message = parse(mavlink.dialect.MAVLink_param_value_message(b"GUID_OPTIONS", 8, 6, 1, 0))
    assert mavlink.parameter_value(message, bytewise=False) == 8


def test_a_level_set_point_ignores_the_rates_and_turns_the_other_way():
    target = parse(mavlink.level_target(0, 1, np.pi / 2, 0.25))
    assert (target.type_mask, target.thrust) == (7, 0.25)
    assert target.q == pytest.approx([np.sqrt(0.5), 0, 0, -np.sqrt(0.5)])


def test_an_older_attitude_is_extrapolated_to_the_time_of_the_position():
    position = mavlink.dialect.MAVLink_local_position_ned_message(1010, 1, 2, -3, 4, 5, 6)
    attitude = mavlink.dialect.MAVLink_attitude_quaternion_message(1000, 1, 0, 0, 0, 0, 0, 10)
    quat = np.cos(0.05), 0, 0, -np.sin(0.05)
    expected = [1, -2, 3, *quat, 4, -5, -6, 0, 0, -10]
    assert mavlink.joined_state(position, attitude) == pytest.approx(expected)


@given(st.lists(st.floats(width=32) | st.sampled_from([0.0, 1.0]), min_size=13, max_size=13))
def test_any_values_give_a_valid_state_or_none(values):
    position = mavlink.dialect.MAVLink_local_position_ned_message(5, *values[:6])
    attitude = mavlink.dialect.MAVLink_attitude_quaternion_message(0, *values[6:])
    state = mavlink.joined_state(parse(position), parse(attitude))
    assert state is None or (np.isfinite(state).all() and np.isclose(state[3:7] @ state[3:7], 1))
