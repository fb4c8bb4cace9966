"""How the acados bridge reports a failed iteration."""

import numpy as np

from gaterun.control.cost import WEIGHTS
from gaterun.control.problem import PARAMETERS
from tests.support.flying import builtin_flight


def hovering_solver():
    solver = builtin_flight("sprint")._controller._solver
    assert solver.iterate() is None
    return solver


def test_a_qp_that_runs_out_of_iterations_is_reported_as_that():
    """HPIPM's code for this is 1, which acados uses for NaN."""
    failures = set()
    for name in ("q_lag", "q_contour_xy", "q_contour_z"):
        # A weight this large makes the QP too ill-conditioned to converge.
        solver = hovering_solver()
        WEIGHTS.columns(solver.parameters[:, PARAMETERS["weights"]])[name][:] = 1e18
        solver.states[1:, :3] += 1
        failures.add(solver.iterate())
    assert "ran out of iterations" in failures


def test_an_infeasible_qp_is_not_reported_as_running_out_of_iterations():
    solver = hovering_solver()
    solver.lower[1, -1] = 10  # The progress speed cannot reach this within one interval.
    assert solver.iterate() == "found no usable step"


def test_nan_is_not_reported_as_running_out_of_iterations():
    solver = hovering_solver()
    solver.parameters[:, PARAMETERS["airframe"]] = np.nan
    assert solver.iterate() == "found no usable step"
