"""The fingerprint of the code, and the study ids of `gaterun reproduce` that depend on it."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import gaterun
from gaterun.tuning.comparison import ROWS, study_id
from gaterun.tuning.fingerprint import CODE_FINGERPRINT, fingerprint_of

PRINT_STUDY_ID = """
from gaterun.tuning.comparison import ROWS, study_id
print(study_id(ROWS[2].plan("simple", 600, 600, 0)))
"""


@pytest.fixture
def copy(tmp_path):
    """A copy of the package without its bytecode and its built page."""
    package, copy = Path(gaterun.__file__).parent, tmp_path / "gaterun"
    shutil.copytree(package, copy, ignore=shutil.ignore_patterns("__pycache__", "_bundle"))
    for folder in ("tracks", "drones", "residuals", "weights"):
        shutil.copytree(package / "_bundle" / folder, copy / "_bundle" / folder)
    return copy


def append_newline(path):
    path.write_bytes(path.read_bytes() + b"\n")


def test_the_comparison_finds_its_studies_again_only_with_the_same_code(copy):
    def id_in_the_copy():
        variables = os.environ | {"PYTHONPATH": str(copy.parent)}
        command = [sys.executable, "-c", PRINT_STUDY_ID]
        return subprocess.check_output(command, env=variables, text=True).strip()

    ours = study_id(ROWS[2].plan("simple", 600, 600, 0))
    assert id_in_the_copy() == ours
    append_newline(copy / "control" / "problem.py")
    assert id_in_the_copy() != ours


def test_the_fingerprint_covers_what_decides_a_result_and_nothing_else(copy):
    append_newline(copy / "server" / "app.py")
    (copy / "sim" / "plant.py~").write_text("an editor's backup")
    source = copy / "sim" / "plant.py"
    source.write_bytes(source.read_bytes().replace(b"\n", b"\r\n"))
    seen = [fingerprint_of(copy)]
    assert seen == [CODE_FINGERPRINT]

    changed = ["tuning/turbo.py", "control/acados/bridge.c", "_bundle/residuals/*.json"]
    for pattern in changed:
        append_newline(next(copy.glob(pattern)))
        seen.append(fingerprint_of(copy))
    assert len(set(seen)) == 1 + len(changed)
