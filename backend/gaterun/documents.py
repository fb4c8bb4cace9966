"""Reading the JSON files that users write, with errors that name the field."""

import json
import os
import re
import reprlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError

from gaterun.errors import InputError

MAX_FILE_BYTES = 5_000_000
_MAX_LISTED_FAULTS = 5

# Windows-1252 is assumed only for scattered accents. Runs of them are some other code page, and a
# UTF-8 sequence means a UTF-8 file with a stray byte.
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{3}|[\xc2-\xc5][\x80-\xbf]|[\x00\x81\x8d\x8f\x90\x9d]")
_STRING = r'(?P<string>"(?:\\.|[^"\\\n])*"?)'
_HAND_EDITS = (
    re.compile(r"\A(?:(?![ \t]*[{\[]).*\n)+(?=[ \t]*\{)"),  # A title above the object.
    re.compile(rf"{_STRING}|(?://|#|```).*"),  # Comments.
    re.compile(rf"{_STRING}|,(?=\s*[}}\]])"),  # Trailing commas.
)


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


def read_bytes(path: Path, limit: int = MAX_FILE_BYTES) -> bytes:
    """No more of a file than `decode` needs in order to refuse it."""
    try:
        with path.open("rb") as file:
            return file.read(limit + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error


def decode(raw: bytes, limit: int = MAX_FILE_BYTES) -> str:
    """The text of a file in UTF-8, UTF-16, UTF-32 or Windows-1252, with plain line ends."""
    if len(raw) > limit:
        raise InputError(f"larger than the limit of {limit // 10**6} MB")
    try:
        text = raw.decode(json.detect_encoding(raw)).lstrip("\ufeff")
    except UnicodeDecodeError as error:
        if _NOT_WESTERN.search(raw):
            line = raw.count(b"\n", 0, error.start) + 1
            raise InputError(f"line {line}: not UTF-8 text; save the file as UTF-8") from None
        text = raw.decode("cp1252")
    if not text.strip():
        raise InputError("the file is empty")
    return re.sub(r"\r{1,2}\n|\r", "\n", text) if "\r" in text else text


@contextmanager
def naming(source: object) -> Iterator[None]:
    """Puts a file's name, or another place, before each line of an InputError."""
    try:
        yield
    except InputError as error:
        raise InputError(re.sub(r"(?m)^", lambda _: f"{source}: ", str(error))) from None


def read_document(path: Path, model: type[ModelT], format_name: str, version: int) -> ModelT:
    raw = read_bytes(path)
    with naming(path):
        return parse_document(decode(raw), model, format_name, version)


def parse_document(text: str, model: type[ModelT], format_name: str, version: int) -> ModelT:
    """JSON that declares its `format` and a `version` no newer than ours."""
    content = _parse_json(text)
    if not isinstance(content, dict):
        raise InputError(f'should be a JSON object with "format": "{format_name}"')
    return versioned(content, model, format_name, version)


def versioned(
    content: dict[str, Any], model: type[ModelT], format_name: str, version: int
) -> ModelT:
    if str(content.get("format")).strip().lower() != format_name:
        found = reprlib.repr(content["format"]) if "format" in content else "nothing"
        raise InputError(f'format: should be "{format_name}", got {found}')
    declared = content.get("version")
    if isinstance(declared, str) and re.fullmatch(r"\s*\d{1,9}\s*", declared):
        declared = int(declared)
    if isinstance(declared, bool) or not isinstance(declared, int | float):
        raise InputError(f"version: should be the number {version}")
    if declared > version:
        raise InputError(
            f"version: {declared} is newer than this gaterun reads ({version}); upgrade gaterun"
        )
    return validate(model, content | {"format": format_name, "version": declared})


def locate(kind: str, name_or_path: str | Path, builtin_folder: Path) -> Path:
    """The file of a built-in track or drone, or else the path as it is."""
    names = builtin_names(builtin_folder)
    if isinstance(name_or_path, str) and name_or_path.lower() in names:
        return builtin_folder / f"{name_or_path.lower()}.json"
    if not os.path.exists(name_or_path):
        known = ", ".join(names)
        raise InputError(
            f"{kind}: '{name_or_path}' is neither a file nor a built-in {kind} ({known})"
        )
    return Path(name_or_path)


def builtin_names(folder: Path) -> list[str]:
    return sorted(path.stem for path in folder.glob("*.json"))


def validate(model: type[ModelT], content: Mapping[str, Any]) -> ModelT:
    """Build `model`, or raise an InputError that lists the fields at fault."""
    try:
        return model.model_validate(content)
    except ValidationError as error:
        raise InputError(describe_faults(error.errors())) from None


def describe_faults(faults: Sequence[Mapping[str, Any]]) -> str:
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
    if isinstance(fault["input"], dict | list) or (fault["type"], fault["input"]) == (
        "value_error",
        None,
    ):
        return reason
    return f"{reason}, got {reprlib.repr(fault['input'])}"


def _parse_json(text: str) -> object:
    def fold_keys(pairs: list[tuple[str, object]]) -> dict[str, object]:
        fields: dict[str, object] = {}
        for key, value in pairs:
            name = key.strip().lower()
            if name in fields:
                raise InputError(f"{reprlib.repr(name)} is given twice in one object")
            fields[name] = value
        return fields

    for pattern in _HAND_EDITS:
        text = pattern.sub(_blanked, text)
    try:
        return json.loads(text, object_pairs_hook=fold_keys, parse_int=_integer)
    except json.JSONDecodeError as error:
        raise InputError(
            f"line {error.lineno}, column {error.colno}: not valid JSON ({error.msg})"
        ) from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply") from None


def _blanked(match: re.Match[str]) -> str:
    """Spaces in place of all but strings, so that errors keep their line and column."""
    return match[0] if match.lastgroup == "string" else re.sub(r".", " ", match[0])


def _integer(digits: str) -> int | float:
    """Python refuses very long integers; as floats they reach the check that names the field."""
    return int(digits) if len(digits) < 16 else float(digits)
