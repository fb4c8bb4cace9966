"""The commands refuse the absurd before they start a solver or a worker."""

from multiprocessing.process import BaseProcess

import casadi
import pytest
from typer.testing import CliRunner

from gaterun.cli.app import app
from gaterun.errors import InputError
from tests.support.absurd import ABSURD


@pytest.mark.parametrize("command", ["fly", "limit", "tune", "robustness"])
@pytest.mark.parametrize("case", ABSURD)
def test_the_absurd_starts_no_solve(command, case, tmp_path, monkeypatch):
    monkeypatch.setattr(casadi, "nlpsol", lambda *_: pytest.fail("a solver was built"))
    monkeypatch.setattr(BaseProcess, "start", lambda _: pytest.fail("a worker was started"))
    setup, message = ABSURD[case]
    (track := tmp_path / "track.json").write_text(setup.track.model_dump_json())
    (drone := tmp_path / "drone.json").write_text(setup.drone.model_dump_json())
    arguments = [command, str(track), "--drone", str(drone)]
    with pytest.raises(InputError) as refusal:
        CliRunner().invoke(app, arguments, catch_exceptions=False)
    assert str(refusal.value).startswith(message)
