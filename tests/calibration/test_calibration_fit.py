"""One calibration flight of an imperfect bench drone, fitted as it is and with its data spoilt."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from gaterun.bench_drone.imperfections import Imperfections
from gaterun.calibration.fit import fit_calibration
from gaterun.link.rotations import rotate_in_body
from gaterun.vehicle.drone import KINGFISHER, Drone
from tests.support.calibration import fly_calibration
from tests.support.cases import some_always
from tests.support.simulated_link import SimulatedLink

ACTUAL = Imperfections(0.7, 1.4, 0.7, 1.3, center_of_mass=(0.003, 0), marker_tilt_deg=(3, -5))


@pytest.fixture(scope="module")
def flight(tmp_path_factory):
    with SimulatedLink(tmp_path_factory.mktemp("link"), "msp", ACTUAL) as sim:
        samples = fly_calibration(sim)

    def fit(spoilt=samples, drone=KINGFISHER):
        return fit_calibration(spoilt, sim.link, drone, None)

    return SimpleNamespace(samples=samples, fit=fit)


def with_commands(samples, change):
    return [sample._replace(command=change(sample.command)) for sample in samples]


def with_poses(samples, change):
    return [sample._replace(poses=list(map(change, sample.poses))) for sample in samples]


def turned(pose, rotation_vector):
    return pose._replace(quat_wxyz=rotate_in_body(pose.quat_wxyz, np.array(rotation_vector)))


def assert_finds_the_drone(fit):
    assert (fit.problems, fit.notes) == ([], [])
    assert fit.calibration.delay == pytest.approx(0.028, abs=0.0015)
    assert fit.drone.motor_lag == pytest.approx(0.7 * 0.033, rel=0.07)
    assert fit.drone.rate_gain == pytest.approx((26, 26, 10.4), rel=0.05)
    assert fit.calibration.thrust_gain == pytest.approx(0.7, rel=0.02)
    assert fit.calibration.marker_tilt_deg == pytest.approx((3, -5), abs=0.2)


def test_the_fit_finds_the_drone_and_keeps_the_rest_of_its_file(flight):
    sized = KINGFISHER.model_dump() | {"wheelbase": 0.25, "propeller_diameter": 0.13}
    drone = Drone(**sized | {"estimated": ["inertia", "motor_lag", "rate_gain[2]"]})
    fit = flight.fit(drone=drone)
    assert_finds_the_drone(fit)
    assert 0.85 * 0.7 * 8.5 < fit.drone.thrust_max <= 0.7 * 8.5
    changed = {name for name, value in fit.drone if value != getattr(drone, name)}
    assert changed == {"motor_lag", "rate_gain", "thrust_max", "estimated"}
    assert fit.drone.estimated == ("inertia",)
    assert (fit.figures[0].name, fit.figures[0].before) == ("Delay", 20)
    for trace in fit.traces:
        error = np.std(np.subtract(trace.measured, trace.fitted)) / np.std(trace.measured)
        assert 0.7 * error < trace.error < error < 0.06

    hovering = [pose.quat_wxyz for sample in flight.samples[:300] for pose in sample.poses]
    measured = Rotation.from_quat(hovering, scalar_first=True).mean()
    body = measured * Rotation.from_quat(fit.calibration.quat_marker_body, scalar_first=True)
    assert measured.apply([0, 0, 1])[2] < np.cos(np.radians(5))
    assert body.apply([0, 0, 1])[2] > np.cos(np.radians(0.5))


def test_lost_and_repeated_chunks_and_bad_poses_are_left_out(flight):
    samples = list(flight.samples)
    samples[450:470] = with_poses(samples[450:470], lambda pose: turned(pose, (0, 0, np.pi)))
    samples[800:801] = with_poses(
        samples[800:801], lambda p: p._replace(position=p.position * np.nan)
    )
    samples = samples[:200] + samples[205:1100] + samples[1110:] + samples[600:605]
    assert_finds_the_drone(flight.fit(samples))


def with_noise(samples):
    random = np.random.default_rng(0)
    return with_poses(samples, lambda p: p._replace(position=random.normal(p.position, 0.01)))


SPOILT = {
    "No second of the flight": lambda samples: [],
    "with steady poses": lambda s: [x._replace(poses=[]) for x in s],
    "Too little was recorded of the pitch rate, yaw rate": lambda samples: samples[:650],
    "The yaw rate is the opposite": lambda s: with_commands(s, lambda c: c * (1, 1, 1, -1)),
    "A roll command turns the drone in pitch": lambda s: with_commands(
        s, lambda c: c[[0, 2, 1, 3]]
    ),
    "The poses' x axis points 20° to the left": lambda s: with_poses(
        s, lambda pose: turned(pose, (0, 0, np.radians(20)))
    ),
    "The roll rate did not follow its command": lambda s: with_poses(
        s, lambda pose: pose._replace(quat_wxyz=np.array([1.0, 0, 0, 0]))
    ),
    "The fit of the thrust over mass is off by": with_noise,
    "The delay is 100 ms or more": lambda s: [x._replace(time=x.time - 0.075) for x in s],
    "The fitted drone could not race": lambda s: with_commands(s, lambda c: c * (3, 1, 1, 1)),
}


@pytest.mark.parametrize("problem", some_always(SPOILT, 5))
def test_a_poor_fit_is_refused_with_its_reason_and_changes_nothing(flight, problem):
    fit = flight.fit(SPOILT[problem](flight.samples))
    assert problem in " ".join(fit.problems)
    assert (fit.drone, fit.calibration.delay, fit.figures) == (KINGFISHER, 0.02, [])
    assert "null" not in fit.model_dump_json(include={"traces"})
