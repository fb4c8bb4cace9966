"""Collects the flight options from the settings' annotations, and builds settings from them."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, cast, get_args

from pydantic.fields import FieldInfo

from gaterun.documents import Model, validate
from gaterun.errors import InputError
from gaterun.flight.option import Option
from gaterun.flight.settings import FlightSettings
from gaterun.track.files import load_track
from gaterun.track.model import Track


@dataclass(frozen=True)
class FieldOption:
    """An option together with the field that it sets."""

    name: str
    option: Option
    field_name: str
    field: FieldInfo
    """The field that gives its type and default. For a part, this is the inner field."""

    @property
    def value_type(self) -> type:
        """The field's type without its constraints and without None, such as float."""
        kind: Any = self.field.annotation
        while arguments := get_args(kind):
            kind = arguments[0]
        return cast(type, kind)


def options_of(model: type[Model]) -> list[FieldOption]:
    """Returns the options that a model's fields are annotated with, in order."""

    def collect() -> Iterator[FieldOption]:
        for field_name, field in model.model_fields.items():
            for option in field.metadata:
                if isinstance(option, Option):
                    annotation: Any = field.annotation
                    inner = annotation.model_fields[option.part] if option.part else field
                    name = option.name or option.part or field_name
                    yield FieldOption(name, option, field_name, inner)

    return list(collect())


def build_settings(
    track: Track | str | Path,
    values: Mapping[str, Any],
    disturbances: object = None,
    spell: Callable[..., str] = lambda name, value=None: f'{name}="{value}"' if value else name,
) -> FlightSettings:
    """Returns the settings for options by name. An option that is None takes its default.

    `spell(name, value=None)` writes an option as the user would, for error messages.
    """
    options = {declared.name: declared for declared in options_of(FlightSettings)}
    if unknown := values.keys() - options.keys():
        known = ", ".join([*options, "disturbances"])
        raise InputError(f"{min(unknown)}: is not an option of a flight ({known})")
    chosen = [(options[name], value) for name, value in values.items() if value is not None]

    fields: dict[str, Any] = {"track": _loaded(track, load_track)}
    if disturbances is not None:
        fields["disturbances"] = disturbances
    for declared, value in chosen:
        if part := declared.option.part:
            fields.setdefault(declared.field_name, {})[part] = value
        else:
            fields[declared.field_name] = _loaded(value, declared.option.load)
    try:
        settings = validate(FlightSettings, fields)
    except InputError as error:
        raise InputError(_with_option_names(str(error), list(options.values()))) from None

    for declared, _ in chosen:
        if (required := declared.option.requires) and getattr(settings, required[0]) != required[1]:
            raise InputError(f"{spell(declared.name)}: is used only with {spell(*required)}")
    return settings


def _loaded(value: object, load: Callable[[str | Path], object] | None) -> object:
    return load(value) if load and isinstance(value, str | Path) else value


def _with_option_names(message: str, options: list[FieldOption]) -> str:
    """Replaces the field at the start of each line, such as widths.w_gate, by its option."""
    names = {".".join(filter(None, [o.field_name, o.option.part])): o.name for o in options}
    lines = (line.partition(":") for line in message.split("\n"))
    return "\n".join(names.get(place, place) + colon + reason for place, colon, reason in lines)
