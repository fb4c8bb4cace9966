"""Assumptions about what a file leaves unspecified. The user can override each by its key."""

from collections.abc import Mapping, Sequence

from gaterun.documents import Model, error_context
from gaterun.errors import InputError
from gaterun.track.formats.values import number


class Assumption(Model):
    key: str
    label: str
    value: str
    choices: list[str]
    """The allowed values, or none if the value is a number."""
    reason: str


class Assumptions:
    """Collects the assumptions and notices of one import."""

    def __init__(self, overrides: Mapping[str, str]) -> None:
        self._overrides = overrides
        self.recorded: list[Assumption] = []
        self.notices: list[str] = []
        """Messages about what was changed or left out, where the user has no choice."""

    def choose(
        self, key: str, label: str, choices: Sequence[str], default: str, reason: str
    ) -> str:
        """Returns the user's override, or else `default`, for which `reason` is shown."""
        value = self._record(key, label, choices, default, reason)
        if value not in choices:
            raise InputError(f"{key}: should be one of {', '.join(choices)}, got '{value}'")
        return value

    def length(self, key: str, label: str, default: float, reason: str) -> float:
        """Returns the user's override, or else `default`, in metres."""
        with error_context(key):
            return number(self._record(key, f"{label}, m", [], f"{default:.4g}", reason))

    def _record(
        self, key: str, label: str, choices: Sequence[str], default: str, reason: str
    ) -> str:
        value = self._overrides.get(key, default).strip().lower()
        reason = reason if value == default else "set by you"
        self.recorded.append(
            Assumption(key=key, label=label, value=value, choices=[*choices], reason=reason)
        )
        return value


def parse_overrides(pairs: Sequence[str]) -> dict[str, str]:
    for pair in pairs:
        if "=" not in pair:
            raise InputError(f"assume: should be KEY=VALUE, got '{pair[:60]}'")
    return {key.strip().lower(): value for key, _, value in (pair.partition("=") for pair in pairs)}
