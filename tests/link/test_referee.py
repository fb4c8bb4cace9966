"""The bench drone's referee."""

from types import SimpleNamespace

import numpy as np
import pytest

from gaterun.bench_drone.referee import Referee
from gaterun.flight.settings import Setup
from gaterun.track.files import load_track
from gaterun.track.model import Arena


@pytest.mark.parametrize(("climb", "touched"), [(-2, {"gate": 1}), (10, {"kind": "arena"})])
def test_the_referee_reports_a_touched_gate_or_ceiling(climb, touched):
    arena = Arena(x=(-30, 30), y=(-30, 30), height=10)
    track = load_track("split-s").model_copy(update={"arena": arena})
    referee, gate, events = Referee(Setup(track=track)), track.gates[0], []
    for time, height in enumerate([2, 2 + climb]):
        position = np.add(gate.position, (0, 0, gate.height / 2 + height))
        events += referee.observe(SimpleNamespace(state=position, time=time, on_floor=False))
    assert events[-1] == {"event": "touched", **touched}
