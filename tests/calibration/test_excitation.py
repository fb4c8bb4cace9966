import numpy as np
import pytest

from gaterun.link.excitation import Excitation
from gaterun.vehicle.drone import KINGFISHER, load_drone
from gaterun.vehicle.state import CONTROL_PERIOD, at_rest

HOVER = np.array([0, 0, 1.0])
WEAK = KINGFISHER.model_copy(update={"thrust_max": 2.3, "rate_max": (1.5, 1.5, 0.5)})


@pytest.mark.parametrize("drone", [KINGFISHER, load_drone("crazyflie"), WEAK])
def test_even_without_feedback_the_signals_are_small_and_end_where_they_began(drone):
    excitation, signals = Excitation(drone, HOVER), []
    while excitation.progress < 1:
        signals.append(excitation.apply(np.zeros(4), at_rest(HOVER, 0)))
    assert (np.count_nonzero(signals, axis=1) <= 1).all()
    limits = [4 * drone.thrust_max - drone.weight, *drone.rate_max]
    assert (np.abs(signals).max(axis=0) <= np.divide(limits, 2)).all()
    integrals = np.cumsum(signals, axis=0) * CONTROL_PERIOD
    height = np.cumsum(integrals[:, 0]) * CONTROL_PERIOD / drone.mass
    assert np.abs(height).max() < 0.11
    assert np.degrees(np.abs(integrals[:, 1:]).max()) < 10
    assert [*integrals[-1], height[-1]] == pytest.approx([0] * 5, abs=1e-9)


def test_a_drone_that_has_drifted_finishes_its_doublets_and_then_waits():
    excitation, away = Excitation(KINGFISHER, HOVER), at_rest(HOVER + 0.3, 0)
    signals = [excitation.apply(np.zeros(4), at_rest(HOVER, 0))]
    signals += [excitation.apply(np.zeros(4), away) for _ in range(200)]
    assert np.flatnonzero(np.any(signals, axis=1))[-1] == 66
    assert np.sum(signals) == pytest.approx(0, abs=1e-9)
    assert excitation.apply(np.zeros(4), at_rest(HOVER, 0)).any()
