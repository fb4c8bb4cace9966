"""The baseline MPCC, and the weights that ship with gaterun."""

import numpy as np
import pytest

from gaterun.control.baseline import peak_profile
from gaterun.control.weights import Peak, Weights, load_weights
from gaterun.documents import validate
from gaterun.errors import InputError
from gaterun.flight.settings import FlightSettings, Setup
from gaterun.track.files import load_track
from gaterun.track.model import Widths
from tests.support.flying import builtin_flight

SPLIT_S = load_track("split-s")


def test_each_gate_has_a_gaussian_of_its_own_on_every_lap():
    centerline = Setup(track=SPLIT_S).tunnel().centerline
    peaks = [Peak(height=10 * gate, width=0.3) for gate in range(1, 8)]
    grid, profile = peak_profile(centerline, peaks, horizon_length=24)
    gates = np.array([centerline.gate_progress(passes) for passes in range(9)])
    heights = np.array([10, 20, 30, 40, 50, 60, 70, 10, 20])
    assert np.interp(gates, grid, profile) == pytest.approx(heights, rel=0.01)
    assert np.interp(gates + 0.3, grid, profile) == pytest.approx(heights / np.e**0.5, rel=0.01)


def test_the_peaks_hold_the_baseline_to_the_gates_and_the_tunnel_does_not():
    def flown(height, **settings):
        weights = Weights(peaks=[Peak(height=height, width=1)] * 7)
        return builtin_flight(
            "split-s", controller="mpcc", weights=weights, laps=1, **settings
        ).run()

    stored, loose = flown(100), flown(0.01)
    assert stored.success
    assert "no tunnel" in loose.fault.cause
    assert flown(100, widths=Widths(w_gate=0.1)).lap_times == stored.lap_times


@pytest.mark.parametrize(
    ("controller", "message"), [("mpcc++", "for the controller mpcc"), ("mpcc", "2 gates, not 7")]
)
def test_peaks_must_suit_the_controller_and_the_track(controller, message):
    weights = Weights(peaks=[Peak(height=1, width=1)] * 2)
    with pytest.raises(InputError, match=f"weights: .*{message}"):
        validate(FlightSettings, {"track": SPLIT_S, "controller": controller, "weights": weights})


def test_the_shipped_weights_are_clean_and_beat_the_defaults_in_the_same_tunnel():
    weights = load_weights("split-s")
    tuned = builtin_flight("split-s", weights=weights).run()
    default = builtin_flight("split-s", widths=weights.widths).run()
    assert tuned.success
    assert np.mean(tuned.lap_times) < min(np.mean(default.lap_times), 4.95)
