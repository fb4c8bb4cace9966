"""The interface to acados. The rest of the package uses only the names exported here."""

from gaterun.control.acados.bridged import BridgedSolver
from gaterun.control.acados.install import check_acados
from gaterun.control.acados.solver import Solver
from gaterun.control.acados.spec import OcpSpec
from gaterun.control.acados.stock import StockSolver

__all__ = ["BridgedSolver", "OcpSpec", "Solver", "StockSolver", "check_acados"]
