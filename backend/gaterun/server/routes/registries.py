"""The controllers and simulators that a flight can name, so that the page need not know them."""

from fastapi import APIRouter

from gaterun.control.registry import CONTROLLERS, ControllerName
from gaterun.documents import Model
from gaterun.physics.registry import SIMULATORS, SimulatorName

router = APIRouter()


class ControllerInfo(Model):
    id: ControllerName
    label: str
    description: str
    needs_tunnel: bool
    """Whether the tunnel's widths affect how it flies."""
    needs_terminal_set: bool
    has_solver: bool
    """Whether it optimises over a model of the drone and reports solve times."""
    can_change_widths: bool
    """Whether it follows a change of the tunnel's widths in flight."""
    can_be_tuned: bool
    uses_peaks: bool
    """Whether its weights include a peak for each gate."""


class SimulatorInfo(Model):
    id: SimulatorName
    label: str
    description: str


@router.get("/controllers")
def list_controllers() -> list[ControllerInfo]:
    """Lists the controllers, with the default first."""
    fields = ControllerInfo.model_fields.keys() - {"id"}
    return [
        ControllerInfo(id=name, **{field: getattr(controller, field) for field in fields})
        for name, controller in CONTROLLERS.items()
    ]


@router.get("/simulators")
def list_simulators() -> list[SimulatorInfo]:
    """Lists the simulators, with the default first."""
    return [
        SimulatorInfo(id=name, label=simulator.label, description=simulator.description)
        for name, simulator in SIMULATORS.items()
    ]
