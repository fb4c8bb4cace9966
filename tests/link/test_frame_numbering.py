"""The `motioncapture` source, whose library gives no frame numbers and drops frames."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gaterun.link.config import load_link
from gaterun.link.radios.registry import create_radio
from gaterun.link.sources.frame_numbering import FrameNumbering
from gaterun.link.sources.registry import create_state_source
from gaterun.realtime import SYSTEM_CLOCK
from tests.link.test_config import SAMPLE
from tests.link.test_pose_timing import MAX_VELOCITY_ERROR, in_bursts
from tests.support.cameras import LibraryFeed, frames, play, through_library
from tests.support.waiting import wait_until

with_each_backend = pytest.mark.parametrize("queues", [False, True], ids=["drops", "queues"])


@pytest.mark.parametrize("dropped", [1, 2, 7, 30])
def test_dropped_frames_are_no_velocity_error_at_20_m_s(dropped):
    arrived = frames(400, 4.8, jitter=0.0001)
    start = arrived[1800].captured_at
    delivered = through_library(arrived, busy=[(start, start + (dropped + 0.8) / 400)])
    assert len(arrived) - len(delivered) == dropped
    errors = play(LibraryFeed(400), delivered)
    assert errors.time < 0.0005
    assert errors.velocity < (MAX_VELOCITY_ERROR if dropped < 30 else 0.5)


@with_each_backend
def test_a_late_frame_is_not_taken_for_the_next(queues):
    arrived = frames(400, 4.8, jitter=0.0001)
    arrived[1800].arrives_at += 0.9 / 400
    errors = play(LibraryFeed(400), through_library(arrived, queues=queues))
    assert errors.time < 0.0005
    assert errors.velocity < MAX_VELOCITY_ERROR


@with_each_backend
@pytest.mark.parametrize(
    ("seed", "stated", "real"),
    [
        (0, 240, 239.76),
        *(pytest.param(seed, 400, 396, marks=pytest.mark.exhaustive) for seed in range(1, 4)),
        *(pytest.param(seed, 120, 129, marks=pytest.mark.exhaustive) for seed in range(4, 7)),
    ],
)
def test_jitter_loss_and_a_busy_computer_together(seed, stated, real, queues):
    random = np.random.default_rng(seed)
    busy = [(start, start + random.exponential(0.004)) for start in random.uniform(0, 7, 35)]
    feed, arrived = LibraryFeed(stated), frames(real, 7, seed, jitter=0.0005, loss=0.01)
    errors = play(feed, through_library(arrived, busy, queues), stalled=(5, 5.5))
    assert errors.time < 0.001
    assert errors.velocity < MAX_VELOCITY_ERROR
    assert feed.source.timing_problems() == []
    assert feed.source.timing().rate == pytest.approx(real, rel=5e-4)


def test_frames_without_the_body_are_counted_and_named():
    feed, arrived = LibraryFeed(240), frames(237, 5, hidden=(4.5, 4.6))
    play(feed, [frame for frame in arrived if frame.captured_at < 4.55], filtered=False)
    assert feed.source.fault == "the frames do not show 'drone'"
    errors = play(feed, [frame for frame in arrived if frame.captured_at >= 4.55], filtered=False)
    assert (errors.time < 0.0005, feed.source.fault) == (True, None)


@pytest.mark.parametrize("rate", [30, 120, 400])
def test_the_check_passes_within_1_2_s_of_the_first_pose(rate):
    feed, arrived = LibraryFeed(rate), frames(rate, 2)
    first_pose_at = arrived[19].arrives_at  # The frames before it find the frame grid.
    play(feed, [f for f in arrived if f.arrives_at < first_pose_at + 1.19], filtered=False)
    assert feed.source.timing_problems() == []


@pytest.mark.parametrize(
    ("system", "cameras", "problem"),
    [
        ("optitrack", {"rate": 120}, "set state.rate = 120"),
        ("optitrack", {"rate": 360}, "set state.rate = 360"),
        ("vicon", {"rate": 240, "loss": 0.2}, "of 240 frames a second give a pose"),
        ("vicon", {"rate": 240, "jitter": 0.003}, "too irregularly to be numbered"),
        ("optitrack", {"rate": 240, "delay": in_bursts}, "10 poses a second arrive"),
        ("qualisys", {"rate": 240, "delay": in_bursts}, "too irregularly to be numbered"),
        ("vrpn", {"rate": 240}, 'set state.system = "vicon", "optitrack" or "qualisys"'),
    ],
)
def test_the_check_says_what_to_change(system, cameras, problem):
    feed = LibraryFeed(240, system)
    delivered = through_library(frames(seconds=4, **cameras), queues=system == "qualisys")
    play(feed, delivered, filtered=False)
    (found,) = feed.source.timing_problems()
    assert problem in found


@given(st.lists(st.sampled_from([0, 1e-6, 0.0025, 0.0025, 0.004, 0.3, 5]), max_size=120))
def test_any_arrivals_get_increasing_numbers(intervals):
    numbering = FrameNumbering(0.0005)
    numbers = [numbering.number(time, np.full(3, time)) for time in np.cumsum(intervals).tolist()]
    assert (np.diff([number for number in numbers if number is not None]) > 0).all()


def test_the_real_package_delivers_poses_from_its_subprocess():
    link = load_link(SAMPLE)
    source, poses = create_state_source(link.state, create_radio(link), SYSTEM_CLOCK), []
    try:
        wait_until(lambda: poses.extend(source.poll()) or source.timing().rate, 60)
    finally:
        source.close()
    assert (poses[-1].position.tolist(), poses[-1].quat_wxyz.tolist()) == ([1, 2, 3], [1, 0, 0, 0])
    assert source.fault is None
