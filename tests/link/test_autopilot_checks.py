"""What an autopilot can tell before a flight: its parameters, its health and its refusals."""

import numpy as np
import pytest

from gaterun.documents import validate
from gaterun.errors import InputError
from gaterun.link.radios.autopilots.checks import AutopilotConfig
from gaterun.link.radios.autopilots.status import Status
from gaterun.link.radios.base import Arming
from gaterun.link.rotations import from_rotation_vector
from gaterun.link.sources.registry import create_state_source
from gaterun.link.wire.mavlink import dialect
from gaterun.vehicle.drone import KINGFISHER
from gaterun.vehicle.state import QUAT_WXYZ, VELOCITY
from tests.support.autopilot_rig import HOVER_THROTTLE, AutopilotRig
from tests.support.simulated_clock import SimulatedClock

MODES = {"px4": "Offboard", "ardupilot": "Guided_NoGPS"}


@pytest.fixture(params=list(MODES))
def protocol(request):
    return request.param


@pytest.fixture
def rig(protocol, monkeypatch):
    return AutopilotRig(protocol, monkeypatch)


def all_problems(rig):
    return rig.prepare() + rig.radio.limit_problems(KINGFISHER)


def refusal(rig, limit=0.3):
    rig.hold_until(rig.radio.refusal, limit, Arming.ARMED)
    assert not rig.firmware.armed
    return rig.radio.refusal()


# Parameters.


def test_stock_px4_is_blocked(monkeypatch):
    rig = AutopilotRig("px4", monkeypatch)
    rig.firmware.reset_parameters()
    assert all_problems(rig) == [
        "COM_OF_LOSS_T is 1: set it to between 0.2 and 0.5, "
        "so that the last set point stands only briefly",
        "COM_OBL_RC_ACT is 0: set it to 4, so that it lands when the set points stop",
    ]


def test_stock_ardupilot_is_blocked(monkeypatch):
    rig = AutopilotRig("ardupilot", monkeypatch)
    rig.firmware.reset_parameters()
    assert [problem.split(",")[0] for problem in all_problems(rig)] == [
        "GUID_TIMEOUT is 3: set it to between 0.2 and 0.5",
        "GUID_OPTIONS is 0: set it to include 8",
        "FS_GCS_ENABLE is 0: set it to 5",
        "FS_GCS_TIMEOUT is 5: set it to between 2 and 3",
        "ATC_ANGLE_BOOST is 1: set it to 0",
        "ATC_ACCEL_R_MAX is 110000: set it to 0 or at least 1146000",
        "ATC_ACCEL_P_MAX is 110000: set it to 0 or at least 1146000",
        "ATC_ACCEL_Y_MAX is 27000: set it to 0 or at least 183400",
    ]


@pytest.mark.parametrize(
    ("protocol", "name", "value"),
    [
        ("px4", "COM_OF_LOSS_T", 0.1),
        ("px4", "COM_DISARM_LAND", -1.0),
        ("px4", "NAV_DLL_ACT", 2),
        ("px4", "CA_R3_SLEW", 0.2),
        ("px4", "MC_BAT_SCALE_EN", 1),
        ("px4", "MAV_FWDEXTSP", 0),
        ("ardupilot", "FS_OPTIONS", 8),
        ("ardupilot", "SYSID_MYGCS", 254),
        ("ardupilot", "ATC_RATE_FF_ENAB", 0),
        ("ardupilot", "ATC_ANG_PIT_P", 7.0),
        ("ardupilot", "ACRO_RP_RATE_TC", 0.1),
        ("ardupilot", "PILOT_Y_RATE_TC", 0.1),
        ("ardupilot", "PILOT_THR_FILT", 2.0),
        ("ardupilot", "MOT_SLEW_UP_TIME", 0.25),
        ("ardupilot", "MOT_BAT_VOLT_MAX", 16.8),
    ],
)
def test_a_changed_parameter_blocks_until_it_is_changed_back(rig, name, value):
    assert all_problems(rig) == []
    good, rig.firmware.parameters[name] = rig.firmware.parameters[name], value
    assert all_problems(rig)[-1].startswith(f"{name} is {value:g}: set it to ")
    rig.firmware.parameters[name] = good
    assert all_problems(rig) == []


def test_a_parameter_that_is_never_reported_blocks(rig):
    name = rig.radio.profile.timeout_parameter
    respond = rig.firmware._handle
    rig.firmware._handle = lambda sent: getattr(sent, "param_id", "") == name or respond(sent)
    assert all_problems(rig) == [f"it has not reported {name}"]


@pytest.mark.parametrize(("limit", "passes"), [(0.0, False), (11459.0, False), (11460.0, True)])
def test_ardupilots_newer_names_are_read_in_their_own_unit(monkeypatch, limit, passes):
    rig = AutopilotRig("ardupilot", monkeypatch)
    parameters = rig.firmware.parameters
    parameters["MAV_GCS_SYSID"] = parameters.pop("SYSID_MYGCS")
    for axis in "RPY":
        del parameters[f"ATC_ACCEL_{axis}_MAX"]
        parameters[f"ATC_ACC_{axis}_MAX"] = limit if axis == "R" else 20_000.0
    blocked = [f"ATC_ACC_R_MAX is {limit:g}: set it to at least 11460"]
    assert [problem.split(",")[0] for problem in all_problems(rig)] == ([] if passes else blocked)


def test_stock_ardupilot_slews_a_rate_command(monkeypatch):
    rig = AutopilotRig("ardupilot", monkeypatch).hover()
    rig.firmware.parameters["ATC_ACCEL_R_MAX"] = 110_000.0
    rig.hold(0.1, Arming.ARMED, HOVER_THROTTLE, np.array([10.0, 0, 0]))
    assert np.degrees(rig.firmware.rates) == pytest.approx([110, 0, 0])


def test_the_thrust_curve_must_be_the_one_that_the_map_assumes(protocol, monkeypatch):
    name = {"px4": "THR_MDL_FAC", "ardupilot": "MOT_THST_EXPO"}[protocol]

    def problems(curve, **link):
        rig = AutopilotRig(protocol, monkeypatch, **link)
        rig.firmware.parameters[name] = curve
        return all_problems(rig)

    assert problems(0.65) == problems(0.65, radio={"parameters": {name: 0.65}}) == []
    assert problems(0.3, radio={"parameters": {name: 0.65}}) == [
        f"{name} is 0.3: set it to 0.65, as the link file says"
    ]
    assert problems(0.65, thrust=None) == [
        f"{name} is 0.65: set it to 0, or give the link file a [thrust] that was measured with it"
    ]


def test_a_parameter_name_that_mavlink_cannot_carry_is_refused():
    section = {"protocol": "px4", "port": "/dev/ttyUSB0", "parameters": {"A" * 17: 1}}
    with pytest.raises(InputError, match="parameters"):
        validate(AutopilotConfig, section)


# Health and refusals.


def test_failing_prearm_checks_block_with_the_autopilots_reason(rig):
    rig.firmware.prearm_failure = "Gyros not calibrated"
    reason = rig.firmware.prearm_prefix + "Gyros not calibrated"
    for _ in range(3):
        assert rig.prepare() == [f"its pre-arm checks fail ({reason})"]
    rig.firmware.prearm_failure = None
    assert rig.prepare() == []


def test_a_failsafe_blocks(rig):
    rig.report_status(dialect.MAV_STATE_CRITICAL)
    assert rig.prepare() == ["it is in a failsafe"]


@pytest.mark.parametrize(("enabled", "passes"), [(True, False), (False, True)])
def test_prearm_checks_that_are_turned_off_do_not_fail(enabled, passes):
    status, bit = Status(), dialect.MAV_SYS_STATUS_PREARM_CHECK
    status.handle(dialect.MAVLink_sys_status_message(bit, enabled * bit, *[0] * 11), 0)
    assert status.passes_prearm_checks == passes


def test_a_long_warning_is_put_together_and_an_old_one_is_dropped():
    status = Status()
    for time, text, chunk in ((0, b"Old", 0), (2, b"Arm: check the com", 0), (2, b"pass", 1)):
        status.handle(dialect.MAVLink_statustext_message(2, text, 7, chunk), time)
    assert status.explain("it refused", 2) == "it refused (Arm: check the compass)"


def test_the_wrong_kind_of_autopilot_blocks(rig):
    rig.firmware.autopilot_type = 0
    assert rig.prepare() == ["it is not the kind of autopilot that the link file names"]


def test_a_refused_mode_blocks(rig, protocol):
    rig.firmware.mode_refusal = "No way\t"
    assert rig.prepare() == [f"it has not entered {MODES[protocol]} mode (No way)"]


def test_a_refusal_to_arm_is_reported_and_not_tried_again(rig):
    rig.firmware.arming_refusal = "Arm: Safety switch"
    rig.prepare()
    assert refusal(rig) == "it refused to arm (Arm: Safety switch)"
    rig.firmware.arming_refusal = None
    assert rig.hold(1, Arming.ARMED) == {"set point"}
    rig.hold(0.1, Arming.DISARMED)
    rig.arm()
    assert rig.radio.refusal() is None


def test_it_is_not_armed_in_another_mode(rig, protocol):
    rig.prepare()
    rig.firmware.mode, rig.firmware.mode_refusal = rig.firmware.pilot_mode, "No way"
    rig.hold(0.1, Arming.DISARMED)
    rig.hold(0.4, Arming.ARMED)
    assert not rig.firmware.armed
    assert rig.radio.refusal() == f"it refused to enter {MODES[protocol]} mode (No way)"


def test_arming_waits_for_a_slow_change_of_mode(rig):
    rig.hold(0.5, Arming.DISARMED)
    rig.firmware.mode_change_seconds = 0.5
    assert "arm" not in rig.hold(0.5, Arming.ARMED)
    rig.hold_until(lambda: rig.radio.armed, 0.25, Arming.ARMED)


def test_a_change_of_mode_that_never_comes_is_reported(rig, protocol):
    rig.firmware.mode_change_seconds = 60
    assert refusal(rig, 3.1) == f"it did not enter {MODES[protocol]} mode within 3 s"


def test_px4_says_why_it_has_disarmed(monkeypatch):
    rig = AutopilotRig("px4", monkeypatch)
    rig.firmware.parameters["COM_DISARM_PRFLT"] = 1.0
    rig.arm()
    rig.hold_until(lambda: not rig.radio.armed, 1.1, Arming.ARMED)
    assert rig.radio.disarm_reason() == "Disarmed by auto preflight disarming"


# The state.


def test_the_state_arrives_at_the_rate_of_the_link_file(rig):
    source, poses = create_state_source(rig.link.state, rig.radio, SimulatedClock()), []
    rig.hover()
    rig.state[QUAT_WXYZ] = from_rotation_vector(np.array([0.1, 0.2, 0.3]))
    rig.state[VELOCITY] = 1, 2, 3
    for _ in range(50):
        rig.hold(0.01, Arming.ARMED, HOVER_THROTTLE, np.array([0.3, 0.2, 0.1]))
        poses += source.poll()
        sent = rig.firmware._state
    rig.hold(0.01, Arming.ARMED, HOVER_THROTTLE)
    [pose] = source.poll()
    assert len(poses) == 50
    assert [*pose.position, *pose.quat_wxyz, *np.ravel(pose.motion)] == pytest.approx(sent, 1e-5)


@pytest.mark.parametrize(
    ("rate", "possible"), [(120, 125), (400, 333.3), (333.3, None), (50, None)]
)
def test_ardupilot_needs_a_rate_that_it_can_deliver(monkeypatch, rate, possible):
    rig = AutopilotRig("ardupilot", monkeypatch)
    rig.radio.request_odometry(rate)
    advice = [problem for problem in rig.prepare() if "state.rate" in problem]
    assert advice == [f"it sends at whole milliseconds: set state.rate to {possible}"] * bool(
        possible
    )
