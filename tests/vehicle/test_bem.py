import numpy as np
import pytest
from scipy.integrate import dblquad

from gaterun.identify.logs import read_log
from gaterun.identify.motion import extract_motion
from gaterun.vehicle.bem import bem_load, tabulated_rotor
from gaterun.vehicle.blade_elements import induced_speed, rotor_loads
from gaterun.vehicle.drone import KINGFISHER, load_drone
from gaterun.vehicle.rate_loop import hover_rotor_speeds
from gaterun.vehicle.rigid_body import airframe_values
from tests.support.reference import reference_file

R, AIR = 0.06477, 1.204


def speeds(omega, v_hor, v_ver):
    return np.array([omega * R, v_hor, v_ver], float)


def load(velocity=(0, 0, 0), rates=(0, 0, 0), drone=KINGFISHER, rotors=1):
    arguments = velocity, rates, rotors * hover_rotor_speeds(drone), airframe_values(drone)
    return bem_load()(*arguments).full().ravel()


@pytest.mark.parametrize("omega", [500, 1086, 2332])
def test_in_hover_it_gives_the_measured_thrust_coefficient(omega):
    thrust, torque, drag = tabulated_rotor()(speeds(omega, 0, 0)).full().ravel()
    assert thrust / omega**2 == pytest.approx(1.5625e-6, rel=0.02)
    assert (torque / thrust, drag) == pytest.approx((0.0122, 0), abs=1e-4)


@pytest.mark.parametrize(
    ("omega", "v_hor", "v_ver"), [(2000, 15, -6), (1200, 20, 25), (900, 2, -20)]
)
def test_it_solves_the_published_integrals_and_the_momentum_balance(omega, v_hor, v_ver):
    induced = induced_speed(*speeds(omega, v_hor, v_ver))

    def element(r, psi, part):
        along, through = omega * r + v_hor * np.sin(psi), v_ver - induced
        phi = np.arctan2(through, along)
        alpha = np.radians(21.77 - 11 * r / R) + phi
        scale = 3 * AIR / (4 * np.pi) * (0.017 - 0.01 * r / R) * (along**2 + through**2)
        lift, drag = 15.24214 * np.sin(alpha) * np.cos(alpha), 13.54894 * np.sin(alpha) ** 2
        back = drag * np.cos(phi) - lift * np.sin(phi)
        return scale * [lift * np.cos(phi) + drag * np.sin(phi), back * r, back * np.sin(psi)][part]

    exact = [dblquad(element, 0, 2 * np.pi, 0, R, [part], 1e-5, 1e-4)[0] for part in range(3)]
    np.testing.assert_allclose(rotor_loads(*speeds(omega, v_hor, v_ver)), exact, rtol=0.003)
    flow = 2 * AIR * np.pi * R**2 * np.hypot(v_hor, v_ver - induced)
    assert flow * induced == pytest.approx(exact[0], rel=0.003)


def test_in_the_vortex_ring_the_induced_speed_follows_the_fitted_curve():
    hover = induced_speed(*speeds(1086, 0, 0))
    assert induced_speed(*speeds(1086, 0, hover)) == pytest.approx(1.816 * hover, rel=1e-3)


def test_the_table_stays_near_the_solution():
    """The worst errors lie where the solution itself jumps, at the edge of the vortex ring."""
    states = np.random.default_rng(0).uniform([0, 0, -30], [2400 * R, 30, 30], (3000, 3)).T
    errors = np.abs(tabulated_rotor()(states).full().T - rotor_loads(*states))
    assert np.all(np.percentile(errors, 95, axis=0) < [0.025, 2e-4, 0.001])
    assert np.all(np.sqrt((errors**2).mean(axis=0)) < [0.035, 3e-4, 0.0015])
    assert np.all(errors.max(axis=0) < [0.6, 0.005, 0.03])


def test_the_air_opposes_every_motion_and_is_finite_around_stopped_rotors():
    for axis, direction in enumerate(np.eye(3)):
        assert load(velocity=10 * direction)[axis] < -1
        assert load(rates=5 * direction)[3 + axis] < 0
    assert np.isfinite([load(rotors=0), load((3, 4, -9), rotors=0)]).all()


def test_a_drone_of_another_size_hovers_on_its_own_thrust_coefficient():
    crazyflie = load_drone("crazyflie")
    assert abs(load(drone=crazyflie)[2]) < 0.002 * crazyflie.weight


def test_on_a_real_flight_it_beats_thrust_alone_along_every_axis():
    drone = KINGFISHER.model_copy(update={"mass": 0.772})
    flight = extract_motion(read_log(reference_file("data/logs/race-track.csv"), drone), drone)
    flow = flight.velocity.T, flight.rates.T, flight.rotor_speeds.T
    nominal = flight.residual_wrench(drone)[:, :3]
    remaining = nominal - bem_load()(*flow, airframe_values(drone)).full().T[:, :3]
    errors = [np.sqrt((item**2).mean(axis=0)) for item in (nominal, remaining)]
    np.testing.assert_allclose(errors, [[1.19, 0.94, 1.25], [0.54, 0.36, 1.18]], atol=0.01)
