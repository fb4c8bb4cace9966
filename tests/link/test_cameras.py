"""The bench drone's cameras, and whole flights on cameras that do not keep their stated rate."""

from functools import partial

import numpy as np
import pytest

from gaterun.bench_drone.mocap import BODY_NAME, FRAME_RATE, SimulatedMocap
from gaterun.link.wire import vicon
from tests.support.simulated_link import MOCAP


def test_the_cameras_expose_on_their_own_clock_and_delay_and_lose_frames():
    sent, speed = [], 20

    def send(datagram):
        sent.append((step / FRAME_RATE, vicon.decode(datagram, BODY_NAME)))

    mocap = SimulatedMocap(0, send, rate=239.76, jitter=0.002, loss=0.1, first_frame=2**32 - 9)
    for step in range(4 * FRAME_RATE):
        mocap.capture(step, np.array([speed * step / FRAME_RATE, 0, 0, 1, *[0] * 9]))
    exposed_at = np.array([(pose.frame + 9) % 2**32 / 239.76 for _, pose in sent])
    delays = np.array([time for time, _ in sent]) - exposed_at
    assert [pose.position[0] for _, pose in sent] == pytest.approx(speed * exposed_at, abs=0.0025)
    assert len(sent) == pytest.approx(0.9 * 4 * 239.76, rel=0.04)
    assert delays.min() >= 0
    assert delays.mean() == pytest.approx(0.002 + 0.5 / FRAME_RATE, rel=0.15)


@pytest.mark.parametrize(
    ("stated", "real"),
    [
        (400, 396),
        pytest.param(240, 239.76, marks=pytest.mark.exhaustive),
        pytest.param(360, 328, marks=pytest.mark.exhaustive),
        pytest.param(300, 327, marks=pytest.mark.exhaustive),
    ],
)
def test_a_race_is_clean_on_cameras_that_miss_their_stated_rate(simulate, stated, real):
    cameras = partial(SimulatedMocap, 1, rate=real, jitter=0.0005, loss=0.01)
    sim = simulate("crsf", mocap=cameras, state=MOCAP | {"rate": stated})
    sim.clock.run_for(20 if stated == 240 else 0)  # A small error needs time to add up.
    sim.race(laps=1)
    sim.wait_for_stage("disarmed")
    assert (sim.alarms(), len(sim.seen("lap")), sim.seen("touched", "crashed")) == ([], 1, [])
    assert sim.status.health.rejected_poses == 0
    assert sim.status.health.pose_rate == pytest.approx(real, rel=1e-4)


def test_a_wrong_rate_blocks_arming_with_the_value_to_set(simulate):
    sim = simulate("crsf", mocap=partial(SimulatedMocap, 0, rate=300))
    sim.clock.run_for(1)
    sim.prepare()
    assert sim.problems() == {"State": "300 poses a second arrive, not 400: set state.rate = 300"}
