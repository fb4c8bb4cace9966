"""Calibration flights of the bench drone, and a test of what they predict."""

from unittest import mock

import numpy as np

from gaterun.bench_drone.body import rate_loop_tick
from gaterun.bench_drone.imperfections import Imperfections
from gaterun.calibration.fit import fit_calibration
from gaterun.link.supervisor import Condition
from gaterun.vehicle.drone import KINGFISHER
from gaterun.vehicle.rate_loop import TICK, hover_rotor_speeds
from gaterun.vehicle.state import CONTROL_PERIOD, RATES, ROTORS, at_rest

# A step is larger and longer than any pulse of the calibration. The thrust's is in weights.
_STEP_HEIGHTS, _STEP_SECONDS = (0.5, 1.5, 1.5, 1.5), 0.2
_SECONDS_BEFORE, _SECONDS_COMPARED, _SECONDS_PER_AXIS = 0.5, 0.3, 3.0


def random_imperfections(seed):
    """Draws the thrust, delay, lag and gain within 50% of the file's, on an unbalanced drone."""
    random = np.random.default_rng(seed)
    ratios = random.uniform(0.5, 1.5, 4).tolist()
    offset, tilt = random.uniform(-0.003, 0.003, 2), random.uniform(-4, 4, 2)
    return Imperfections(*ratios, tuple(offset.tolist()), tuple(tilt.tolist()))


def fly_calibration(sim, **options):
    """Flies from the start to the landing, and returns the samples."""
    _reset(sim)
    sim.hover(**options)
    sim.send(Condition.CALIBRATE)
    sim.wait_for_stage("disarmed", timeout=60)
    assert sim.alarms() == []
    return list(sim.samples)


def calibrate(sim, drone=KINGFISHER, previous=None):
    samples = fly_calibration(sim, drone=drone, calibration=previous)
    return fit_calibration(samples, sim.link, drone, previous)


def race(sim, fit, **options):
    """Flies a race with the fit, and returns its lap times if it was clean, or else None."""
    _reset(sim)
    sim.race(drone=fit.drone, calibration=fit.calibration, **options)
    sim.wait_for_stage("disarmed", timeout=60)
    landed = sim.wait_for_event("landed", "crashed")["event"] == "landed"
    clean = landed and not (sim.alarms() or sim.seen("touched")) and sim.result.success
    return [lap["seconds"] for lap in sim.seen("lap")] if clean else None


def _reset(sim):
    sim.clock.run_for(0.5)
    sim.inject("reset")
    sim.events.clear()
    sim.samples.clear()


class _Steps:
    """Takes the place of `Excitation`. During a step, its axis gets no feedback."""

    def __init__(self, drone, hover_point):
        self._heights, self._count = np.multiply(_STEP_HEIGHTS, (drone.weight, 1, 1, 1)), 0

    @property
    def progress(self):
        return min(self._count * CONTROL_PERIOD / (4 * _SECONDS_PER_AXIS), 1)

    def apply(self, feedback, state):
        axis, count = divmod(self._count, round(_SECONDS_PER_AXIS / CONTROL_PERIOD))
        self._count += 1
        since_step = count - round(_SECONDS_BEFORE / CONTROL_PERIOD)
        if since_step < 0:
            self._before = feedback.copy()
        elif since_step < round(_STEP_SECONDS / CONTROL_PERIOD):
            feedback[axis] = self._before[axis] + self._heights[axis]
        return feedback


class StepFlight:
    """A further flight with a step on each axis, and the bench drone's true response to them."""

    def __init__(self, sim, fit):
        body, truth = sim.drone.body, []

        def record():
            while True:
                truth.append([body.time, *_outputs(body.state, KINGFISHER)])
                sim.clock.sleep(0.005)

        recorder = sim.clock.spawn(record)
        with mock.patch("gaterun.link.session.Excitation", _Steps):
            samples = fly_calibration(sim, drone=fit.drone, calibration=fit.calibration)
        recorder.suspend()
        self._truth = np.array(truth)
        self._times = np.array([sample.time for sample in samples])
        self._commands = np.array([sample.command for sample in samples])

    def errors(self, drone, delay, thrust_gain):
        """Returns each axis's RMS prediction error, as a share of its RMS step response.

        The prediction is the simple simulator's, from the commands alone.
        """
        return [self._error(axis, drone, delay, thrust_gain) for axis in range(4)]

    def _error(self, axis, drone, delay, thrust_gain):
        start = self._times[0] + axis * _SECONDS_PER_AXIS
        times = start + np.arange(0, _SECONDS_BEFORE + _SECONDS_COMPARED, TICK)
        sent = np.maximum(np.searchsorted(self._times, times + TICK / 2 - delay) - 1, 0)
        tick, predicted = rate_loop_tick(drone), []
        state = np.append(at_rest(np.zeros(3), 0), hover_rotor_speeds(drone))
        for command in self._commands[sent] * (thrust_gain, 1, 1, 1):
            predicted.append(_outputs(state, drone)[axis])
            state = tick(state, command)
        step = round(_SECONDS_BEFORE / TICK)
        true = np.interp(times, self._truth[:, 0], self._truth[:, 1 + axis])[step:]
        predicted = np.array(predicted[step:])
        # An off-centre mass shifts the rates by a constant, which is no part of a step response.
        error = predicted - true - (predicted[0] - true[0]) * (axis > 0)
        return float(np.linalg.norm(error) / np.linalg.norm(true - true[0]))


def _outputs(state, drone):
    return [drone.thrust_coefficient * state[ROTORS] @ state[ROTORS], *state[RATES]]
