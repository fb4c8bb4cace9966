"""Rescues the bench drone from points all round a lap of Split-S: `python -m tests.rescues`.

Each rescue runs the link, the solver and the bench firmware on the simulated clock, from the fault
to the landing, and is judged on the drone's true state.
"""

import argparse
import tempfile
from collections import Counter
from pathlib import Path
from typing import NamedTuple
from unittest import mock

import numpy as np

from gaterun.bench_drone.registry import FIRMWARES
from gaterun.control.acados import BridgedSolver
from gaterun.flight.judge import FaultKind, Judge
from gaterun.link.config import Geofence
from gaterun.track.collision.world import CollisionWorld
from gaterun.vehicle.state import POSITION, VELOCITY
from tests.support.branching import branching
from tests.support.reactions import PERIOD, WITH_TELEMETRY
from tests.support.simulated_link import MOCAP, SimulatedLink

_LAP_SECONDS = 5.0
LEAST_LIMITS = {"ATC_ACCEL_R_MAX": 1146e3, "ATC_ACCEL_P_MAX": 1146e3, "ATC_ACCEL_Y_MAX": 183.4e3}
"""The lowest acceleration limits of ArduPilot that pass the checks for the Kingfisher."""
_WORST_ARDUPILOT = LEAST_LIMITS | {"ATC_ANG_RLL_P": 6.0, "ATC_ANG_PIT_P": 6.0}


def _lose_browser(sim):
    sim.operator_responds = False
    sim.send("gone")


def _leave_geofence(sim):
    mock.patch.object(Geofence, "contains", return_value=False).start()
    sim.clock.run_for(PERIOD)
    mock.patch.stopall()


def _go_off_course(sim):
    def report_a_miss(judge, time, position):
        judge.report(FaultKind.MISSED, time, judge.next_gate)

    mock.patch.object(Judge, "observe", report_a_miss).start()


def _stall(sim):
    for task in (sim.link_task, sim.solver_task):
        task.suspend(sim.link_task.wake_at + 0.101)


# These patch for good, so they are called only in a branch.
CAUSES = {
    "browser lost": _lose_browser,
    "battery low": lambda sim: sim.inject("drain"),
    "flight time": lambda sim: vars(sim.link.battery).update(longest_flight=1),
    "telemetry lost": lambda sim: setattr(sim.wire, "carries_telemetry", False),
    "geofence": _leave_geofence,
    "shutdown": lambda sim: setattr(sim.process, "stop_requested", True),
    "server killed": lambda sim: sim.kill_server(),
    "solver hangs": lambda sim: sim.solver_task.suspend(),
    "solver late": lambda sim: setattr(sim, "solve_seconds", 0.008),
    "solver fails": lambda sim: mock.patch.object(
        BridgedSolver, "iterate", return_value="failed"
    ).start(),
    "off course": _go_off_course,
    "computer stalls": _stall,
}
_NEED_TELEMETRY = ("battery low", "telemetry lost")


class Outcome(NamedTuple):
    stages: tuple[str, ...]
    clearance: float
    """The least distance from the drone's sphere to a gate, or to the floor before the landing."""
    distance: float
    """How far from the first alarm it got, in a straight line."""
    landed: bool

    @property
    def is_clean(self):
        return self.clearance > 0 and self.landed


def _rescue(sim, cause):
    CAUSES[cause](sim)
    state, radius, path, lowest, alarm_at = (
        sim.drone.body.state,
        sim.setup.drone.radius,
        [],
        9,
        None,
    )
    while not sim.seen("landed", "crashed") and len(path) < 8000:
        path.append(state[POSITION].copy())
        if sim.status.stage != "land" and not (sim.status.stage == "disarmed" and sim.alarms()):
            lowest = min(lowest, state[2])
        if alarm_at is None and sim.alarms():
            alarm_at = len(path) - 1
        sim.clock.run_for(PERIOD / 2)
        state = sim.drone.body.state
    path = np.array(path)
    return Outcome(
        stages=tuple(map(str, sim.stages()[sim.stages().index("race") + 1 :]))[:3],
        clearance=min(CollisionWorld.of(sim.setup.track).solid_distances(path).min(), lowest)
        - radius,
        distance=np.linalg.norm(path[alarm_at:] - path[alarm_at], axis=1).max(),
        landed=bool(sim.seen("landed")),
    )


def rescue_outcomes(folder, protocol, cause, count):
    """Returns the outcomes at `count` evenly spaced times of the second lap."""
    # Lost telemetry would take the odometry with it.
    sections, outcomes = {"state": MOCAP} if cause == "telemetry lost" else {}, []
    with branching() as branch, SimulatedLink(folder, protocol, **sections) as sim:
        if protocol == "ardupilot":
            sim.firmware.parameters |= _WORST_ARDUPILOT
        sim.race(laps=4)
        sim.wait_for_event("lap")
        for _ in range(count):
            assert np.linalg.norm(sim.drone.body.state[VELOCITY]) > 4
            outcomes.append(branch(lambda: _rescue(sim, cause)))
            sim.clock.run_for(_LAP_SECONDS / count)
        assert (sim.alarms(), sim.seen("touched")) == ([], [])
    return outcomes


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--points", type=int, default=50)
    parser.add_argument("--protocol", action="append", choices=list(FIRMWARES))
    parser.add_argument("--cause", action="append", choices=list(CAUSES))
    options = parser.parse_args()
    for protocol in options.protocol or FIRMWARES:
        for cause in options.cause or CAUSES:
            if protocol in WITH_TELEMETRY or cause not in _NEED_TELEMETRY:
                with tempfile.TemporaryDirectory() as folder:
                    outcomes = rescue_outcomes(Path(folder), protocol, cause, options.points)
                stages = Counter(" > ".join(outcome.stages) for outcome in outcomes)
                print(
                    f"{protocol}, {cause}: {sum(o.is_clean for o in outcomes)} of {len(outcomes)}"
                    f" clean, by {min(o.clearance for o in outcomes):.2f} m or more, within"
                    f" {max(o.distance for o in outcomes):.1f} m; {dict(stages)}",
                    flush=True,
                )


if __name__ == "__main__":
    main()
