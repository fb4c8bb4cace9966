from dataclasses import replace

import numpy as np
import pytest

from gaterun.errors import InputError
from gaterun.identify.fit import identify, without_torque
from gaterun.identify.least_squares import predict
from gaterun.identify.logs import Log, read_log
from gaterun.vehicle.drone import KINGFISHER
from gaterun.vehicle.residual import AXES, load_residual
from tests.support import physics
from tests.support.logs import (
    KNOWN,
    OTHER_MAPPING,
    coefficients,
    flown_columns,
    flown_csv,
    in_other_conventions,
)
from tests.support.reference import reference_file


def test_the_real_flights_give_the_shipped_residual_and_the_published_error():
    drone = KINGFISHER.model_copy(update={"mass": 0.772})
    names = ["lemniscate-fast", "lemniscate", "satellite", "race-track"]
    logs = [read_log(reference_file(f"data/logs/{name}.csv"), drone) for name in names]
    result = identify(logs[:3], logs[3:], drone, "Test")
    assert np.all(np.array(result.test_force_rmse) <= [0.38, 0.27, 0.80])
    assert result.nominal_force_rmse == pytest.approx([1.19, 0.94, 1.26], abs=0.01)
    assert np.all(np.array(result.test_torque_rmse) < result.nominal_torque_rmse)
    assert result.warnings == []
    np.testing.assert_allclose(
        coefficients(result.residual), coefficients(load_residual("kingfisher")), rtol=1e-4
    )


def test_known_coefficients_are_recovered_from_an_independent_copy_of_the_polynomial():
    random, count = np.random.default_rng(0), 2000
    velocity, rates = random.uniform(-15, 15, (count, 3)), random.uniform(-5, 5, (count, 3))
    speeds = random.uniform(800, 2300, (count, 1)) + random.uniform(-50, 50, (count, 4))
    (x, y, z), omega2 = velocity.T, (speeds**2).mean(axis=1)
    xy = np.hypot(x, y)
    terms = {
        "fx": [x, x**3, omega2, x * omega2],
        "fy": [y, y**3, omega2, y * omega2],
        "fz": [z, z**3, xy, xy**2, xy * omega2, z * omega2, xy * z * omega2],
        "tx": [y, omega2, y * omega2],
        "ty": [x, omega2, x * omega2],
        "tz": [x, y],
    }
    load = np.column_stack([np.dot(getattr(KNOWN, axis), terms[axis]) for axis in AXES])
    level = np.tile([1.0, 0, 0, 0], (count, 1))
    states = np.hstack([np.zeros((count, 3)), level, velocity, rates])
    derivatives = np.array(
        [
            physics.body_derivative(KINGFISHER, state, thrusts)
            for state, thrusts in zip(states, 1.562522e-6 * speeds**2, strict=True)
        ]
    )
    specific_force = derivatives[:, 7:10] + [0, 0, 9.81] + load[:, :3] / KINGFISHER.mass
    angular_acceleration = derivatives[:, 10:] + load[:, 3:] / KINGFISHER.inertia
    log = Log(
        "made up",
        "",
        0.01 * np.arange(count),
        velocity,
        True,
        level,
        rates,
        speeds,
        specific_force,
        angular_acceleration,
        None,
    )
    result = identify([log], [], KINGFISHER, "Test").residual
    np.testing.assert_allclose(coefficients(result), coefficients(KNOWN), rtol=0.02)


def test_known_coefficients_are_recovered_from_flights_in_the_residual_simulator(fit):
    result = fit(*(flown_csv(name, seed) for name in ("ladder", "split-s") for seed in range(3)))
    assert result.warnings == []
    # Finite differences at 100 Hz disturb vx³ the most, as it is the smallest term.
    errors = np.abs(coefficients(result.residual) / coefficients(KNOWN) - 1)
    assert np.delete(errors, 1).max() < 0.08
    assert errors[1] < 0.25
    assert np.all(np.array(result.test_torque_rmse) < 0.05 * np.array(result.nominal_torque_rmse))


def test_other_units_and_axes_give_the_same_residual(fit):
    theirs = fit(in_other_conventions("ladder"), mapping=OTHER_MAPPING)
    assert (theirs.warnings, theirs.logs[0].kind) == ([], "mapped")
    ours = fit(flown_csv("ladder"))
    np.testing.assert_allclose(
        coefficients(theirs.residual), coefficients(ours.residual), rtol=1e-3
    )


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        ({"quat_wxyz": ("q0", "q1", "q2", "q3")}, "columns are x, y, z, w"),
        ({"rates_unit": "rad/s"}, "the rates are in deg/s"),
        ({"time_unit": "ms"}, "time is in a unit 1000 times smaller"),
        ({"rotors_unit": "rad/s"}, "their speeds are in rpm"),
        ({"length_unit": "m"}, "in cm/s"),
        ({"velocity_frame": "body"}, "only if it is in the world frame"),
        ({"axes": "flu"}, "the axes"),
    ],
    ids=lambda value: next(iter(value)) if isinstance(value, dict) else "",
)
def test_a_mapping_that_the_data_contradict_is_named(fit, mistake, message):
    result = fit(in_other_conventions("ladder"), mapping=OTHER_MAPPING.model_copy(update=mistake))
    assert message in result.warnings[0]


def test_a_mass_that_the_data_contradict_is_named(fit):
    [warning] = fit(flown_csv("ladder"), drone=KINGFISHER.model_copy(update={"mass": 0.9})).warnings
    assert "a mass of 0.75" in warning
    assert "not 0.9 kg" in warning


def test_a_hover_is_too_slow_and_too_uniform_and_its_residual_stays_bounded(fit):
    hover = {key: values[-105:] for key, values in flown_columns("ladder").items()}
    result = fit(hover, hover)
    assert ["too slow" in result.warnings[0], "too uniform" in result.warnings[1]] == [True, True]
    racing = predict(result.residual, np.array([[20.0, -20, 20]]), np.array([2300.0**2]))
    assert np.abs(racing[0, :3]).max() < 34


def test_nan_rows_gaps_and_the_ground_are_skipped_and_counted(fit):
    clean = flown_columns("ladder")
    parked = {key: np.full(50, values[0]) for key, values in clean.items()}
    parked |= dict.fromkeys(["f1", "f2", "f3", "f4"], np.full(50, 0.1)) | {
        "t": 0.01 * np.arange(50) - 9
    }
    corrupted = {
        key: np.append(parked[key], np.delete(values, range(300, 340)))
        for key, values in clean.items()
    }
    corrupted["wx"][[100, 200, 201]] = np.nan
    result = fit(corrupted)
    rows = result.logs[0].rows
    assert (rows.unreadable, rows.gaps, rows.on_ground, rows.at_edges) == (3, 2, 48, 6)
    assert rows.used == len(corrupted["t"]) - 3 - 48 - 6
    # The small vx³ term depends on which rows there are, so it is compared on the same rows.
    with_gap = {key: np.delete(values, range(300, 340)) for key, values in clean.items()}
    np.testing.assert_allclose(result.residual.fx, fit(with_gap).residual.fx, rtol=0.1)
    fitted, expected = (np.delete(each.residual.fx, 1) for each in (result, fit(clean)))
    np.testing.assert_allclose(fitted, expected, rtol=0.1)
    with pytest.raises(
        InputError, match=r"0 rows in the air are too few to fit \(48 are on the ground"
    ):
        fit(parked)


def test_a_torque_fit_that_is_worse_than_none_is_named_and_can_be_left_out(read):
    log = read(flown_csv("ladder"))
    # The centre of mass was off in this flight, so the front rotors worked harder.
    nose_heavy = replace(log, rotor_speeds=log.rotor_speeds * np.sqrt([1.3, 0.7, 0.7, 1.3]))
    result = identify([nose_heavy], [log], KINGFISHER, "Test")
    [warning] = result.warnings
    assert "the torque fit is worse than none about y (" in warning
    assert "--force-only" in warning
    assert result.test_torque_rmse[1] > result.nominal_torque_rmse[1]

    force_only = without_torque(result)
    load = predict(force_only.residual, np.array([[9.0, -5, 3]]), np.array([1500.0**2]))
    assert load[0, :3].all()
    assert not load[0, 3:].any()
    assert (force_only.warnings, force_only.residual.fz) == ([], result.residual.fz)
    assert force_only.test_torque_rmse == result.nominal_torque_rmse


def test_a_real_take_off_gives_a_yaw_torque_that_is_worse_than_none_in_a_race():
    drone = KINGFISHER.model_copy(update={"mass": 0.772})
    take_off, race = (
        read_log(reference_file(f"data/logs/{name}.csv"), drone)
        for name in ("take-off", "race-track")
    )
    warning = identify([take_off], [race], drone, "Test").warnings[-1]
    assert "the torque fit is worse than none about z (" in warning


def test_past_its_range_a_residual_grows_no_faster_than_the_speed():
    real = load_residual("kingfisher")
    for direction in np.vstack([np.eye(3), -np.eye(3)]):
        near, far = predict(real, np.outer([30, 300], direction), np.full(2, 2300.0**2))
        assert far[:3] @ direction < near[:3] @ direction < 0
        assert np.linalg.norm(far) < 12 * np.linalg.norm(near)
