"""Assumptions about what a file leaves unspecified. The user can override each by its key."""

from collections.abc import Mapping, Sequence

from gaterun.documents import Model, error_context
from gaterun.errors import InputError
from gaterun.track.formats.values import number

_MAX_LISTED = 100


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

    def override(self, key: str) -> str | None:
        """Returns the value that the user has set for this key, if any."""
        return " ".join(self._overrides[key].lower().split()) if key in self._overrides else None

    def choose(
        self,
        key: str,
        label: str,
        choices: Sequence[str],
        default: str,
        reason: str,
        *,
        stated: bool = True,
    ) -> str:
        """Returns the user's override, or else `default`, for which `reason` is shown.

        A default that only repeats the file need not be `stated`. It can still be overridden.
        """
        value = self._record(key, label, choices, default, reason, stated)
        if value not in choices:
            raise InputError(f"{key}: should be one of {', '.join(choices)}, got '{value}'")
        return value

    def length(
        self, key: str, label: str, default: float, reason: str, *, stated: bool = True
    ) -> float:
        """Returns the user's override, or else `default`, in metres."""
        with error_context(key):
            return number(self._record(key, f"{label}, m", [], f"{default:.10g}", reason, stated))

    def report_left_out(self, kind: str, names: Sequence[str]) -> None:
        if names:
            self.notices.append(f"These {kind} were not used: {listed(names)}.")

    def _record(
        self, key: str, label: str, choices: Sequence[str], default: str, reason: str, stated: bool
    ) -> str:
        override = self.override(key)
        value = default if override is None else override
        if stated or override is not None:
            reason = reason if stated and value == default else "set by you"
            self.recorded.append(
                Assumption(key=key, label=label, value=value, choices=[*choices], reason=reason)
            )
        return value


def listed(names: Sequence[str]) -> str:
    """Joins the names with commas. Only an absurdly long list is cut short."""
    rest = f" and {len(names) - _MAX_LISTED} more" if len(names) > _MAX_LISTED else ""
    return ", ".join(names[:_MAX_LISTED]) + rest


def parse_overrides(pairs: Sequence[str]) -> dict[str, str]:
    for pair in pairs:
        if "=" not in pair:
            raise InputError(f"assume: should be KEY=VALUE, got '{pair[:60]}'")
    return {key.strip().lower(): value for key, _, value in (pair.partition("=") for pair in pairs)}
