"""The fallback controller when it takes over in a race, and the guard on the solver's commands."""

import numpy as np
import pytest

from gaterun.bench_drone.body import SimulatedBody, rate_loop_tick
from gaterun.flight.settings import FlightSettings
from gaterun.link.config import load_link
from gaterun.link.fallback.controller import FallbackController
from gaterun.link.mailbox import Mailbox
from gaterun.link.mission import Mission
from gaterun.link.solver_channel import LinkPlant, SolverClient
from gaterun.realtime import SYSTEM_CLOCK
from gaterun.track.files import load_track
from gaterun.vehicle.drone import KINGFISHER
from gaterun.vehicle.state import VELOCITY
from tests.link.test_config import SAMPLE
from tests.support.flying import builtin_flight, builtin_terminal_set
from tests.support.rescues import rescues


def split_s_rescues(count, missed_replies=5, **options):
    settings = FlightSettings(track=load_track("split-s"), **options)
    return rescues(settings, builtin_terminal_set("split-s"), count, missed_replies)


def assert_clear(results):
    clearance = min(result.clearance for result in results)
    print(f"It clears by {clearance:.2f} m, and takes {max(r.distance for r in results):.1f} m")
    assert clearance > 0
    assert all(result.stopped for result in results)


def test_it_stops_along_the_plan_from_anywhere_on_a_lap():
    assert_clear(split_s_rescues(50))


@pytest.mark.exhaustive
@pytest.mark.parametrize("sim", ["bem", "residual"])
def test_its_observers_save_four_in_five_from_aerodynamics_that_it_does_not_model(sim):
    results = split_s_rescues(50, sim=sim, model="augmented", seed=7)
    clear = sum(result.clearance > 0 and result.stopped for result in results)
    print(f"{clear} of 50 are clear")
    assert clear >= 40


def test_it_stops_along_the_centerline_for_a_controller_without_a_horizon():
    settings = FlightSettings(track=load_track("split-s"), speed_cap=6)
    assert_clear(rescues(settings, builtin_terminal_set("split-s"), 15, 5, use_horizon=False))


def test_without_a_plan_it_stops_in_a_straight_line_above_the_floor():
    tick = rate_loop_tick(KINGFISHER)
    for step in list(builtin_flight("split-s", laps=1))[100:600:10]:
        body, fallback = SimulatedBody(tick, np.zeros(3), 0), FallbackController(KINGFISHER, 0.02)
        speeds = np.sqrt(step.output.thrusts / KINGFISHER.thrust_coefficient)
        body.state = np.append(step.state, speeds)
        body.schedule_inputs(step.output.command, 0)
        for now in np.arange(250) / 100:
            body.advance(now)
            body.schedule_inputs(fallback.stop(body.state), now + 0.02)
            assert body.state[2] > KINGFISHER.radius
        assert np.linalg.norm(body.state[VELOCITY]) < 0.2


def test_it_lands_beside_a_gate_and_inside_the_fence():
    settings, fence = FlightSettings(track=load_track("split-s")), load_link(SAMPLE).geofence
    mission = Mission.from_settings("", settings, settings.tunnel())
    for gate in settings.track.gates:
        point = mission.airspace.landing_point(np.array(gate.position), fence)
        descent = np.linspace(point, point * (1, 1, 0), 100)
        assert mission.world.frames.distances(descent).min() > KINGFISHER.radius
    assert mission.airspace.landing_point(np.array([20.0, 0, 2]), fence) == pytest.approx(
        [13.6, 0, 2]
    )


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
