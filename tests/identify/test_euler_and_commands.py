import json
import re
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation

from gaterun.documents import validate
from gaterun.errors import InputError
from gaterun.identify.fit import identify
from gaterun.identify.logs import read_log
from gaterun.identify.mapping import KNOWN_MAPPINGS, LogMapping
from gaterun.vehicle.drone import KINGFISHER
from tests.support.command import gaterun
from tests.support.logs import (
    ARDUPILOT_MAPPING,
    as_ardupilot,
    as_csv,
    coefficients,
    flown_as_ardupilot,
    flown_csv,
    lagged_setpoints,
)
from tests.support.reference import reference_file

KF = 1.562522e-6
REAL_DRONE = KINGFISHER.model_copy(update={"mass": 0.772})
NO_FORMULA = {"thrust_expo": None, "thrust_max": None, "command_range": None}


def changed(mapping=ARDUPILOT_MAPPING, **changes):
    return validate(LogMapping, mapping.model_dump() | changes)


def still_log(time, commands, **columns):
    names = ["Roll", "Pitch", "Yaw", "VN", "VE", "VD", "GyrX", "GyrY", "GyrZ"]
    rotors = dict.fromkeys(ARDUPILOT_MAPPING.rotors, commands + 0 * time)
    return {"TimeUS": 1e6 * time} | dict.fromkeys(names, 0 * time) | rotors | columns


@pytest.mark.parametrize(
    ("changes", "command", "newtons"),
    [
        ({"thrust_expo": 0}, 1250, 8.5 / 4),
        ({"thrust_expo": 1, "thrust_max": 16}, 1250, 1),
        ({"thrust_expo": 0, "command_range": (1100, 1900)}, 1500, 8.5 / 2),
        ({"thrust_expo": 0.5, "rotors_unit": "throttle"}, 0.5, 8.5 * 0.375),
        ({"thrust_expo": 0, "rotors_unit": "Percent"}, 20, 1.7),
        ({"thrust_expo": 0, "rotors_unit": "DShot"}, 1047.5, 8.5 / 2),
        ({"thrust_expo": 0, "rotors_unit": "uint16"}, 13107, 1.7),
        ({"thrust_curve": [(1200, 1), (1800, 9)]}, 1500, 4),
        ({"thrust_curve": [(1200, 1), (1800, 9)]}, 1100, 0.25),
        ({"thrust_expo": 0, "voltage": "Volt", "thrust_voltage": 16}, 2000, 8.5 * 0.75**2),
    ],
)
def test_a_steady_command_gives_the_curves_thrust(read, changes, command, newtons):
    columns = still_log(0.01 * np.arange(5), command, Volt=np.full(5, 12))
    log = read(columns, mapping=changed(**NO_FORMULA | changes))
    np.testing.assert_allclose(KF * log.rotor_speeds**2, newtons)


@pytest.mark.parametrize("lag", [0, 0.033, 0.1])
def test_commands_reach_the_rotors_through_the_motor_lag(read, lag):
    random = np.random.default_rng(0)
    time, throttle = random.uniform(0.002, 0.01, 60).cumsum(), random.uniform(0.2, 1, 60)
    mapping = changed(**NO_FORMULA | {"rotors_unit": "throttle", "thrust_expo": 1})
    log = read(still_log(time, throttle), KINGFISHER.model_copy(update={"motor_lag": lag}), mapping)
    setpoints = throttle * np.sqrt(8.5 / KF)
    expected = solve_ivp(
        lambda t, speed: (np.interp(t, time, setpoints) - speed) / max(lag, 0.001),
        time[[0, -1]],
        setpoints[:1],
        t_eval=time,
        rtol=1e-8,
    )
    np.testing.assert_allclose(log.rotor_speeds[:, 0], expected.y[0], rtol=1e-4)


def test_a_bad_command_spoils_one_row_and_a_second_flight_starts_afresh(read):
    time = np.tile(0.01 * np.arange(4), 2)
    commands = np.array([1950, np.nan, 9999, 1950, 900, 900, 900, 900])
    log = read(still_log(time, commands), mapping=ARDUPILOT_MAPPING)
    np.testing.assert_allclose(
        KF * log.rotor_speeds[:, 0] ** 2, [20, np.nan, np.nan, 20, 0, 0, 0, 0]
    )
    assert log.first_error.startswith("C3 is 9999, but the commands end at 1950")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"euler_rpy": None}, "either quat_wxyz or euler_rpy"),
        ({"quat_wxyz": list("abcd")}, "either quat_wxyz or euler_rpy"),
        ({"negate": ["Pich"]}, "negate: 'Pich' is not one of the mapped columns"),
        ({"rotors_unit": "rpm"}, "command_range is for motor commands"),
        ({"thrust_expo": None}, "need either thrust_expo"),
        ({"command_range": (2000, 1000)}, "command_range: the first value"),
        ({"voltage": "Volt"}, "voltage and thrust_voltage go together"),
        ({"thrust_expo": None, "thrust_curve": [(1200, 1), (1800, 9)]}, "thrust_max goes with"),
        (NO_FORMULA | {"thrust_curve": [(1200, 2), (1800, 1)]}, "thrusts should not fall"),
        (NO_FORMULA | {"thrust_curve": [(0, 0), (1, 8)]}, "in the log's unit"),
    ],
)
def test_a_mapping_that_contradicts_itself_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        changed(**changes)


def test_commands_in_another_unit_are_refused_with_their_range(fit):
    flight = flown_as_ardupilot("ladder")
    with pytest.raises(InputError, match=r"C3 is 1\d+, but the commands end at 1;"):
        fit(flight, mapping=changed(rotors_unit="throttle", command_range=None))
    with pytest.raises(InputError, match=r"log.csv: .* reach only 0.5, but the motors start at"):
        fit(still_log(0.01 * np.arange(5), 0.5), mapping=ARDUPILOT_MAPPING)


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        ({"euler_unit": "rad"}, "only if they are in degrees$"),
        (
            {"euler_rpy": ("Yaw", "Pitch", "Roll")},
            "if roll, pitch and yaw are 'Roll', 'Pitch', 'Yaw'$",
        ),
        ({"negate": ["pitch"]}, "only if the sign of 'Pitch' is reversed"),
        ({"rates_unit": "deg/s"}, "the Euler angles' turning; .* rad/s, not deg/s"),
        ({"axes": "flu"}, "the axes"),
        ({"thrust_max": 10}, r"the thrust curve gives (49|5\d)% of the thrust"),
    ],
)
def test_a_mapping_that_the_data_contradict_is_named(fit, mistake, message):
    result = fit(flown_as_ardupilot("ladder"), mapping=changed(**mistake))
    assert re.search(message, result.warnings[0])


def test_a_simulated_flight_fits_alike_as_euler_angles_and_pwm(fit):
    theirs = fit(flown_as_ardupilot("ladder"), mapping=ARDUPILOT_MAPPING)
    ours = fit(flown_csv("ladder"))
    assert (theirs.warnings, theirs.logs[0].rows.unreadable) == ([], 0)
    np.testing.assert_allclose(theirs.residual.fx, ours.residual.fx, rtol=0.1)
    assert np.all(np.array(theirs.test_force_rmse) < 0.2 * np.array(ours.nominal_force_rmse))


@pytest.mark.parametrize("lowest", [-180, 0, None], ids=["±180", "0 to 360", "unwrapped"])
def test_flips_and_turns_read_alike_wherever_the_angles_wrap(read, lowest):
    time = 0.01 * np.arange(400)
    attitude = Rotation.from_rotvec(np.outer(time, [0, 0, 5])) * Rotation.from_rotvec(
        np.outer(time, [0.3, 12, 0])
    )
    angles = attitude.as_euler("ZYX", degrees=True)
    wrapped = (
        np.unwrap(angles, period=360, axis=0)
        if lowest is None
        else (angles - lowest) % 360 + lowest
    )
    columns = still_log(time, 1500, **dict(zip(["Yaw", "Pitch", "Roll"], wrapped.T, strict=True)))
    log = read(columns, mapping=changed(axes="flu"))
    errors = Rotation.from_quat(log.quat_wxyz, scalar_first=True).inv() * attitude
    assert errors.magnitude().max() < 1e-6


def test_rows_interpolated_across_a_wrap_are_unreadable_and_not_misread(read):
    coarse, time = 0.04 * np.arange(26), 0.005 * np.arange(200) + 0.001
    yaw = np.interp(time, coarse, (330 + 55 * coarse) % 360)
    log = read(still_log(time, 1500, Yaw=yaw), mapping=changed(axes="flu"))
    known = np.isfinite(log.quat_wxyz[:, 0])
    assert 8 <= (~known).sum() <= 10
    assert "without unwrapping" in log.first_error
    expected = Rotation.from_euler("z", (330 + 55 * time[known])[:, None], degrees=True)
    errors = Rotation.from_quat(log.quat_wxyz[known], scalar_first=True).inv() * expected
    assert errors.magnitude().max() < 1e-6


def test_pwm_with_thousands_points_is_told_from_decimal_commas_and_points(read):
    columns = still_log(0.01 * np.arange(3), 1525, VN=np.array([0.5, 1.5, 2.5]))
    columns["VE"] = np.array([0.25, 1.125, 1.375])
    text = as_csv(columns).replace(",", ";").replace(".5;", ",5;").replace("1525", "1.525")
    log = read(text.replace(";0;0;0;1.525", ";0,0;0,0;0,0;1.525"), mapping=ARDUPILOT_MAPPING)
    np.testing.assert_allclose(KF * log.rotor_speeds**2, 20 * (0.35 / 2 + 0.65 / 4))
    np.testing.assert_allclose(log.velocity[:, :2], [[0.5, -0.25], [1.5, -1.125], [2.5, -1.375]])


def test_the_command_line_takes_a_version_2_mapping_and_fits_the_force_only(tmp_path):
    (tmp_path / "copter.csv").write_text(as_csv(flown_as_ardupilot("ladder")))
    mapping = Path(__file__).parents[1] / "samples" / "log-mapping-v2.json"
    run = gaterun(
        "identify", "copter.csv", "--mapping", mapping, "--force-only", "--json", cwd=tmp_path
    )
    report = json.loads(run.stdout)
    assert (report["warnings"], report["residual"]["tz"]) == ([], [0, 0])
    assert max(report["test_force_rmse"]) < 0.3 < 2 < min(report["nominal_force_rmse"])


def test_the_mappings_in_the_docs_load():
    page = (Path(__file__).parents[2] / "docs" / "identification.md").read_text("utf-8")
    examples = re.findall(r"(?s)```json\n(.*?)```", page)
    assert [LogMapping.model_validate_json(text).has_commands for text in examples] == [True] * 4


class RealFlight:
    """A NeuroBEM log, read without gaterun."""

    def __init__(self, name):
        self.path = reference_file(f"data/logs/{name}.csv")
        headings = self.path.read_text().partition("\n")[0].split(",")
        values = np.loadtxt(self.path, delimiter=",", skiprows=1)
        self.columns = dict(zip(headings, values.T, strict=True))
        self.time = self.columns["t"]
        self.attitude = Rotation.from_quat(self.stacked("quat", "xyzw"))
        self.speeds = self.stacked("mot", "4312")

    def stacked(self, prefix, suffixes):
        return np.column_stack([self.columns[f"{prefix} {suffix}"] for suffix in suffixes])


def with_euler_radians(flight):
    angles = dict(zip(["yaw", "pitch", "roll"], flight.attitude.as_euler("ZYX").T, strict=True))
    changes = {"quat_wxyz": None, "euler_rpy": ("roll", "pitch", "yaw")}
    return flight.columns | angles, changed(KNOWN_MAPPINGS["NeuroBEM"], **changes)


def with_ardupilot_columns(flight):
    velocity = flight.attitude.apply(flight.stacked("vel", "xyz"))
    rates = flight.stacked("ang vel", "xyz")
    columns = as_ardupilot(flight.time, velocity, flight.attitude, rates, flight.speeds)
    accelerometer = (flight.stacked("acc", "xyz") * [1, -1, -1]).T
    columns |= dict(zip(["AccX", "AccY", "AccZ"], accelerometer, strict=True))
    return columns, changed(acceleration=("AccX", "AccY", "AccZ"))


def with_crazyflie_columns(flight):
    """Pitch is inverted. The motors' speed goes as the battery's voltage and as command^0.8."""
    columns, mapping = with_euler_radians(flight)
    columns |= {name: np.degrees(columns[name]) for name in ("roll", "yaw")}
    columns["pitch"] = -np.degrees(columns["pitch"])
    setpoints = lagged_setpoints(flight.time, flight.speeds, 0.033).clip(0)
    commands = 65535 * (setpoints / 4000 * 160 / columns["vbat"][:, None]) ** 1.25
    columns |= dict(zip(mapping.rotors, np.rint(commands).T, strict=True))
    curve = [(65535 * share, KF * 4000**2 * share**1.6) for share in np.linspace(0, 1, 21)]
    return columns, changed(
        mapping,
        euler_unit="deg",
        negate=["pitch"],
        rotors_unit="uint16",
        thrust_curve=curve,
        voltage="vbat",
        thrust_voltage=160,
    )


@pytest.fixture(scope="module")
def real_flights():
    """Returns a flight to rewrite, a test log, and the fit to the flight as it was logged."""
    flights = [RealFlight(name) for name in ("satellite", "race-track")]
    training, test = (read_log(flight.path, REAL_DRONE) for flight in flights)
    return flights[0], test, identify([training], [test], REAL_DRONE, "Test")


def test_a_real_flight_gives_the_same_residual_from_euler_angles(read, real_flights):
    flight, test, original = real_flights
    columns, mapping = with_euler_radians(flight)
    log = read(columns, REAL_DRONE, mapping)
    errors = Rotation.from_quat(log.quat_wxyz, scalar_first=True).inv() * flight.attitude
    assert errors.magnitude().max() < 1e-6
    result = identify([log], [test], REAL_DRONE, "Test")
    assert result.warnings == []
    np.testing.assert_allclose(
        coefficients(result.residual), coefficients(original.residual), rtol=1e-4
    )


@pytest.mark.parametrize("rewrite", [with_ardupilot_columns, with_crazyflie_columns])
def test_a_real_flight_gives_as_good_a_residual_from_commands(read, real_flights, rewrite):
    flight, test, original = real_flights
    columns, mapping = rewrite(flight)
    result = identify([read(columns, REAL_DRONE, mapping)], [test], REAL_DRONE, "Test")
    assert (result.warnings, result.logs[0].rows.unreadable) == ([], 0)
    np.testing.assert_allclose(result.test_force_rmse, original.test_force_rmse, rtol=0.02)
    np.testing.assert_allclose(result.test_torque_rmse, original.test_torque_rmse, rtol=0.02)
