"""Betaflight's SITL listens on every interface, so it runs where there is nothing but loopback."""

import json
import os
import subprocess
import sys


def confine(module):
    """Starts the module again in a network namespace of its own, unless it is in one already."""
    if "GATERUN_CONFINED" not in os.environ:
        unshare = ["unshare", "--net", *(["--map-root-user"] if os.getuid() else [])]
        command = [*unshare, sys.executable, "-m", module, *sys.argv[1:]]
        os.execvpe("unshare", command, os.environ | {"GATERUN_CONFINED": "1"})
    subprocess.run(["ip", "link", "set", "lo", "up"], check=True)
    up = json.loads(subprocess.check_output(["ip", "-json", "link", "show", "up"]))
    assert [interface["ifname"] for interface in up] == ["lo"], (
        "this is not a network namespace of its own"
    )
