"""How often a flight is clean, over many seeds and so over many draws of its disturbances."""

from collections.abc import Sequence
from typing import Annotated

import numpy as np
from pydantic import Field
from scipy.special import betaincinv

from gaterun.documents import Model
from gaterun.flight.disturbances import DisturbanceSample
from gaterun.flight.judge import Fault
from gaterun.flight.result import FlightResult
from gaterun.flight.settings import DEFAULT_LAPS, FlightSettings

_CONFIDENCE = 0.95
_LISTED_FAILURES = 20


class RobustnessRequest(Model):
    settings: FlightSettings
    """Its seed is the first that is flown."""
    episodes: Annotated[int, Field(ge=1, le=2000)] = 100

    def flights(self) -> list[FlightSettings]:
        """Raises InputError if they cannot be flown."""
        base = self.settings
        base.tunnel()
        base.scheduled_walls()
        return [
            base.model_copy(update={"laps": base.laps or DEFAULT_LAPS, "seed": base.seed + offset})
            for offset in range(self.episodes)
        ]


class GateClearance(Model):
    """Each flight's least clearance at one gate, over the flights that got there, m."""

    gate: int
    flights: int
    least: float
    p5: float
    median: float
    faults: int


class Failure(Model):
    seed: int
    fault: Fault
    conditions: DisturbanceSample | None


class Robustness(Model):
    episodes: int
    clean: int
    success_rate: float
    confidence_interval: tuple[float, float]
    """Of the success rate: Clopper and Pearson's, at 95%."""
    mean_lap: float | None
    """Of the clean flights."""
    gates: list[GateClearance]
    failures: list[Failure]
    """The first 20."""

    @classmethod
    def of(cls, results: Sequence[FlightResult], first_seed: int) -> "Robustness":
        clean = [result for result in results if result.success]
        laps = [lap for result in clean for lap in result.lap_times]
        failures = [
            Failure(seed=seed, fault=result.fault, conditions=result.conditions)
            for seed, result in enumerate(results, first_seed)
            if result.fault
        ]
        gates = (_at_gate(results, gate + 1) for gate in range(len(results[0].gate_clearances)))
        return cls(
            episodes=len(results),
            clean=len(clean),
            success_rate=len(clean) / len(results),
            confidence_interval=confidence_interval(len(clean), len(results)),
            mean_lap=np.mean(laps) if laps else None,
            gates=[gate for gate in gates if gate],
            failures=failures[:_LISTED_FAILURES],
        )


def confidence_interval(successes: int, trials: int) -> tuple[float, float]:
    """Exact, so that it holds when all flights are clean, where the usual formula has no width."""
    tail, failures = (1 - _CONFIDENCE) / 2, trials - successes
    low = betaincinv(successes, failures + 1, tail) if successes else 0
    high = betaincinv(successes + 1, failures, 1 - tail) if failures else 1
    return float(low), float(high)


def _at_gate(results: Sequence[FlightResult], gate: int) -> GateClearance | None:
    failed_here = [bool(result.fault and result.fault.gate == gate) for result in results]
    gaps = [
        result.gate_clearances[gate - 1]
        for result, failed in zip(results, failed_here, strict=True)
        if result.gates_passed >= gate or (failed and result.gate_clearances[gate - 1] < 0)
    ]
    if not gaps:
        return None
    least, p5, median = np.percentile(gaps, [0, 5, 50])
    return GateClearance(
        gate=gate, flights=len(gaps), least=least, p5=p5, median=median, faults=sum(failed_here)
    )
