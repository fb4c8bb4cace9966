import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from tests.support.plants import START, plant_of, respond

WEIGHT = 0.752 * 9.81


def test_it_hovers_on_its_weight():
    states = respond([WEIGHT, 0, 0, 0], 100)
    np.testing.assert_allclose(states[-1], states[0], atol=1e-9)


def test_a_command_arrives_20_ms_late():
    climb = respond([30, 0, 0, 0], 3)[:, 9]
    np.testing.assert_allclose(climb[:3], 0, atol=1e-12)
    assert climb[3] > 0.01


def test_a_delay_need_not_be_whole_control_periods():
    climbs = [respond([30, 0, 0, 0], 4, delay=delay)[-1, 9] for delay in (0, 0.01, 0.015, 0.02)]
    assert climbs == sorted(set(climbs), reverse=True)


def test_rotor_speed_lags_by_33_ms_and_thrust_saturates():
    acceleration = np.diff(respond([1000, 0, 0, 0], 40, delay=0)[:, 9]) / 0.01
    time = 0.005 + 0.01 * np.arange(40)
    speed = np.sqrt(34) + (np.sqrt(WEIGHT) - np.sqrt(34)) * np.exp(-time / 0.033)
    np.testing.assert_allclose(acceleration, speed**2 / 0.752 - 9.81, atol=0.06)


@pytest.mark.parametrize(
    ("rates", "axis", "sign"), [([1, 0, 0], 8, -1), ([0, 1, 0], 7, 1)], ids=["roll", "pitch"]
)
def test_positive_roll_goes_right_and_positive_pitch_goes_forward(rates, axis, sign):
    final = respond([WEIGHT, *rates], 60)[-1]
    np.testing.assert_allclose(final[10:], rates, atol=0.01)
    assert sign * final[axis] > 1


def test_rates_are_limited():
    assert respond([15, 0, 0, 50], 150)[-1, 12] == pytest.approx(4, abs=0.01)


def test_the_seed_draws_a_start_within_10_cm():
    starts = [plant_of(seed=seed).true_state() for seed in range(100)]
    offsets = np.linalg.norm(np.array(starts) - START, axis=1)
    assert 0.09 < offsets.max() <= 0.1
    assert len(set(offsets)) == 100


def test_the_noise_has_its_stated_size_and_leaves_the_plant_alone():
    plant = plant_of()
    truth = plant.true_state()
    seen = np.array([plant.measure() for _ in range(3000)])
    angles = Rotation.from_quat(seen[:, 3:7], scalar_first=True).as_rotvec(degrees=True)
    np.testing.assert_allclose(seen[:, :3].std(axis=0), 0.001, rtol=0.05)
    np.testing.assert_allclose(angles.std(axis=0), 0.1, rtol=0.05)
    np.testing.assert_allclose(seen[:, 7:].std(axis=0), 0.02, rtol=0.05)
    np.testing.assert_array_equal(plant.true_state(), truth)
