"""How poses are timed: clock synchronisation, and the checks of their rate and age."""

import socket

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

from gaterun.link.sources import udp
from gaterun.link.sources.base import StateConfig, StateSource
from gaterun.link.sources.clock_sync import ClockSynchronizer, supporting_edge
from gaterun.realtime import SYSTEM_CLOCK
from tests.support.cameras import ManualClock, ViconFeed, frames, play
from tests.support.waiting import wait_until

MEASURING = ["the rate of the poses is being measured"]
MAX_VELOCITY_ERROR = 0.2
"""In m/s. With exact times, the noise of the poses alone gives up to 0.12."""

with_and_without_timestamps = pytest.mark.parametrize(
    "timestamps", [True, False], ids=["kernel timestamps", "poll times"]
)


def max_time_error(timestamps):
    """Without the kernel's timestamps, even the promptest pose may have waited for a frame."""
    return 0.0001 if timestamps else 0.0025


@given(st.integers(0, 10**6), st.integers(2, 40))
def test_the_supporting_edge_solves_the_linear_program(seed, count):
    random = np.random.default_rng(seed)
    x, y = np.cumsum(random.uniform(0.01, 1, count)), random.exponential(1, count)
    (x0, y0), (x1, y1) = supporting_edge(list(zip(x, y, strict=True)))
    line, terms = y0 + (y1 - y0) / (x1 - x0) * (x - x0), np.column_stack([x, np.ones(count)])
    best = linprog(-terms.sum(axis=0), terms, y, bounds=(None, None))
    assert (line <= y + 1e-9).all()
    assert line.sum() == pytest.approx(-best.fun, abs=1e-6)


@given(st.lists(st.lists(st.integers(0, 2000) | st.integers(0, 2**32), max_size=4), max_size=60))
def test_any_frame_numbers_get_finite_times(batches):
    synchronizer = ClockSynchronizer(1 / 400, 0.15)
    for index, numbers in enumerate(batches):
        times = synchronizer.to_local([(number / 400, 0.11 * index) for number in numbers])
        assert np.isfinite(times).sum() == len(numbers)


@with_and_without_timestamps
@pytest.mark.parametrize(("stated", "real"), [(240, 239.76), (400, 396), (200, 181), (200, 219)])
def test_a_rate_that_passes_the_check_gives_right_times_and_velocities(stated, real, timestamps):
    feed = ViconFeed(stated, timestamps)
    errors = play(feed, frames(real, 5, loss=0.01))
    assert errors.time < max_time_error(timestamps)
    assert errors.velocity < MAX_VELOCITY_ERROR
    assert feed.source.timing_problems() == []
    assert feed.source.timing().rate == pytest.approx(real, rel=5e-4)


@with_and_without_timestamps
@pytest.mark.parametrize("minutes", [0.5, pytest.param(5, marks=pytest.mark.exhaustive)])
def test_poses_stay_on_time_for_a_whole_flight(minutes, timestamps):
    errors = play(ViconFeed(240, timestamps), frames(239.76, 60 * minutes), filtered=False)
    assert errors.time < max_time_error(timestamps)


@with_and_without_timestamps
def test_poses_that_queued_in_a_stall_keep_their_times(timestamps):
    feed = ViconFeed(240, timestamps)
    errors = play(feed, frames(237, 5.2), stalled=(4.5, 5))
    assert errors.time < max_time_error(timestamps)
    assert errors.velocity < MAX_VELOCITY_ERROR
    assert feed.source.timing_problems() == []


@with_and_without_timestamps
def test_a_stall_that_overflows_the_socket_leaves_the_times_right(timestamps):
    feed = ViconFeed(240, timestamps, capacity=30)
    errors = play(feed, frames(237, 5.5), stalled=(4.5, 5), filtered=False)
    assert errors.time < max_time_error(timestamps)


@with_and_without_timestamps
@pytest.mark.parametrize("event", ["dropout", "wrap", "restart", "leap"])
def test_the_drone_is_tracked_through(event, timestamps):
    arrived = frames(237, 5, hidden=(4.5, 4.6) if event == "dropout" else (0, 0))
    at = int(4.5 * 237)
    before, after = {"wrap": (-at, -at), "restart": (0, -at), "leap": (0, 10**6)}.get(event, (0, 0))
    for frame in arrived:
        frame.number += before if frame.number < at else after
    errors = play(ViconFeed(240, timestamps), arrived)
    assert errors.time < max_time_error(timestamps)
    assert errors.rejected_poses == 0
    # The first poses after a dropout give the velocity from few samples.
    assert errors.velocity < (0.5 if event == "dropout" else MAX_VELOCITY_ERROR)


@pytest.mark.parametrize(("rate", "first_number"), [(237, 0), (237, 475), (120, 0), (300, 475)])
def test_a_source_that_pauses_and_resumes_is_measured_anew(rate, first_number):
    resumed = [frame for frame in frames(rate, 6.5, seed=1) if frame.captured_at > 4]
    for number, frame in enumerate(resumed, first_number):
        frame.number = number
    feed = ViconFeed(240)
    errors = play(feed, frames(237, 2) + resumed, since=5.5, filtered=False)
    assert errors.time < 0.0005
    assert feed.source.timing().rate == pytest.approx(rate, rel=5e-4)


@with_and_without_timestamps
@pytest.mark.parametrize("rate", [30, 31, 100, 399.6, 2000])
def test_the_check_passes_within_1_2_s_and_not_before_it_has_measured(rate, timestamps):
    feed, arrived = ViconFeed(round(rate), timestamps), frames(rate, 1.3)
    deadline = arrived[0].arrives_at + 1.19
    assert feed.source.timing_problems() == MEASURING
    play(feed, [frame for frame in arrived if frame.arrives_at < 0.5], filtered=False)
    assert (feed.source.timing_problems(), feed.source.timing()) == (MEASURING, (None, None))
    play(feed, [frame for frame in arrived if 0.5 <= frame.arrives_at < deadline], filtered=False)
    assert feed.source.timing_problems() == []
    feed.clock.elapsed += 1.1
    assert feed.source.timing() == (None, None)


def in_bursts(random, time):
    """The delay of broadcasts over Wi-Fi, which wait for a beacon."""
    return -time % 0.1024


@pytest.mark.parametrize(
    ("cameras", "problem"),
    [
        ({"rate": 100}, "100 poses a second arrive, not 240: set state.rate = 100"),
        ({"rate": 270}, "270 poses a second arrive, not 240: set state.rate = 270"),
        ({"rate": 20}, "20 poses a second arrive, not 240: send at least 30"),
        ({"rate": 240, "loss": 0.2}, "of 240 frames a second give a pose"),
        ({"rate": 240, "delay": in_bursts}, "ms late, and 10 ms is the limit"),
    ],
)
def test_the_check_says_what_to_change(cameras, problem):
    feed = ViconFeed(240)
    play(feed, frames(seconds=3, **cameras), filtered=False)
    (found,) = feed.source.timing_problems()
    assert problem in found


def test_the_age_is_the_90th_percentile_of_the_delay_above_the_least():
    feed = ViconFeed(100)
    arrived = frames(100, 5, delay=lambda random, time: 0.03 + random.uniform(0, 0.008))
    play(feed, arrived, filtered=False)
    assert feed.source.timing().age == pytest.approx(0.9 * 0.008, abs=0.0005)


class StampedSource(StateSource):
    """A source whose timestamps are in seconds, as an autopilot's are."""

    def poll(self):
        return self._local_times(self.stamps)

    def close(self):
        pass


def test_a_source_with_timestamps_is_checked_by_the_poses_that_arrive():
    clock = ManualClock()
    source = StampedSource(StateConfig(source="mavlink", rate=100), None, clock)
    for step in range(150):
        clock.elapsed, source.stamps = step / 100, [70 + step / 100] * (step % 2)
        source.poll()
    assert source.timing_problems() == ["50 poses a second arrive, not 100: set state.rate = 50"]
    frozen_at = clock.now()
    for step in range(150, 400):
        clock.elapsed = step / 100
        assert source.poll() == [pytest.approx(frozen_at, abs=1e-6)]


def test_setting_the_computers_date_does_not_move_the_poses():
    feed, arrived = ViconFeed(240), frames(237, 3)
    play(feed, arrived[:400], filtered=False)
    feed.deliver(arrived[400])
    feed.clock.unix_ahead += 0.015
    assert play(feed, arrived[401:], since=0, filtered=False).time < 0.0001


def test_the_kernel_stamps_a_datagram_when_it_arrives_and_not_when_it_is_read():
    with udp.bind("127.0.0.1", 0) as listener, socket.socket(type=socket.SOCK_DGRAM) as sender:
        reader = udp.DatagramReader(listener, SYSTEM_CLOCK)

        def is_stamped_on_arrival():
            before = SYSTEM_CLOCK.now()
            sender.sendto(b"pose", listener.getsockname())
            SYSTEM_CLOCK.sleep(0.02)
            read_at = SYSTEM_CLOCK.now()
            return any(at and before - 1e-4 < at < read_at - 0.01 for _, at in reader.read())

        # Linux takes a moment to turn its timestamps on.
        wait_until(is_stamped_on_arrival, 10)
