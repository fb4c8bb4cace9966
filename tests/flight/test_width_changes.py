import numpy as np
import pytest

from gaterun.control.course import STATION
from gaterun.errors import InputError
from gaterun.track.model import Widths
from tests.support.cases import some_always
from tests.support.flying import builtin_flight, watched

WIDE, NARROW = Widths(w_gate=0.5, w_n=3), Widths(w_gate=0.1, w_n=0.2)


@pytest.mark.parametrize("when", some_always([3.2, 0.0, 1.5, 2.6], 2))
def test_the_harshest_narrowing_never_leaves_the_drone_outside(when):
    changes = [{"t": when, "widths": NARROW}]
    flight = builtin_flight("split-s", laps=1, widths=WIDE, width_changes=changes)
    report = watched(flight)
    assert flight.result().success
    assert min(sample.wall_distance for sample in report.samples) > 0
    assert max(item.wall_distance for item in report.samples if item.t > when + 3) <= 0.2
    assert [(event.t, event.widths) for event in report.events] == [(when, NARROW)]


def test_a_slider_that_is_shaken_ends_at_its_last_widths():
    random = np.random.default_rng(0)
    shaken = [
        Widths(w_gate=0.1 * random.integers(1, 6), w_n=random.integers(1, 4)) for _ in range(40)
    ]
    changes = [
        {"t": 1 + 0.05 * index, "widths": item} for index, item in enumerate([*shaken, NARROW])
    ]
    flight = builtin_flight("split-s", laps=2, width_changes=changes)
    report = watched(flight)
    assert min(sample.wall_distance for sample in report.samples) > 0
    assert min(item.clearance for item in report.passes[-7:]) > 0.55 - NARROW.w_gate
    assert (flight.result().success, flight.result().w_n) == (True, NARROW.w_n)
    assert not flight.course.table.blends


def test_a_blend_leaves_the_tunnel_before_it_unchanged_and_has_consistent_slopes():
    flight = builtin_flight("oval", widths=WIDE)
    progress = np.linspace(0, 120, 12001)
    before = flight.course.table.at(progress)
    flight.course.blend_into(flight.settings.walls(NARROW), begin=20)
    after = flight.course.table.at(progress)

    np.testing.assert_array_equal(after[progress <= 20], before[progress <= 20])
    narrow = builtin_flight("oval", widths=NARROW).course.table.at(progress)
    np.testing.assert_allclose(after[progress > 60], narrow[progress > 60], atol=1e-9)
    widths, slopes = after[:, STATION["half_width"]], after[:, STATION["half_width_slope"]]
    np.testing.assert_allclose(widths[0] + 0.01 * slopes.cumsum(axis=0), widths, atol=0.08)


def test_widths_that_cannot_be_flown_are_refused_before_the_start():
    changes = [{"t": 1, "widths": NARROW}, {"t": 2, "widths": {"w_gate": 0.9}}]
    with pytest.raises(InputError, match=r"width_changes\[1\]: w_gate: 0.9 m would"):
        builtin_flight("oval", width_changes=changes)
