"""The pre-flight checks of an autopilot: its health, its failsafes and its other parameters."""

from typing import TYPE_CHECKING, Annotated

from pydantic import Field

from gaterun.documents import Number
from gaterun.link.radios.autopilots.parameters import Parameters, Requirement, between, equal_to
from gaterun.link.radios.autopilots.profile import Profile
from gaterun.link.radios.autopilots.status import Status
from gaterun.link.radios.port import PortConfig
from gaterun.link.wire.mavlink import dialect

if TYPE_CHECKING:
    from gaterun.link.config import LinkFile

_MIN_SETPOINT_TIMEOUT, _MAX_SETPOINT_TIMEOUT = 0.2, 0.5
_MAX_ACKNOWLEDGEMENT_AGE = 1.0

ParameterName = Annotated[str, Field(pattern=r"^[A-Z0-9_]{1,16}$")]


class AutopilotConfig(PortConfig):
    parameters: Annotated[dict[ParameterName, Number], Field(max_length=20)] = {}
    """Values that the autopilot's parameters must have, such as those of the thrust curve."""


class Checks:
    def __init__(self, profile: Profile, link: "LinkFile", status: Status) -> None:
        self._profile, self._status = profile, status
        timeout = profile.timeout_parameter, _MIN_SETPOINT_TIMEOUT, _MAX_SETPOINT_TIMEOUT
        brief = between(*timeout, "so that the last set point stands only briefly")
        self._requirements = [brief, *profile.requirements]
        self._limits = [*profile.limits, *_thrust_map_requirements(profile, link)]
        names = [(rule.name,) for rule in self._requirements + self._limits]
        renamed = {(name,) for aliases in profile.renamed_parameters for name in aliases}
        names = [name for name in names if name not in renamed]
        self.parameters = Parameters(
            [*names, (profile.hover_parameter,), *profile.renamed_parameters],
            profile.bytewise_parameters,
        )

    @property
    def setpoint_timeout(self) -> float:
        return self.parameters.values.get(self._profile.timeout_parameter, _MIN_SETPOINT_TIMEOUT)

    def arming_problems(self, now: float) -> list[str]:
        status, mode = self._status, self._profile.control_mode
        if status.autopilot_type not in (None, self._profile.autopilot_type):
            return ["it is not the kind of autopilot that the link file names"]
        if status.motors_on:
            return ["it is armed already"]
        if now - status.acknowledged_at > _MAX_ACKNOWLEDGEMENT_AGE:
            return ["it answers no commands"]
        problems = []
        if status.mode != mode.custom_mode:
            problems.append(status.explain(f"it has not entered {mode.name} mode", now))
        elif not status.passes_prearm_checks:
            problems.append(status.explain("its pre-arm checks fail", now))
        elif status.system_status >= dialect.MAV_STATE_CRITICAL:
            problems.append(status.explain("it is in a failsafe", now))
        if status.heading is None:
            problems.append("it has not reported its attitude")
        if unknown := self.parameters.unknown():
            problems.append(f"it has not reported {', '.join(unknown)}")
        return problems + self.parameters.problems(self._requirements)

    def limit_problems(self) -> list[str]:
        return self.parameters.problems(self._limits)


def _thrust_map_requirements(profile: Profile, link: "LinkFile") -> list[Requirement]:
    given = link.radio.parameters if isinstance(link.radio, AutopilotConfig) else {}
    rules = [equal_to(name, value, "as the link file says") for name, value in given.items()]
    if link.thrust is None:
        reason = "or give the link file a [thrust] that was measured with it"
        rules.append(equal_to(profile.curve_parameter, 0, reason))
    if link.thrust is None or link.thrust.volts:
        reason = "or the battery's voltage is compensated twice"
        rules.append(equal_to(profile.voltage_parameter, 0, reason))
    return rules
