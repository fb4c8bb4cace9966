from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest

from gaterun.identify.fit import identify
from gaterun.identify.logs import Log, read_log
from gaterun.identify.motion import extract_motion
from gaterun.identify.rotor_order import RotorLayout, estimate_rotor_layout
from gaterun.vehicle.drone import KINGFISHER
from tests.support.logs import OTHER_MAPPING, flown_csv, in_other_conventions
from tests.support.reference import reference_file

REAL_DRONE = KINGFISHER.model_copy(update={"mass": 0.772})
REAL_LOGS = ["lemniscate-fast", "lemniscate", "race-track", "satellite", "take-off"]
AS_GIVEN = RotorLayout((0, 1, 2, 3), spin_is_reversed=False)
SIGNS = np.array([[1, 1, -1, -1], [-1, 1, 1, -1], [1, -1, 1, -1]])


def layout(log, drone=KINGFISHER):
    return estimate_rotor_layout(extract_motion(log, drone), drone)


def assert_every_order_is_undone(log, drone):
    motion = extract_motion(log, drone)
    for order in permutations(range(4)):
        shuffled = replace(motion, rotor_speeds=motion.rotor_speeds[:, order])
        assert estimate_rotor_layout(shuffled, drone) == RotorLayout(
            tuple(np.argsort(order)), False
        )


@pytest.mark.parametrize("name", REAL_LOGS)
def test_all_24_orders_are_told_apart_in_a_real_flight(name):
    log = read_log(reference_file(f"data/logs/{name}.csv"), REAL_DRONE)
    assert_every_order_is_undone(log, REAL_DRONE)
    for rows in (-200, -40, -12, 12, 40, 200):
        delayed = replace(log, rotor_speeds=np.roll(log.rotor_speeds, rows, axis=0))
        assert layout(delayed, REAL_DRONE) in ([None, AS_GIVEN] if abs(rows) > 40 else [AS_GIVEN])


@pytest.mark.parametrize("name", ["ladder", "split-s"])
def test_all_24_orders_are_told_apart_in_a_simulated_flight(read, name):
    assert_every_order_is_undone(read(flown_csv(name)), KINGFISHER)


def test_the_order_that_the_warning_gives_mends_the_fit(fit):
    flight = in_other_conventions("ladder")
    wrong = OTHER_MAPPING.model_copy(update={"rotors": ("esc2", "esc1", "esc3", "esc0")})
    result = fit(flight, mapping=wrong)
    assert "wrong order" in result.warnings[0]
    assert "are 'esc3', 'esc2', 'esc1', 'esc0'; list them so" in result.warnings[0]
    mended = fit(
        flight, mapping=wrong.model_copy(update={"rotors": result.logs[0].suggested_rotors})
    )
    assert (mended.warnings, mended.logs[0].suggested_rotors) == ([], None)


def test_a_wrong_mass_and_inertia_do_not_hide_a_wrong_order(fit):
    drone = KINGFISHER.model_copy(update={"mass": 0.9, "inertia": (0.005, 0.005, 0.009)})
    wrong = OTHER_MAPPING.model_copy(update={"rotors": OTHER_MAPPING.rotors[::-1]})
    warnings = fit(in_other_conventions("ladder"), drone=drone, mapping=wrong).warnings
    assert ["a mass of" in warnings[0], "wrong order" in warnings[1]] == [True, True]


def test_a_crash_does_not_outweigh_the_flight(read):
    log = read(flown_csv("ladder"))
    log.rates[400:402] += [60, -80, 40]
    assert layout(log) == AS_GIVEN


def test_rotors_that_spin_the_other_way_are_not_taken_for_a_wrong_order(read):
    log = read(flown_csv("ladder"))
    thrusts = log.rotor_speeds**2
    mirrored = thrusts - np.outer(thrusts @ SIGNS[2], SIGNS[2]) / 2
    reversed_spin = replace(log, rotor_speeds=np.sqrt(mirrored.clip(0)))
    result = identify([reversed_spin], [], KINGFISHER, "Test")
    assert "the rotors spin the other way" in result.warnings[0]
    assert result.logs[0].suggested_rotors is None


def hover(seed, setpoints, gyro_noise, gust):
    """Returns 10 s of a rate loop with a motor lag, a noisy gyroscope and gusts, at 200 Hz."""
    random, step, count = np.random.default_rng(seed), 0.005, 2000
    time, inertia = step * np.arange(count), np.array(KINGFISHER.inertia)
    rates, torque, disturbance, gyro, torques = np.zeros(3), np.zeros(3), np.zeros(3), [], []
    for now in time:
        gyro.append(rates + gyro_noise * random.normal(size=3))
        torques.append(torque)
        disturbance = 0.98 * disturbance + 0.2 * gust * random.normal(size=3)
        rates = rates + step * (torque + disturbance) / inertia
        torque = torque + step / 0.033 * (15 * inertia * (setpoints(now) - gyro[-1]) - torque)
    thrusts = KINGFISHER.weight / 4 + np.array(torques) / [0.1, 0.075, 0.022] @ SIGNS / 4
    speeds = np.sqrt(thrusts.clip(0) / KINGFISHER.thrust_coefficient)
    level, still = np.tile([1.0, 0, 0, 0], (count, 1)), np.zeros((count, 3))
    return Log("hover", "", time, still, True, level, np.array(gyro), speeds, None, None, None)


@pytest.mark.parametrize(
    "setpoints",
    [
        lambda time: np.zeros(3),
        lambda time: np.array([np.sin(9 * time) + np.sin(23 * time), 0, 0]),
        lambda time: np.array([1, 1, 0]) * (np.sin(9 * time) + np.sin(23 * time)),
    ],
    ids=["hover", "roll alone", "one diagonal"],
)
def test_a_flight_that_cannot_tell_gives_no_guess(setpoints):
    log = hover(0, setpoints, gyro_noise=0.002, gust=1e-4)
    assert layout(log) is None
    assert layout(replace(log, rotor_speeds=log.rotor_speeds[:, [2, 0, 3, 1]])) is None


@pytest.mark.parametrize("gyro_noise", [0, 0.02, 0.2])
@pytest.mark.parametrize("gust", [0.001, 0.02])
def test_rotors_that_fight_gusts_and_noise_raise_no_false_alarm(gyro_noise, gust):
    assert layout(hover(1, lambda time: np.zeros(3), gyro_noise, gust)) in (None, AS_GIVEN)
