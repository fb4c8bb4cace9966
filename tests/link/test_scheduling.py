"""A computer that runs the link late or stalls, on the simulated clock."""

import pytest

from gaterun.link.supervisor import Condition
from tests.support.reactions import (
    PERIOD,
    assert_lands,
    assert_reaction,
    next_link_step,
    start_race,
)


def stall(sim, seconds, *further_tasks):
    """Holds up the link's next step and the solver, and returns the time at which they resume."""
    sim.clock.run_for(PERIOD / 2)
    until = next_link_step(sim) + seconds
    for task in (sim.link_task, sim.solver_task, *further_tasks):
        task.suspend(until)
    return until


def test_the_race_goes_on_after_a_short_stall(sim):
    stall(start_race(sim), 0.04)
    sim.clock.run_for(2)
    assert (sim.status.stage, sim.alarms(), sim.seen("touched")) == ("race", [], [])
    assert sim.status.health.longest_stall == pytest.approx(0.04)


def test_a_long_stall_in_a_race_is_named_and_brakes(sim):
    sim.race(speed_cap=3)
    sim.clock.run_for(1)
    resumed_at = stall(sim, 0.12)
    assert_reaction(sim, "brake", "this computer stalled for 120 ms", resumed_at, 0, 0)
    assert_lands(sim)


@pytest.mark.parametrize("poses_wait_too", [False, True])
def test_a_stall_longer_than_a_dropout_is_not_taken_for_lost_poses(sim, poses_wait_too):
    sim.hover()
    resumed_at = stall(sim, 0.2)
    if poses_wait_too:  # The bench drone, or the process that reads the cameras, wakes later still.
        sim.drone_task.suspend(resumed_at + 0.02)
    assert_reaction(sim, "rescue", "this computer stalled for 200 ms", resumed_at, 0, 0)
    assert_lands(sim)
    assert len(sim.alarms()) == 1


def test_poses_that_are_lost_in_a_stall_are_blamed_on_it(simulate):
    sim = simulate("sbus")
    sim.hover()
    stall(sim, 0.2)
    sim.inject("hide")
    lost = sim.wait_for_stage("emergency descent")
    assert lost.reason == "this computer stalled for 200 ms, and the state was lost"


def test_a_recent_stall_blocks_arming_for_two_seconds(simulate):
    sim = simulate("sbus")
    sim.prepare()
    stall(sim, 0.05)
    sim.clock.run_for(1.9)
    assert sim.problems()["This computer"].startswith("it has just stalled for 50 ms; close other")
    sim.send(Condition.ARM)
    sim.clock.run_for(0.3)
    assert (sim.status.stage, sim.problems()) == ("pre-flight", {})


@pytest.mark.parametrize(("lateness", "blocks"), [(0.0029, False), (0.0031, True)])
def test_scheduling_jitter_blocks_arming(simulate, lateness, blocks):
    sim = simulate("sbus")
    sim.prepare()
    for _ in range(20):
        sim.link_task.suspend(next_link_step(sim) + lateness)
        sim.clock.run_for(10 * PERIOD)
    assert sim.status.health.jitter == pytest.approx(lateness)
    assert ("real-time priority" in sim.problems().get("This computer", "")) == blocks
