import casadi as ca
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gaterun.vehicle.drone import KINGFISHER, Drone
from gaterun.vehicle.rate_loop import command_for_thrusts, rotor_speed_setpoints
from gaterun.vehicle.rigid_body import AIRFRAME, airframe_values, body_derivative
from tests.support import physics

SYMBOLS = AIRFRAME.split(ca.SX(airframe_values(KINGFISHER)))


@given(st.integers(0, 10**6))
def test_the_rigid_body_follows_the_published_equations(seed):
    random = np.random.default_rng(seed)
    state, thrusts = random.normal(0, 5, 13), random.uniform(0, 8.5, 4)
    state[3:7] /= np.linalg.norm(state[3:7])
    ours = ca.evalf(body_derivative(ca.SX(state), ca.SX(thrusts), SYMBOLS)).full().ravel()
    np.testing.assert_allclose(ours, physics.body_derivative(KINGFISHER, state, thrusts), atol=1e-9)


@given(st.integers(0, 10**6))
def test_a_command_makes_the_rate_loop_ask_for_the_thrusts_it_was_made_from(seed):
    random = np.random.default_rng(seed)
    thrusts, rates = random.uniform(3.7, 4.3, 4), ca.SX(random.uniform(-2, 2, 3))
    speeds = rotor_speed_setpoints(
        command_for_thrusts(ca.SX(thrusts), rates, SYMBOLS), rates, SYMBOLS
    )
    np.testing.assert_allclose(1.562522e-6 * ca.evalf(speeds).full().ravel() ** 2, thrusts)


def test_a_drone_that_cannot_hover_is_refused():
    with pytest.raises(ValueError, match="thrust_max"):
        Drone(**KINGFISHER.model_dump() | {"mass": 4})
