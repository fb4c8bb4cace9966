import json
import platform
import sqlite3

import pytest
from typer.testing import CliRunner

from gaterun.cli.app import app
from gaterun.errors import SetupError
from gaterun.native.processor import check_processor
from tests.support.command import gaterun


def test_a_working_machine_passes():
    run = gaterun("doctor", "--json")
    assert run.returncode == 0
    assert {"name": "Solver", "ok": True}.items() <= json.loads(run.stdout)["checks"][-1].items()


@pytest.mark.parametrize("command", [["doctor"], ["fly", "sprint"]], ids=["doctor", "fly"])
def test_a_missing_compiler_is_named_with_its_fix(tmp_path, command):
    run = gaterun(*command, PATH=str(tmp_path), CC="", GATERUN_CACHE=str(tmp_path))
    assert run.returncode == 3
    assert "no C compiler was found; run `" in run.stdout + run.stderr
    assert "Traceback" not in run.stderr


def test_a_cache_that_cannot_be_written_is_named(tmp_path):
    (tmp_path / "file").touch()
    run = gaterun("doctor", GATERUN_CACHE=str(tmp_path / "file" / "cache"))
    assert run.returncode == 3
    assert "GATERUN_CACHE" in run.stdout


def test_a_processor_without_avx2_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(platform, "machine", lambda: "x86_64")
    (tmp_path / "cpuinfo").write_text("flags : sse2 avx fma")
    with pytest.raises(SetupError, match=r"lacks AVX2, .* virtual machine"):
        check_processor(tmp_path / "cpuinfo")


def test_an_sqlite_that_is_too_old_is_named(monkeypatch):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 7, 14))
    run = CliRunner().invoke(app, ["doctor", "--json"])
    assert run.exit_code == 3
    [failed] = [check for check in json.loads(run.stdout)["checks"] if not check["ok"]]
    assert "uses SQLite 3.7.14, and gaterun needs 3.7.15 or newer" in failed["detail"]
