"""Measures the timing of poses at several rates: python -m tests.stress.pose_timing"""

import itertools

import numpy as np

from tests.support.cameras import LibraryFeed, ViconFeed, frames, play, through_library

SECONDS, STALL = 12, (8, 8.5)
RATES = [(180, 179.82), (300, 303.1), (500, 499.95), (250, 231), (150, 161)]
DELAYS = {
    "Gaussian": lambda random, time: max(random.normal(0.001, 0.0003), 0),
    "uniform": lambda random, time: random.uniform(0, 0.0012),
    "1 ms timer": lambda random, time: -time % 0.001,
    "Pareto": lambda random, time: min(0.0002 * random.pareto(2), 0.03),
}


def main():
    for seed, ((stated, real), pattern) in enumerate(itertools.product(RATES, DELAYS), 1001):
        random = np.random.default_rng(seed)
        arrived = frames(real, SECONDS, seed, loss=0.01, delay=DELAYS[pattern])
        starts = random.uniform(0, SECONDS, 5 * SECONDS)
        busy = [(start, start + random.exponential(0.005)) for start in starts]
        for name, feed, delivered in [
            ("kernel timestamps", ViconFeed(stated, True, 300), arrived),
            ("poll times", ViconFeed(stated, False, 300), arrived),
            ("motioncapture", LibraryFeed(stated), through_library(arrived, busy)),
        ]:
            errors = play(feed, delivered, stalled=STALL)
            print(
                f"{name:18} {real:6} Hz for {stated}, {pattern:10}",
                f"{1000 * errors.time:5.2f} ms {errors.velocity:5.2f} m/s",
                *feed.source.timing_problems(),
            )


if __name__ == "__main__":
    main()
