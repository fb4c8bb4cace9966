"""The fallback controller when it takes over in a race, and the guard on the solver's commands."""

import numpy as np
import pytest

from gaterun.bench_drone.body import SimulatedBody, rate_loop_tick
from gaterun.flight.settings import FlightSettings
from gaterun.link.config import load_link
from gaterun.link.fallback import track_velocity, velocity_to_stop
from gaterun.link.mailbox import Mailbox
from gaterun.link.mission import Mission
from gaterun.link.solver_channel import LinkPlant, SolverClient
from gaterun.realtime import SYSTEM_CLOCK
from gaterun.track.files import load_track
from gaterun.vehicle.drone import KINGFISHER
from gaterun.vehicle.state import POSITION, VELOCITY
from tests.link.test_config import SAMPLE
from tests.support.flying import builtin_flight


def test_it_stops_the_drone_from_anywhere_on_a_lap_without_touching_the_floor():
    tick, distances = rate_loop_tick(KINGFISHER), []
    for step in list(builtin_flight("split-s", laps=1))[100:600:10]:
        body = SimulatedBody(tick, np.zeros(3), 0)
        speeds = np.sqrt(step.output.thrusts / KINGFISHER.thrust_coefficient)
        body.state = np.append(step.state, speeds)
        body.schedule_inputs(step.output.command, 0)
        for now in np.arange(200) / 100:
            body.advance(now)
            setpoint = velocity_to_stop(body.state, KINGFISHER)
            body.schedule_inputs(track_velocity(setpoint, None, body.state, KINGFISHER), now + 0.02)
            assert body.state[2] > KINGFISHER.radius
        assert np.linalg.norm(body.state[VELOCITY]) < 0.2
        distances.append(np.linalg.norm(body.state[POSITION] - step.state[POSITION]))
    print(f"It takes up to {max(distances):.1f} m")
    assert max(distances) < 13


def test_it_lands_beside_a_gate_and_inside_the_fence():
    settings, fence = FlightSettings(track=load_track("split-s")), load_link(SAMPLE).geofence
    mission = Mission.from_settings("", settings, settings.tunnel())
    for gate in settings.track.gates:
        point = mission.landing_point(np.array(gate.position), fence)
        descent = np.linspace(point, point * (1, 1, 0), 100)
        assert mission.world.frames.distances(descent).min() > KINGFISHER.radius
    assert mission.landing_point(np.array([20.0, 0, 2]), fence) == pytest.approx([13.6, 0, 2])


def test_a_command_that_is_not_finite_is_never_flown_and_counts_as_a_failure():
    (link_end, solver_end), applied = Mailbox.pair(), []
    client, state = SolverClient(link_end, "a", SYSTEM_CLOCK), np.zeros(13)
    plant = LinkPlant(solver_end, "a", applied.append)
    for command in [np.ones(4), *[np.full(4, np.nan)] * 10]:
        assert not client.is_failing
        command_sent = client.request_command(state, True, False, 0)
        plant.true_state()
        plant.advance(command)
        plant.reply("racing", solved=True)
        client.receive(0)
    assert command_sent.tolist() == applied[-1].tolist() == [1, 1, 1, 1]
    assert client.is_failing
