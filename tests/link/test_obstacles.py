"""The take-off and the landing among obstacles."""

import numpy as np
import pytest

from gaterun.flight.settings import FlightSettings, Setup
from gaterun.link.config import Geofence
from gaterun.link.landing import Airspace
from gaterun.link.mailbox import Mailbox
from gaterun.link.mission import Mission
from gaterun.track.collision.world import CollisionWorld
from gaterun.track.files import load_track
from gaterun.track.model import Start
from gaterun.vehicle.state import POSITION, VELOCITY
from tests.support.simulated_link import SimulatedLink
from tests.support.tracks import box, cylinder, gate, track, with_forest

RADIUS = 0.2
FENCE = Geofence(min=(-20, -20, -1), max=(20, 20, 9))
FOREST = with_forest(load_track("split-s"), 0)


def row(*obstacles):
    gates = gate(0, 0, 2, 0), gate(12, 0, 2, 0)
    return track(*gates, closed=False, start=Start(position=(-4, 0, 1)), obstacles=list(obstacles))


@pytest.mark.parametrize(
    "layout", [row(box(5, 0, 1, (14, 10, 2), 20)), row(cylinder(5, 0, 1, 4, 2)), FOREST]
)
def test_the_way_to_the_landing_point_and_down_is_clear(layout):
    world = CollisionWorld.of(layout)
    positions = np.random.default_rng(0).uniform((-3, -5, 0.5), (12, 5, 4), (40, 3))
    for position in positions[world.solid_distances(positions) > 1.5 * RADIUS]:
        point = Airspace(world, RADIUS).landing_point(position, FENCE)
        path = np.vstack([np.linspace(point, end, 100) for end in (position, point * (1, 1, 0))])
        assert world.solid_distances(path, 1).min() > 1.25 * RADIUS


def test_a_mission_with_the_most_gates_and_obstacles_fits_one_datagram():
    settings = FlightSettings(track=FOREST)
    largest = FOREST.model_copy(update={"gates": (30 * FOREST.gates)[:200]})
    mission = Mission.from_settings(
        "", settings.model_copy(update={"track": largest}), settings.tunnel()
    )
    sender, receiver = Mailbox.pair()
    sender.send(mission)
    [received] = receiver.receive()
    sender.close()
    receiver.close()
    assert [len(kind) for kind in received.world.solids] == [200, 500]


def test_the_checks_name_an_obstacle_in_the_way_of_the_take_off(tmp_path):
    with SimulatedLink(
        tmp_path, "crsf", setup=Setup(track=row(box(-4.35, 0, 0.3, (0.5, 0.5, 0.1))))
    ) as sim:
        sim.prepare()
        assert "obstacle 1 is in the way of the take-off" in sim.problems().values()


def test_a_rescue_above_a_platform_lands_beside_it(tmp_path):
    layout = row(box(14, 0, 0.4, (20, 5, 0.8)))
    fence = {"min": FENCE.min, "max": (30, 20, 9)}
    with SimulatedLink(tmp_path, "crsf", setup=Setup(track=layout), geofence=fence) as sim:
        sim.race(speed_cap=4)
        sim.clock.run_until(lambda: sim.drone.body.state[0] > 6, 10, "the platform")
        sim.solver_task.suspend()
        end = sim.wait_for_event("landed", "crashed", "touched", timeout=30)
        assert (end["event"], "rescue" in sim.stages()) == ("landed", True)
        assert end["least_clearance"] > 0.25 * RADIUS
        assert abs(sim.drone.body.state[POSITION][1]) > 2.5 + RADIUS


def test_it_races_round_a_pillar_on_the_racing_line_and_lands(tmp_path):
    layout = row(cylinder(6, 0, 3, 0.5, 6))
    fence = {"min": FENCE.min, "max": (30, 20, 9)}
    with SimulatedLink(tmp_path, "crsf", setup=Setup(track=layout), geofence=fence) as sim:
        sim.race(centerline="racing")
        end = sim.wait_for_event("landed", "crashed", "touched", timeout=30)
        assert (end["event"], sim.alarms(), sim.result.success) == ("landed", [], True)
        assert end["least_clearance"] > 0.25 * RADIUS
        assert sim.settings.tunnel().centerline.kind == "racing"


def test_with_no_floor_in_reach_it_sinks_slowly_onto_the_obstacle(tmp_path):
    setup = Setup(track=row(box(24, 0, 0.3, (50, 50, 0.6))))
    fence = {"min": (-5, -3, -1), "max": (30, 3, 9)}
    with SimulatedLink(tmp_path, "crsf", setup=setup, geofence=fence) as sim:
        sim.race(speed_cap=6)
        sim.wait_for_event("touched", timeout=30)
        assert sim.seen("touched")[0]["obstacle"] == 1
        assert sim.stages()[-1] == "land"
        assert sim.drone.body.state[VELOCITY][2] == pytest.approx(-0.35, abs=0.05)
