import json
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gaterun import Drone, InputError, load_drone
from gaterun.vehicle.checks import check_drone
from gaterun.vehicle.drone import GRAVITY, KINGFISHER

SAMPLES = Path(__file__).parents[1] / "samples"
RACER = {"mass": 0.65, "wheelbase": 0.22, "propeller_diameter": 0.127, "thrust_max": 12}


def load(tmp_path, content):
    (path := tmp_path / "drone.json").write_text(json.dumps(content))
    return load_drone(path)


def test_the_estimates_are_near_a_hummingbird_that_they_were_not_fitted_to():
    """The expected values are those of RotorPy's AscTec Hummingbird."""
    drone = Drone.estimate(mass=0.5, wheelbase=0.34, propeller_diameter=0.2, thrust_max=12.5)
    assert drone.inertia == pytest.approx((3.65e-3, 3.68e-3, 7.03e-3), rel=0.2)
    assert drone.thrust_coefficient == pytest.approx(5.57e-6, rel=0.45)
    assert drone.torque_ratio == pytest.approx(1.36e-7 / 5.57e-6, rel=0.15)
    assert (drone.arm_x, drone.arm_y, drone.radius) == (0.12, 0.12, 0.27)


def test_known_fields_are_kept_and_shape_the_other_estimates():
    plain = Drone.estimate(**RACER)
    drone = Drone.estimate(**RACER, arm_x=0.066, motor_lag=0.1, thrust_min=0)
    assert (drone.arm_x, drone.arm_y, drone.thrust_min) == (0.066, 0.088, 0)
    assert drone.inertia[0] > plain.inertia[0] == plain.inertia[1] > drone.inertia[1]
    assert drone.rate_gain[0] == pytest.approx(plain.rate_gain[0] / 2, rel=0.01)
    assert set(plain.estimated) - set(drone.estimated) == {"arm_x", "motor_lag", "thrust_min"}
    measured = Drone.estimate(**RACER, inertia=[None, None, 2 * plain.inertia[2]])
    assert measured.inertia[0] == pytest.approx(2 * plain.inertia[0], rel=0.01)


def test_a_short_file_is_completed_and_a_saved_one_loads_unchanged():
    short, path = load_drone(SAMPLES / "drone-v2-short.json"), SAMPLES / "drone-v2.json"
    assert (short.motor_lag, short.inertia[2]) == (0.03, 0.003)
    assert short.estimated[:3] == ("inertia[0]", "inertia[1]", "arm_x")
    assert load_drone(path).model_dump(mode="json") == json.loads(path.read_text())
    assert load_drone(path).estimated == short.estimated


def test_a_drone_that_needs_nothing_new_is_written_as_version_1(tmp_path):
    content = KINGFISHER.model_dump(mode="json")
    assert content["version"] == 1
    assert not content.keys() & {"wheelbase", "propeller_diameter", "estimated"}
    assert load(tmp_path, content | {"version": 2, "estimated": []}) == KINGFISHER
    assert load(tmp_path, content | {"wheelbase": 0.25}).version == 2
    with pytest.raises(InputError, match="estimated: needs wheelbase and propeller_diameter"):
        load(tmp_path, content | {"estimated": ["inertia"]})


def test_a_stored_estimate_is_kept_with_a_warning_until_it_is_deleted(tmp_path):
    saved = Drone.estimate(**RACER)
    content = saved.model_dump(mode="json") | {"mass": 1.3}
    edited = load(tmp_path, content)
    assert edited.inertia == saved.inertia
    assert "another estimate of inertia, thrust_min;" in check_drone(edited)[0].message
    del content["inertia"], content["thrust_min"]
    assert load(tmp_path, content) == Drone.estimate(**RACER | {"mass": 1.3})


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"wheelbase": 220}, r"^wheelbase: should be in metres \(250 mm is 0.25\)"),
        ({"propeller_diameter": 5}, r"^propeller_diameter: .*5 inches is 0.127"),
        ({"propeller_diameter": 0.3}, "^propeller_diameter: 0.3 m does not fit"),
        ({"propeller_diameter": None}, "^propeller_diameter: should be a valid number"),
        ({"mass": 650}, "hover thrust, which is 1.59e.03 N at a mass of 650 kg"),
        ({"arm_y": 0.11}, "^arm_y: should be under half the wheelbase"),
        ({"inertia": [0.001, None]}, r"^inertia\[2\]: is missing"),
        ({"intertia": 1}, "^intertia: is not a known field"),
        ({"estimated": ["mass"]}, "^estimated: 'mass' is not one of"),
        ({"estimated": 3}, "^estimated: should be a list"),
    ],
)
def test_a_mistake_names_its_field(changes, message):
    with pytest.raises(InputError, match=message):
        Drone.estimate(**RACER | changes)


@given(st.floats(0.03, 3), st.floats(1.7, 12), st.floats(0.8, 1.25), st.floats(0.5, 0.7))
def test_an_estimate_has_nothing_to_warn_of_and_survives_saving(mass, lift, size, propeller):
    wheelbase = 0.27 * size * (mass / 0.752) ** 0.4
    drone = Drone.estimate(
        mass=mass,
        wheelbase=wheelbase,
        propeller_diameter=propeller * wheelbase,
        thrust_max=lift * mass * GRAVITY / 4,
    )
    assert check_drone(drone) == []
    assert Drone.model_validate_json(drone.model_dump_json()) == drone
