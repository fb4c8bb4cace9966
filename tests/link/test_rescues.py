"""Rescues at full speed through the whole link. `python -m tests.rescues` flies many more."""

import pytest

from tests.rescues import CAUSES, rescue_outcomes


@pytest.mark.exhaustive
@pytest.mark.parametrize("protocol", ["crsf", "ardupilot"])
def test_no_rescue_touches_a_gate_or_the_floor(tmp_path, protocol):
    causes = [cause for cause in CAUSES if cause != "the computer stalls"]
    for cause, outcomes in rescue_outcomes(tmp_path, protocol, causes, count=7).items():
        reaction = "brake > land" if cause == "the solver is well" else "rescue > land"
        for outcome in outcomes:
            assert (outcome.is_clean, outcome.reaction.endswith(reaction)) == (True, True), cause
