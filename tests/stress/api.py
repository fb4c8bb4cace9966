"""Runs schemathesis on a temporary server: `python -m tests.stress.api [SCHEMATHESIS OPTIONS]`."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.support.server import running_server
from tests.support.waiting import wait_until

CONFIG_TEMPLATE = """
[parameters]
run_id = "{run}"
study_id = "{study}"
number = 1

[[operations]]
include-method = "DELETE"
parameters = {{ run_id = "gone", study_id = "gone" }}
"""


def main():
    with (
        tempfile.TemporaryDirectory() as home,
        running_server(env=os.environ | {"GATERUN_HOME": home}) as server,
    ):
        # Without a stored run and study, their routes would only ever answer 404.
        run = server.fly("sprint")["entry"]["id"]
        plan = {"settings": {"track": server.track("sprint")}, "episodes": 2}
        study = server.http.post("/api/studies", json=plan).json()["id"]
        wait_until(lambda: server.http.get("/api/studies").json()[0]["state"] == "finished", 120)
        Path(home, "schemathesis.toml").write_text(CONFIG_TEMPLATE.format(run=run, study=study))
        options = ["--checks", "not_a_server_error", "--request-timeout", "300", *sys.argv[1:]]
        command = ["schemathesis", "run", f"{server.url}/api/openapi.json", *options]
        hooks = {"SCHEMATHESIS_HOOKS": "hooks", "PYTHONPATH": str(Path(__file__).parent)}
        sys.exit(subprocess.run(command, cwd=home, env=os.environ | hooks).returncode)


if __name__ == "__main__":
    main()
