"""Calibrates and races bench drones up to 50% off: `python -m tests.calibration.survey 100 120`."""

import argparse
import tempfile
from pathlib import Path

import numpy as np

from gaterun.vehicle.drone import KINGFISHER
from tests.support.calibration import StepFlight, calibrate, race, random_imperfections
from tests.support.simulated_link import SimulatedLink


def survey(seed, protocol):
    """Returns the step's errors with the fit and with the files, and whether the race was clean."""
    actual = random_imperfections(seed)
    with (
        tempfile.TemporaryDirectory() as folder,
        SimulatedLink(Path(folder), protocol, actual) as sim,
    ):
        fit = calibrate(sim)
        assert not fit.problems, fit.problems
        steps = StepFlight(sim, fit)
        fitted = steps.errors(fit.drone, fit.calibration.delay, fit.calibration.thrust_gain)
        by_files, laps = steps.errors(KINGFISHER, sim.link.delay, 1), race(sim, fit)
        figures = [figure.fitted for figure in fit.figures]
        print(seed, actual, figures, np.round(fitted, 3), laps, sim.events[-1], flush=True)
    return fitted, by_files, laps is not None


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("first_seed", type=int)
    parser.add_argument("end_seed", type=int)
    parser.add_argument("--protocol", default="msp")
    options = parser.parse_args()
    seeds = range(options.first_seed, options.end_seed)
    fitted, by_files, clean = zip(*(survey(seed, options.protocol) for seed in seeds), strict=True)
    for name, errors in (("Calibrated", fitted), ("By the files", by_files)):
        median, worst = np.median(errors, axis=0).round(3), np.max(errors, axis=0).round(3)
        print(f"{name}: errors in thrust, roll, pitch and yaw: median {median}, worst {worst}")
    print(f"{sum(clean)} of {len(seeds)} races clean")


if __name__ == "__main__":
    main()
