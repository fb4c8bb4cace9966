"""What a file leaves open. Each guess is recorded, and the user can overrule it by its key."""

from collections.abc import Mapping, Sequence

from gaterun.documents import Model, error_context
from gaterun.errors import InputError
from gaterun.track.formats.values import number


class Assumption(Model):
    key: str
    label: str
    value: str
    choices: list[str]
    """Empty if the value is a number."""
    reason: str


class Assumptions:
    def __init__(self, overrides: Mapping[str, str]) -> None:
        self._overrides = overrides
        self.made: list[Assumption] = []
        self.notices: list[str] = []
        """What was changed or left out, with no choice to make."""

    def choose(self, key: str, label: str, choices: Sequence[str], guess: str, reason: str) -> str:
        value = self._record(key, label, choices, guess, reason)
        if value not in choices:
            raise InputError(f"{key}: should be one of {', '.join(choices)}, got '{value}'")
        return value

    def length(self, key: str, label: str, guess: float, reason: str) -> float:
        with error_context(key):
            return number(self._record(key, f"{label}, m", [], f"{guess:.4g}", reason))

    def _record(self, key: str, label: str, choices: Sequence[str], guess: str, reason: str) -> str:
        value = self._overrides.get(key, guess).strip().lower()
        reason = reason if value == guess else "set by you"
        self.made.append(
            Assumption(key=key, label=label, value=value, choices=[*choices], reason=reason)
        )
        return value


def parse_overrides(pairs: Sequence[str]) -> dict[str, str]:
    for pair in pairs:
        if "=" not in pair:
            raise InputError(f"assume: should be KEY=VALUE, got '{pair[:60]}'")
    return {key.strip().lower(): value for key, _, value in (pair.partition("=") for pair in pairs)}
