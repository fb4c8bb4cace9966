import pytest

from gaterun.bench.long_track import ring_of_copies
from gaterun.flight.settings import Setup
from gaterun.track.centerline import waypoints_of_legs
from gaterun.track.checks import check_track
from gaterun.track.collision.world import CollisionWorld
from gaterun.track.model import Start
from gaterun.track.routing import Router
from gaterun.track.size_checks import check_tangle
from tests.support.absurd import SPLIT_S, jumble, kingfisher, ring, with_gate
from tests.support.tracks import gate, track

LARGE = {
    "a ring of 70 gates": ring_of_copies(SPLIT_S, 10),
    "an outdoor circuit of 800 m": ring(12, 130),
    "straights of 450 m": track(
        gate(0, 0, 2, 0), gate(450, 0, 2, 0), gate(450, 40, 2, 180), gate(0, 40, 2, 180)
    ),
    "28 laps written out": SPLIT_S.model_copy(update={"gates": SPLIT_S.gates * 28}),
    "200 gates in a ring": ring(200, 300),
}


@pytest.mark.parametrize("name", LARGE)
def test_a_large_track_is_accepted_even_for_a_weak_drone(name):
    assert Setup(track=LARGE[name], drone=kingfisher(thrust_max=3.13)).check()[1] == []


def test_a_detour_after_each_of_200_gates_is_allowed():
    gates = [gate(0, 4 * index, 1.5, 0) for index in range(200)]
    layout = track(*gates, closed=False)
    world = CollisionWorld.of(layout)
    router = Router(world, 0.2)
    assert all(router.search_effort(*leg) for leg in waypoints_of_legs(layout, world))
    assert list(check_tangle(layout, world, router)) == []


@pytest.mark.parametrize(
    ("layout", "field", "message"),
    [
        (with_gate(SPLIT_S, 0, position=(-1, -990, 3)), "gates[0].position", "gate 1 is 99"),
        (with_gate(SPLIT_S, 6, position=(4, 0, 800)), "gates[6].position", "gate 7 is 79"),
        (
            with_gate(SPLIT_S, 1, shaping_points=[(900, 0, 1)]),
            "gates[1].shaping_points[0]",
            "shaping point 1 of gate 2 is 891 m from gate",
        ),
        (
            SPLIT_S.model_copy(update={"start": Start(position=(0, 700, 1))}),
            "start.position",
            "the start is 70",
        ),
        (ring(100, 900), "gates", "the limit is 5000 m"),
        (ring(20, 500, width=0.1, height=0.1), "gates", "1000 m for gates this small"),
        (jumble(200, 3), "gates", "too tangled"),
        (jumble(200, 20), "gates", "too tangled"),
    ],
)
def test_the_absurd_is_refused_before_any_search(layout, field, message, monkeypatch):
    monkeypatch.setattr(Router, "_search", lambda *_: pytest.fail("the router searched"))
    tunnel, [finding] = check_track(layout, 0.03)
    assert (tunnel, finding.blocks, finding.field.split()[0]) == (None, True, field)
    assert message in finding.message


@pytest.mark.parametrize(
    ("changes", "depth"),
    [
        ({"position": (8, 0, 0.5)}, "0.25"),
        ({"position": (8, 0, 0.8), "roll_deg": 45}, "0.26"),
        ({"position": (8, 0, 0.75)}, None),
        ({"position": (8, 0, 0.6), "pitch_deg": 60}, None),
    ],
)
def test_an_opening_that_reaches_underground_is_a_warning(changes, depth):
    layout = with_gate(track(*(gate(x, 0, 1.5, 0) for x in (0, 8, 16)), closed=False), 1, **changes)
    warnings = Setup(track=layout).warnings()
    found = [f for f in check_track(layout, 0.2)[1] if "below the floor" in f.message]
    assert [finding.describe() for finding in found if not finding.blocks] == warnings
    assert len(warnings) == bool(depth)
    assert all(f"gate 2 reaches {depth} m below" in warning for warning in warnings)
