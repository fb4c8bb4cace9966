"""Resolves an argument that is either the name of a built-in file or a path."""

import os
from pathlib import Path

from gaterun.errors import InputError


def locate(kind: str, name_or_path: str | Path, builtin_folder: Path) -> Path:
    """Returns the built-in file of this name, or else the path. `kind` names it in the error."""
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
