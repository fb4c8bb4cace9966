"""Lists the public interfaces: Python names, command-line flags, routes and JSON fields.

`python -m tests.compatibility.interfaces` prints the list, with one item on each line.
"""

import dataclasses
import inspect
import json
from typing import get_args, get_type_hints

import typer.main
from pydantic import BaseModel

import gaterun
from gaterun.cli.app import app
from gaterun.server.contract import contract_files

WEBSOCKET_SCHEMAS = ("LiveMessage", "LinkMessage", "LinkOrder")


def public_interfaces():
    openapi = json.loads(contract_files()["openapi.json"])
    return {*python_interface(), *command_line_interface(), *http_interface(openapi)}


def python_interface():
    for name in gaterun.__all__:
        exported = getattr(gaterun, name)
        yield f"python {name}"
        if inspect.isfunction(exported):
            yield from (f"python {name}({argument})" for argument in argument_names(exported))
        elif inspect.isclass(exported):
            yield from (f"python {name}.{member}" for member in member_names(exported))


def argument_names(function):
    """Returns the names of the parameters, with `**options: Unpack[...]` expanded to its keys."""
    specification = inspect.getfullargspec(function)
    names = specification.args + specification.kwonlyargs
    if specification.varkw:
        [typed_dict] = get_args(get_type_hints(function)[specification.varkw])
        names += get_type_hints(typed_dict)
    return names


def member_names(cls):
    """Returns the public fields, methods and properties, including those of gaterun's bases."""
    names = {name for base in cls.__mro__ if "gaterun" in base.__module__ for name in vars(base)}
    if issubclass(cls, BaseModel):
        names = names - set(dir(BaseModel)) | set(cls.model_fields)
    elif dataclasses.is_dataclass(cls):
        names |= {field.name for field in dataclasses.fields(cls)}
    return [name for name in names if not name.startswith("_")]


def command_line_interface():
    for name, command in typer.main.get_command(app).commands.items():
        for parameter in command.params:
            if parameter.param_type_name == "option":
                yield from (f"cli {name} {flag}" for flag in parameter.opts)


def http_interface(openapi):
    """Names each field by its path in a message, so that a schema may be renamed."""
    definitions = openapi["components"]["schemas"]
    for name in WEBSOCKET_SCHEMAS:
        yield from schema_paths(f"http {name}", definitions[name], definitions)
    for route, operations in openapi["paths"].items():
        for method, operation in operations.items():
            endpoint = f"http {method} {route}"
            yield endpoint
            for parameter in operation.get("parameters", []):
                yield f"{endpoint}?{parameter['name']}"
            for direction, schema in body_schemas(operation):
                yield from schema_paths(f"{endpoint} {direction}", schema, definitions)


def body_schemas(operation):
    """Yields ("in", schema) for the request and ("out", schema) for each successful response."""
    successes = [body for status, body in operation["responses"].items() if status[0] == "2"]
    for direction, bodies in (("in", [operation.get("requestBody", {})]), ("out", successes)):
        for media in (media for body in bodies for media in body.get("content", {}).values()):
            # A stream of JSON Lines has a schema for each line instead of one for the body.
            yield direction, media.get("schema") or media.get("itemSchema", {})


def schema_paths(prefix, root, definitions):
    """Yields `prefix.field.subfield` for each field and `prefix.field=value` for each choice."""
    pending = [(prefix, root, frozenset())]
    while pending:
        path, schema, ancestors = pending.pop()
        if "$ref" in schema:
            name = schema["$ref"].rpartition("/")[2]
            if name not in ancestors:
                pending.append((path, definitions[name], ancestors | {name}))
            continue
        choices = [schema["const"]] if "const" in schema else schema.get("enum", [])
        yield from (f"{path}={choice}" for choice in choices)
        for field, field_schema in schema.get("properties", {}).items():
            yield f"{path}.{field}"
            pending.append((f"{path}.{field}", field_schema, ancestors))
        for nested in [schema.get("items"), *schema.get("anyOf", []), *schema.get("oneOf", [])]:
            if nested:
                pending.append((path, nested, ancestors))


if __name__ == "__main__":
    print(*sorted(public_interfaces()), sep="\n")
