"""Runs gaterun with test-only registrations, in its own process and in all of its workers."""

import os
from contextlib import contextmanager
from pathlib import Path

from tests.support.server import running_server

CHECKOUT = Path(__file__).parents[2]


def environment_with(folder, *modules):
    """Returns variables that make each new Python process call `register()` of these modules.

    That has the effect of adding their lines to the package's registries.
    """
    lines = [f"from tests.support import {name}; {name}.register()\n" for name in modules]
    (folder / "sitecustomize.py").write_text("".join(lines))
    paths = [str(folder), str(CHECKOUT), os.environ.get("PYTHONPATH")]
    return {
        "PYTHONPATH": os.pathsep.join(filter(None, paths)),
        "GATERUN_HOME": str(folder / "home"),
    }


@contextmanager
def server_with_example_controller(folder):
    """The controller's id is "pd", and its label is "PD tracker"."""
    with running_server(env=os.environ | environment_with(folder, "example_controller")) as server:
        yield server
