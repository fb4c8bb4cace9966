"""The codecs against frames that independent decoders agree on, and against corrupt streams."""

from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from gaterun.link.rotations import rotation_between
from gaterun.link.wire import channels, crsf, mavlink, msp, sbus, vicon

MIDDLE, MIDDLE_BLOCK = [992] * 16, "e0031ff8c0073ef0810f7ce0031ff8c0073ef0810f7c"
MIXED = [1192, 792, 192, 1092, 1792, 172, 1811, 0, 2047, 1, 2, 4, 8, 1024, 1365, 682]
MIXED_BLOCK = "a8c41830880870564c1c00ff0f800008800000565555"
VICON = bytes.fromhex(
    "921000000100480064726f6e65000000000000000000000000000000000000000000000000408f40"
    "0000000000409fc00000000000407f409a9999999999b93f9a9999999999c9bf333333333333d33f"
)
VALUES = st.lists(st.integers(0, 2047), min_size=16, max_size=16)


def attitude_frame(values):
    target = mavlink.attitude_target(values[0], 1, np.array(values[1:4]) / 100, values[4] / 2047)
    return mavlink.Writer(*mavlink.GROUND_STATION).encode(target)


CODECS = {
    "sbus": (sbus.encode, sbus.Parser),
    "crsf": (crsf.encode_channels, crsf.Parser),
    "msp": (msp.encode_channels, msp.Parser),
    "mavlink": (attitude_frame, mavlink.Parser),
}


@pytest.mark.parametrize(
    ("values", "block", "crc"), [(MIDDLE, MIDDLE_BLOCK, "ad"), (MIXED, MIXED_BLOCK, "4b")]
)
def test_sbus_and_crsf_channels(values, block, crc):
    assert sbus.encode(values).hex() == f"0f{block}0000"
    assert crsf.encode_channels(values).hex() == f"c81816{block}{crc}"
    assert channels.unpack(bytes.fromhex(block)) == values
    assert not sbus.Parser().feed(bytes.fromhex(f"0f{block}0800"))[0].has_signal


def test_microseconds():
    assert [sbus.SCALE.value(us) for us in (1000, 1500, 2000)] == [192, 992, 1792]
    assert crsf.SCALE.value(1500) == 991


def test_crsf_telemetry():
    battery, attitude = "c80a0800a800fe0004d24d14", "c8081e03e8f8303d5c0a"
    assert crsf.encode_battery(16.8, 25.4, 1234, 77).hex() == battery
    assert list(map(crsf.volts, crsf.Parser().feed(bytes.fromhex(battery + attitude)))) == [
        16.8,
        None,
    ]


def test_msp():
    sticks = msp.encode_channels([1600, 1400, 1000, 1550, 2000, 1000, 1000, 1000])
    assert sticks.hex() == "244d3c10c840067805e8030e06d007e803e803e8033c"
    assert [msp.encode(command).hex() for command in (msp.STATUS, 139)] == [
        "244d3c006565",
        "244d3c008b8b",
    ]


def test_vicon():
    pose = vicon.decode(VICON.ljust(1024, b"\0"), "drone")
    assert (pose.frame, pose.position.tolist()) == (4242, [1, -2, 0.5])
    quat = Rotation.from_euler("XYZ", [0.1, -0.2, 0.3]).as_quat(scalar_first=True)
    assert pose.quat_wxyz == pytest.approx(quat)
    assert vicon.decode(VICON, "dro") is vicon.decode(VICON[:32].ljust(256, b"\0"), "drone") is None


@given(st.integers(0, 10**6))
def test_any_attitude_survives_vicon(seed):
    quat = Rotation.random(rng=seed).as_quat(scalar_first=True)
    pose = vicon.decode(vicon.encode("a", vicon.ObjectPose(1, np.ones(3), quat)), "a")
    assert rotation_between(quat, pose.quat_wxyz) == pytest.approx(np.zeros(3), abs=1e-9)


@pytest.mark.parametrize("protocol", CODECS)
@given(st.lists(VALUES, min_size=1, max_size=4), st.lists(st.integers(0, 200)))
def test_a_stream_may_be_split_anywhere(protocol, messages, cuts):
    encode, parser = CODECS[protocol]
    stream, chunked = b"".join(map(encode, messages)), parser()
    ends = [0, *sorted(cuts), 1000]
    split = [frame for start, end in pairwise(ends) for frame in chunked.feed(stream[start:end])]
    assert split == parser().feed(stream)
    assert (len(split), chunked.bad_frames) == (len(messages), 0)


@pytest.mark.parametrize("protocol", ["crsf", "msp", "mavlink"])
@given(VALUES, st.integers(0, 1000), st.integers(0, 7))
def test_a_flipped_bit_is_never_accepted_and_costs_no_other_frame(protocol, values, index, bit):
    encode, parser = CODECS[protocol]
    corrupt, good = bytearray(encode(values)), encode(MIXED)
    corrupt[4 + index % (len(corrupt) - 4)] ^= 1 << bit
    assert parser().feed(bytes(corrupt) + good * 12) == parser().feed(good) * 12


@pytest.mark.parametrize("protocol", CODECS)
@given(st.binary(max_size=600))
def test_a_parser_recovers_from_noise(protocol, noise):
    encode, parser = CODECS[protocol]
    good = encode(MIXED)
    assert parser().feed(noise + good * 20)[-5:] == parser().feed(good) * 5


@given(
    st.binary(max_size=120), st.integers(0, 80), st.sampled_from([crsf.BATTERY, crsf.FLIGHT_MODE])
)
def test_any_payload_is_read_or_ignored(payload, kept, kind):
    frame = crsf.Frame(0xC8, kind, payload)
    assert None in (crsf.volts(frame), crsf.flight_mode(frame))
    assert msp.status(payload) is None or len(payload) >= 21
    assert (msp.volts(payload) or 0) < 656
    assert len(msp.mode_ranges(payload, payload)) <= len(payload) // 4
    pose = vicon.decode(VICON[:kept] + payload, "drone")
    assert pose is None or np.isfinite([*pose.position, *pose.quat_wxyz]).all()
