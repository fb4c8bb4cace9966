"""The controllers that a flight can name. The first is the default."""

from typing import Annotated

from gaterun.control.baseline import BASELINE_MPCC
from gaterun.control.mpcc import MPCC_PLUS_PLUS
from gaterun.registry import Registry

CONTROLLERS = Registry("controller", {"mpcc++": MPCC_PLUS_PLUS, "mpcc": BASELINE_MPCC})
DEFAULT_CONTROLLER = next(iter(CONTROLLERS))

ControllerName = Annotated[str, CONTROLLERS]
