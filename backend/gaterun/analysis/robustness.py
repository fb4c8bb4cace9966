"""A Monte Carlo estimate of a flight's success rate. Each seed draws its own disturbances."""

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
_MAX_LISTED_FAILURES = 20


class RobustnessRequest(Model):
    settings: FlightSettings
    """The flight to repeat. The episodes use consecutive seeds, starting with its seed."""
    episodes: Annotated[int, Field(ge=1, le=2000)] = 100

    def flights(self) -> list[FlightSettings]:
        """Returns each episode's settings, or raises InputError if they cannot be flown."""
        base = self.settings
        base.tunnel()
        base.scheduled_walls()
        return [
            base.model_copy(update={"laps": base.laps or DEFAULT_LAPS, "seed": base.seed + offset})
            for offset in range(self.episodes)
        ]


class GateClearance(Model):
    """Statistics of the minimum clearance at one gate, in m, over the flights that reached it."""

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
    """The 95% Clopper-Pearson interval of the success rate."""
    mean_lap: float | None
    """The mean lap time of the clean flights, in s."""
    gates: list[GateClearance]
    failures: list[Failure]
    """The first 20 flights that ended in a fault."""

    @classmethod
    def from_results(cls, results: Sequence[FlightResult], first_seed: int) -> "Robustness":
        clean = [result for result in results if result.success]
        laps = [lap for result in clean for lap in result.lap_times]
        failures = [
            Failure(seed=seed, fault=result.fault, conditions=result.conditions)
            for seed, result in enumerate(results, first_seed)
            if result.fault
        ]
        gates = (
            _gate_clearance(results, gate + 1) for gate in range(len(results[0].gate_clearances))
        )
        return cls(
            episodes=len(results),
            clean=len(clean),
            success_rate=len(clean) / len(results),
            confidence_interval=confidence_interval(len(clean), len(results)),
            mean_lap=np.mean(laps) if laps else None,
            gates=[gate for gate in gates if gate],
            failures=failures[:_MAX_LISTED_FAILURES],
        )


def confidence_interval(successes: int, trials: int) -> tuple[float, float]:
    """Returns the 95% Clopper-Pearson interval of a binomial proportion.

    For k successes in n trials, the bounds are the 2.5% quantile of Beta(k, n - k + 1) and the
    97.5% quantile of Beta(k + 1, n - k). Unlike the normal approximation, the interval does not
    shrink to a point when every trial succeeds.
    """
    tail, failures = (1 - _CONFIDENCE) / 2, trials - successes
    low = betaincinv(successes, failures + 1, tail) if successes else 0
    high = betaincinv(successes + 1, failures, 1 - tail) if failures else 1
    return float(low), float(high)


def _gate_clearance(results: Sequence[FlightResult], gate: int) -> GateClearance | None:
    failed_here = [bool(result.fault and result.fault.gate == gate) for result in results]
    clearances = [
        result.gate_clearances[gate - 1]
        for result, failed in zip(results, failed_here, strict=True)
        if result.gates_passed >= gate or (failed and result.gate_clearances[gate - 1] < 0)
    ]
    if not clearances:
        return None
    least, p5, median = np.percentile(clearances, [0, 5, 50])
    return GateClearance(
        gate=gate,
        flights=len(clearances),
        least=least,
        p5=p5,
        median=median,
        faults=sum(failed_here),
    )
