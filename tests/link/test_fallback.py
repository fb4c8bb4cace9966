"""The fallback controller, handed the drone in the middle of a race."""

import numpy as np
import pytest

from gaterun.bench_drone.body import SimulatedBody, rate_loop_tick
from gaterun.flight.settings import FlightSettings
from gaterun.link.config import load_link
from gaterun.link.datagrams import Mailbox
from gaterun.link.fallback import command_for, velocity_to_stop
from gaterun.link.mission import Mission
from gaterun.link.solver_line import LinkPlant, SolverLine
from gaterun.track.files import load_track
from gaterun.vehicle.drone import KINGFISHER
from gaterun.vehicle.state import POSITION, VELOCITY
from tests.link.test_config import SAMPLE
from tests.support.flying import builtin_flight


def test_it_stops_the_drone_from_anywhere_on_a_lap_without_meeting_the_floor():
    tick, distances = rate_loop_tick(KINGFISHER), []
    for step in list(builtin_flight("split-s", laps=1))[100:600:10]:
        drone = SimulatedBody(tick, np.zeros(3), 0)
        speeds = np.sqrt(step.output.thrusts / KINGFISHER.thrust_coefficient)
        drone.state = np.append(step.state, speeds)
        drone.command(step.output.command, 0)
        for now in np.arange(200) / 100:
            drone.advance(now)
            wanted = velocity_to_stop(drone.state, KINGFISHER)
            drone.command(command_for(wanted, None, drone.state, KINGFISHER), now + 0.02)
            assert drone.state[2] > KINGFISHER.radius
        assert np.linalg.norm(drone.state[VELOCITY]) < 0.2
        distances.append(np.linalg.norm(drone.state[POSITION] - step.state[POSITION]))
    print(f"It takes up to {max(distances):.1f} m")
    assert max(distances) < 13


def test_it_lands_beside_a_gate_and_inside_the_fence():
    settings, fence = FlightSettings(track=load_track("split-s")), load_link(SAMPLE).geofence
    mission = Mission.of("", settings, settings.tunnel())
    for gate in settings.track.gates:
        spot = mission.landing_approach(np.array(gate.position), fence)
        way_down = np.linspace(spot, spot * (1, 1, 0), 100)
        assert mission.frames.distances(way_down).min() > KINGFISHER.radius
    assert mission.landing_approach(np.array([20.0, 0, 2]), fence) == pytest.approx([13.6, 0, 2])


def test_a_command_that_is_not_finite_is_never_flown_and_counts_as_a_failure():
    (ours, theirs), amended = Mailbox.pair(), []
    line, plant, state = SolverLine(ours, "a"), LinkPlant(theirs, "a", amended.append), np.zeros(13)
    for command in [np.ones(4), *[np.full(4, np.nan)] * 10]:
        assert not line.failing
        flown = line.ask(state, True, False, 0)
        plant.true_state()
        plant.advance(command)
        plant.answer("racing", solved=True)
        line.listen(0)
    assert flown.tolist() == amended[-1].tolist() == [1, 1, 1, 1]
    assert line.failing
