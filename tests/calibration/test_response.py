import numpy as np
import pytest
from scipy import signal

from gaterun.calibration.record import GRID_STEP
from gaterun.calibration.response import RateLoop, Response, simulate_near_hover
from gaterun.calibration.thrust_curve import thrust_limit
from gaterun.link.thrust import default_thrust_map
from gaterun.vehicle.drone import KINGFISHER

TIME = np.arange(0, 1, GRID_STEP)
COMMANDS = np.column_stack([np.ones_like(TIME), *[np.sin(40 * TIME**2)] * 3])


def test_the_pid_model_is_its_transfer_function():
    response = Response(0, 0.03, 1, (RateLoop(100, 1.4, 900, 1.1),) * 3)
    expected = signal.lsim(([1.1, 100, 900], [0.03, 2.4, 100, 900]), COMMANDS[:, 1], TIME)[1]
    assert simulate_near_hover(response, COMMANDS)[:, 1] == pytest.approx(expected, abs=0.005)


def test_a_pd_loop_equals_its_proportional_one():
    response = Response(0, 0.03, 1, (RateLoop(100, 1.5),) * 3)
    rates = [simulate_near_hover(r, COMMANDS)[:, 1:] for r in (response, response.proportional())]
    assert rates[0] == pytest.approx(rates[1], abs=1e-6)


def test_only_a_pids_gain_is_limited_by_the_control_period():
    fast = Response(0, 0.004, 1, (RateLoop(80),) * 3)
    assert fast.proportional() == fast
    with_feedforward = fast._replace(rate_loops=(RateLoop(80, feedforward=1),) * 3)
    assert with_feedforward.proportional().rate_loops == (RateLoop(50),) * 3


@pytest.mark.parametrize(("gain", "limit"), [(0.5, 3.83), (0.96, 8.5), (1.15, 8.5), (1.5, 11.5)])
def test_the_thrust_limit_stands_if_confirmed_and_otherwise_has_a_margin(gain, limit):
    assert thrust_limit(KINGFISHER, default_thrust_map(KINGFISHER), gain) == limit
