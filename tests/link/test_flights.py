"""Whole flights of the bench drone, on the simulated clock."""

import pytest

from gaterun.bench_drone.imperfections import Imperfections
from tests.support.simulated_link import SimulatedLink

STAGES = ["pre-flight", "armed", "take-off", "hover", "race", "brake", "land", "disarmed"]


def fly(sim, **options):
    sim.race(**options)
    sim.wait_for_stage("disarmed")
    sim.wait_for_event("landed", "crashed")
    sim.wait_for_event("disarmed")


def assert_clean(sim, laps):
    assert (sim.stages(), sim.alarms()) == (STAGES, [])
    events = [event["event"] for event in sim.events]
    assert events[:-2] == ["armed", "took off", *["lap"] * laps]
    assert set(events[-2:]) == {"disarmed", "landed"}  # An autopilot waits for its land detector.
    assert (sim.result.success, sim.status.health.late_steps) == (True, 0)


@pytest.mark.parametrize(
    ("protocol", "strength"), [("sbus", 1), ("crsf", 1), ("msp", 1.2), ("px4", 1), ("ardupilot", 1)]
)
def test_three_clean_laps_of_split_s_at_full_speed(simulate, protocol, strength):
    sim = simulate(protocol, Imperfections(thrust=strength))
    fly(sim)
    lap_times = [lap["seconds"] for lap in sim.seen("lap")]
    print(f"\n{protocol}: laps of {lap_times} s, {sim.events[-1]}, {sim.status.health}")
    assert_clean(sim, laps=3)
    assert max(lap_times) < 5.6
    assert sim.result.lap_times == pytest.approx(lap_times, abs=0.01)
    assert sim.result.gates_passed == 22
    if protocol != "sbus":  # Without a voltage, a full battery looks like stronger motors.
        assert sim.status.health.thrust_gain == pytest.approx(strength, abs=0.05)


def test_a_second_flight_follows_a_first_under_the_speed_cap(simulate):
    sim = simulate("crsf")
    for _ in range(2):
        sim.inject("reset")
        sim.events.clear()
        fly(sim, laps=1, speed_cap=15)
        assert_clean(sim, laps=1)
        assert 5.3 < sim.seen("lap")[0]["seconds"] < 6


def test_a_simulated_flight_repeats_byte_for_byte(tmp_path):
    def transcript():
        with SimulatedLink(tmp_path, "msp") as sim:
            sim.race()
            sim.clock.run_for(1)
            return bytes(sim.wire.transcript), sim.events, sim.status

    first = transcript()
    assert len(first[0]) > 10_000
    assert transcript() == first
