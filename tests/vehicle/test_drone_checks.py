import pytest
from hypothesis import given
from hypothesis import strategies as st

from gaterun.vehicle.checks import check_drone
from gaterun.vehicle.drone import GRAVITY, KINGFISHER, Drone, builtin_drone_names, load_drone

# Each case has the changes to a Kingfisher, then the field, a part of the message, and `blocks`.
MISTAKES = {
    "little thrust": ({"thrust_max": 2.2}, "thrust_max", "at least 2.58 N", False),
    "barely hovers": ({"thrust_max": 1.86}, "thrust_max", "lift 1.01 times", True),
    "total thrust": ({"thrust_max": 34}, "thrust_max", "total of all four, give 8.5 N", False),
    "thrust in grams": ({"thrust_max": 866}, "thrust_max", "100 g is 0.981 N", True),
    "high idle": ({"thrust_min": 1.5}, "thrust_min", "carry 81%", False),
    "inertia in g m²": ({"inertia": (2.5, 2.1, 4.3)}, "inertia", "by only 0.61 rad/s²", True),
    "tiny inertia": ({"inertia": (2.5e-6, 2.1e-6, 4.3e-6)}, "inertia", "in kg m²", False),
    "no inertia": ({"inertia": (1e-9, 1e-9, 2e-9)}, "inertia", "unlike any drone", True),
    "no rigid body": ({"inertia": (0.0025, 0.0021, 0.007)}, "inertia", "to 0.0046", False),
    "little torque": ({"inertia": (0.2, 0.2, 0.3)}, "inertia", "raise arm_x", False),
    "torque coefficient": ({"torque_ratio": 3.4e-8}, "torque_ratio", "over thrust", False),
    "torque ratio in mm": ({"torque_ratio": 22}, "torque_ratio", "give it in m", False),
    "ringing": ({"motor_lag": 0.15}, "rate_gain", "ring (damping ratio 0.29)", False),
    "unstable": ({"rate_gain": (20, 3000, 8)}, "rate_gain", "unstable; lower the gain", False),
    "P term": ({"rate_gain": (0.15, 0.15, 0.2)}, "rate_gain", "firmware's P term", False),
    "slow motors": ({"motor_lag": 0.33}, "motor_lag", "too slow", False),
    "rates in degrees": ({"rate_max": (600, 600, 200)}, "rate_max", "give 10.5", False),
    "slow rates": ({"rate_max": (10, 1.5, 4)}, "rate_max", "pitch rate limit", False),
    "no rates": ({"rate_max": (0.1, 0.1, 0.1)}, "rate_max", "at least 3", True),
    "no yaw": ({"rate_max": (10, 10, 0.1)}, "rate_max", "yaw rate limit", False),
    "per rpm²": ({"thrust_coefficient": 1.7e-8}, "thrust_coefficient", "213,529 rpm", False),
    "C_T": ({"thrust_coefficient": 0.15}, "thrust_coefficient", "72 rpm", False),
    "wrong propeller": ({"propeller_diameter": 0.05}, "thrust_coefficient", "propellers", False),
    "supersonic": ({"propeller_diameter": 0.13, "thrust_max": 50}, "thrust_max", "sonic", False),
    "small radius": ({"radius": 0.1}, "radius", "hubs, 0.125 m", False),
    "bare blades": ({"radius": 0.13, "propeller_diameter": 0.13}, "radius", "tips, 0.19 m", False),
    "other wheelbase": ({"wheelbase": 0.5}, "wheelbase", "0.25 m apart", False),
}


@pytest.mark.parametrize("case", MISTAKES)
def test_each_mistake_names_its_field_and_remedy(case):
    changes, field, message, blocks = MISTAKES[case]
    findings = check_drone(Drone(**KINGFISHER.model_dump() | changes))
    assert any(f.field == f"drone.{field}" and message in f.message for f in findings), findings
    assert findings[0].blocks == blocks


@pytest.mark.parametrize("name", builtin_drone_names())
def test_a_built_in_drone_has_nothing_to_report(name):
    assert check_drone(load_drone(name)) == []


@given(
    st.floats(0.03, 3), st.floats(1.7, 12), st.floats(0, 0.1), st.floats(3.5, 14), st.floats(8, 30)
)
def test_no_drone_of_the_supported_range_has_anything_to_report(mass, lift, lag, rate, gain):
    scale = (mass / KINGFISHER.mass) ** 0.4
    changes = {
        "mass": mass,
        "inertia": [axis * mass / KINGFISHER.mass * scale**2 for axis in KINGFISHER.inertia],
        "thrust_max": lift * mass * GRAVITY / 4,
        "thrust_coefficient": KINGFISHER.thrust_coefficient * scale**4,
        "motor_lag": lag,
        "rate_max": [rate] * 3,
        "rate_gain": [min(gain, 1 / max(lag, 0.001))] * 3,
    }
    for length in ("arm_x", "arm_y", "torque_ratio", "radius"):
        changes[length] = scale * getattr(KINGFISHER, length)
    assert check_drone(Drone(**KINGFISHER.model_dump() | changes)) == []
