"""Runs the installed command in a subprocess, as a user does."""

import os
import subprocess
import sys
from pathlib import Path

GATERUN = Path(sys.executable).with_name("gaterun")


def gaterun(*arguments, program=GATERUN, cwd=None, **environment):
    return subprocess.run(
        [program, *map(str, arguments)],
        env=os.environ | {"COLUMNS": "200"} | environment,
        cwd=cwd,
        capture_output=True,
        text=True,
        timeout=300,
        check=False,
    )
