"""The stock Python interface of acados, which `gaterun bench` compares our solver with."""

import contextlib
import io
import json
import tempfile
from pathlib import Path
from time import perf_counter
from typing import Any

from gaterun.control.acados.build import solver_library
from gaterun.control.acados.install import LIBRARIES, import_acados_template
from gaterun.control.acados.solver import Solver, describe_failure
from gaterun.control.acados.spec import OcpSpec


class StockSolver(Solver):
    """An `AcadosOcpSolver` with HPIPM's default settings, driven through `set` and `get`.

    It is compiled with the same flags as ours, and only bounds that have changed are set.
    """

    def __init__(self, spec: OcpSpec) -> None:
        super().__init__(spec)
        self._acados = _open(solver_library(spec, stock_options=True), spec.nodes)
        self._bounds_set = self.lower.copy(), self.upper.copy()

    def iterate(self) -> str | None:
        acados, input_size, started = self._acados, self.inputs.shape[1], perf_counter()
        for side, rows, before in zip(
            "lu", (self.lower, self.upper), self._bounds_set, strict=True
        ):
            for node in (rows != before).any(axis=1).nonzero()[0].tolist():
                if node < len(self.inputs):
                    acados.set(node, f"{side}bu", rows[node, :input_size])
                if node:
                    acados.set(node, f"{side}bx", rows[node, input_size:])
            before[:] = rows
            acados.set(0, f"{side}bx", self.states[0])
        for field, rows in (("p", self.parameters), ("x", self.states), ("u", self.inputs)):
            for node, row in enumerate(rows):
                acados.set(node, field, row)
        status = acados.solve()
        for field, rows in (("x", self.states), ("u", self.inputs)):
            for node in range(len(rows)):
                rows[node] = acados.get(node, field)
        self.seconds = perf_counter() - started
        return describe_failure(status) if status else None


def _open(library: Path, nodes: int) -> Any:
    """Loads a built solver, which acados finds through a JSON file and a fixed library name."""
    with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stdout(io.StringIO()):
        Path(folder, f"libacados_ocp_solver_ocp{LIBRARIES[-1].suffix}").symlink_to(library)
        description = {
            "dims": {"N": nodes},
            "model": {"name": "ocp"},
            "solver_options": {},
            "acados_lib_path": str(LIBRARIES[-1].parent),
            "code_export_directory": folder,
        }
        (file := Path(folder, "ocp.json")).write_text(json.dumps(description))
        solver_class = import_acados_template().AcadosOcpSolver
        return solver_class(None, str(file), build=False, generate=False)
