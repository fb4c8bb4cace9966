"""Everything that gaterun knows about acados. The rest of the package sees these names alone."""

from gaterun.control.acados.bridged import BridgedSolver
from gaterun.control.acados.install import check_acados
from gaterun.control.acados.solver import Solver
from gaterun.control.acados.spec import OcpSpec
from gaterun.control.acados.stock import StockSolver

__all__ = ["BridgedSolver", "OcpSpec", "Solver", "StockSolver", "check_acados"]
