"""Writes a solver's C sources into the current folder, for the pickled problem on standard input.

It runs in its own process, because the generator of acados changes directory and prints.
"""

import pickle
import shutil
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import casadi as ca
import numpy as np

from gaterun.control.acados.install import RENDERER, TEMPLATE_DIR, import_acados_template
from gaterun.control.acados.spec import OcpSpec, SoftBounds


def describe(spec: OcpSpec, ocp: Any) -> None:
    """Fills an empty AcadosOcp from the spec."""
    x, u, p = (ca.SX.sym(name, spec.dynamics.size1_in(index)) for index, name in enumerate("xup"))
    no_input = ca.SX(0, 1)
    model = ocp.model
    model.name, model.x, model.u, model.p = "ocp", x, u, p
    model.disc_dyn_expr = spec.dynamics(x, u, p)
    model.cost_expr_ext_cost, model.cost_expr_ext_cost_custom_hess = spec.cost(x, u, p)
    terminal_cost = spec.terminal_cost(x, no_input, p)
    model.cost_expr_ext_cost_e, model.cost_expr_ext_cost_custom_hess_e = terminal_cost
    if spec.soft_bounds:
        model.con_h_expr = spec.constraints(x, u, p)
    model.con_h_expr_e = spec.terminal_constraints(x, no_input, p)

    ocp.dims.N = spec.nodes
    ocp.parameter_values = np.zeros(p.numel())
    ocp.cost.cost_type = ocp.cost.cost_type_e = "EXTERNAL"
    ocp.constraints.x0 = np.zeros(x.numel())
    ocp.constraints.idxbu = np.arange(u.numel())
    ocp.constraints.ubu = np.ones(u.numel())
    ocp.constraints.lbu = -ocp.constraints.ubu
    for suffix, soft_bounds in (("", spec.soft_bounds), ("_e", spec.terminal_soft_bounds)):
        _set_node_constraints(ocp, suffix, spec.bounded_states, soft_bounds)

    options = ocp.solver_options
    options.nlp_solver_type = "SQP_RTI"
    options.integrator_type = "DISCRETE"  # Our RK4 step has a sparse Jacobian; acados' is dense.
    options.tf = float(spec.nodes)  # acados scales each cost by its interval, which this makes 1.


def tune_hpipm(options: Any, nodes: int) -> None:
    options.qp_solver = "PARTIAL_CONDENSING_HPIPM"
    options.qp_solver_cond_N = max(nodes // 3, 1)  # Blocks of three nodes solve fastest.
    options.hpipm_mode = "SPEED_ABS"  # It is a third faster than SPEED, with the same laps.
    options.qp_tol = 1e-2  # The next iteration corrects the remaining error.
    options.qp_solver_iter_max = 30  # This bounds the worst solve to a few milliseconds.


def _set_node_constraints(
    ocp: Any, suffix: str, bounded_states: Sequence[int], soft: Sequence[SoftBounds]
) -> None:
    constraints = {
        "idxbx": bounded_states,
        "lbx": [-1.0] * len(bounded_states),
        "ubx": [1.0] * len(bounded_states),
        "idxsh": range(len(soft)),
        "lh": [row.lower for row in soft],
        "uh": [row.upper for row in soft],
    }
    for name, values in constraints.items():
        setattr(ocp.constraints, name + suffix, np.array(values))
    for side in "lu":
        setattr(ocp.cost, f"z{side}{suffix}", np.array([row.linear for row in soft]))
        setattr(ocp.cost, f"Z{side}{suffix}", np.array([row.quadratic for row in soft]))


def _render(template: str, output: str, folder: str, description: str) -> None:
    """Replaces the renderer call of acados, which passes unquoted paths to a shell."""
    if template != "acados_solver.in.c" and not template.endswith(".h"):
        return
    Path(folder).mkdir(parents=True, exist_ok=True)
    command = [str(RENDERER), "templates/**/*", template, description, str(Path(folder, output))]
    subprocess.run(command, check=True)


def main() -> None:
    spec, stock_options = pickle.load(sys.stdin.buffer)
    acados_template = import_acados_template()

    # The renderer treats its argument as a glob, and the install path may contain wildcards.
    shutil.copytree(TEMPLATE_DIR / "c_templates_tera", "templates")
    acados_template.acados_ocp_solver.render_template = _render
    ocp = acados_template.AcadosOcp()
    ocp.code_export_directory = "generated"
    describe(spec, ocp)
    if not stock_options:
        tune_hpipm(ocp.solver_options, spec.nodes)
    acados_template.AcadosOcpSolver.generate(ocp, json_file="ocp.json")


if __name__ == "__main__":
    main()
