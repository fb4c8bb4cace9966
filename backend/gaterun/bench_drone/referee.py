"""The bench's own account of a flight, from where the drone really was."""

from collections.abc import Iterator

from gaterun.bench_drone.body import SimulatedBody
from gaterun.bench_drone.link_file import bench_fence
from gaterun.flight.judge import FaultKind, Judge
from gaterun.flight.settings import Setup
from gaterun.vehicle.state import POSITION

_HARDEST_LANDING = 1.0

News = dict[str, object]


class Referee:
    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self._judge: Judge | None = None
        self._airborne = self._touched = self._outside = False
        self._fence = bench_fence(setup)

    def watch(self, airframe: SimulatedBody) -> Iterator[News]:
        radius, position = self._setup.drone.radius, airframe.state[POSITION].copy()
        if not self._airborne and position[2] > radius:
            self._airborne, self._touched = True, False
            self._judge = Judge(self._setup.track, radius, None)
            yield {"event": "took off"}
        if not (self._airborne and (judge := self._judge)):
            return
        was_outside, self._outside = self._outside, not self._fence.holds(position)
        if self._outside and not was_outside:
            yield {"event": "left the fence"}
        if position[2] >= radius:
            laps = judge.laps_done
            judge.observe(airframe.time, position.tolist())
            if judge.laps_done > laps:
                yield {"event": "lap", "seconds": round(judge.lap_times[-1], 3)}
            if judge.fault and judge.fault.kind is FaultKind.GATE and not self._touched:
                self._touched = True
                yield {"event": "touched", "gate": judge.fault.gate}
        if airframe.on_the_floor:
            self._airborne = False
            yield {
                "event": "landed" if airframe.impact < _HARDEST_LANDING else "crashed",
                "speed": round(airframe.impact, 2),
                "least_clearance": round(float(judge.clearances.min()), 3),
            }
