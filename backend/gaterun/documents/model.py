"""The base of every validated record, with errors that name the field."""

import re
import reprlib
from collections.abc import Mapping, Sequence
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError

from gaterun.errors import InputError

_MAX_LISTED_FAULTS = 5


class Model(BaseModel):
    """Immutable and finite. Unknown fields are refused, so a typo cannot pass as a default."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True
    )


ModelT = TypeVar("ModelT", bound=Model)


def _as_number(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("should be a number")
    if isinstance(value, str) and re.fullmatch(r"\s*[+-]?\d+,\d+\s*", value):
        if re.fullmatch(r"\s*[+-]?[1-9]\d{0,2},\d{3}\s*", value):
            raise ValueError("could have a decimal or a thousands comma; write it with a point")
        return value.replace(",", ".")
    return value


LENIENT_NUMBER = BeforeValidator(_as_number)
"""Goes last in an `Annotated`, so that bounds before it reach the JSON Schema."""
Number = Annotated[float, LENIENT_NUMBER]


def validate(model: type[ModelT], content: Mapping[str, Any]) -> ModelT:
    """Build `model`, or raise an InputError that lists the fields at fault."""
    try:
        return model.model_validate(content)
    except ValidationError as error:
        raise InputError(describe_validation_errors(error.errors())) from None


def describe_validation_errors(faults: Sequence[Mapping[str, Any]]) -> str:
    """Pydantic's error records as one line each."""
    lines = [
        ": ".join(filter(None, [_place(fault["loc"]), _reason(fault)]))
        for fault in faults[:_MAX_LISTED_FAULTS]
    ]
    if len(faults) > _MAX_LISTED_FAULTS:
        lines.append(f"and {len(faults) - _MAX_LISTED_FAULTS} more")
    return "\n".join(lines)


def _place(location: Sequence[int | str]) -> str:
    path = "".join(f"[{part}]" if isinstance(part, int) else f".{part[:60]}" for part in location)
    match location:
        case ["gates", int(index), *_] | ["track", "gates", int(index), *_]:
            return f"{path[1:]} (gate {index + 1})"
    return path[1:]


def _reason(fault: Mapping[str, Any]) -> str:
    if fault["type"] == "missing":
        return "is missing"
    if fault["type"] == "extra_forbidden":
        return "is not a known field"
    reason = re.sub(r"^(Input|Value error,|Tuple|List|String) ", "", fault["msg"])
    reason = re.sub(r" after validation| or instance of \w+", "", reason)
    reason = reason.replace("valid tuple", "list").replace("valid dictionary", "JSON object")
    was_left_out = fault["type"] == "value_error" and fault["input"] is None
    if was_left_out or isinstance(fault["input"], dict | list):
        return reason
    return f"{reason}, got {reprlib.repr(fault['input'])}"
