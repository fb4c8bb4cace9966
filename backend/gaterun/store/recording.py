"""Records a flight while it is flown, as a CSV, as a stored run, or as both."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path

from gaterun.documents import atomic_write
from gaterun.flight.loop import Flight
from gaterun.flight.monitor import Monitor
from gaterun.flight.telemetry import CsvLog, Step
from gaterun.paths import data_dir
from gaterun.store.run import Run
from gaterun.store.runs import Runs
from gaterun.vehicle.state import CONTROL_PERIOD

_STEPS_PER_BATCH = 20


@contextmanager
def recording_flight(
    flight: Flight, csv: Path | None, save: bool, option: str = "--csv"
) -> Iterator[Callable[[Step], None]]:
    """Yields the function to call with each step. Errors name the CSV's path as `option`."""
    if not (csv or save):
        yield lambda step: None
        return
    with atomic_write(option, csv) if csv else nullcontext() as file:
        monitor, log, recording = Monitor(flight), CsvLog(file) if file else None, None
        if save:
            run = Run.create(flight.settings, flight.course.tunnel)
            recording = Runs(data_dir() / "runs").record(run)

        def record_step(step: Step) -> None:
            monitor.observe(step)
            if flight.ended or round(step.time / CONTROL_PERIOD) % _STEPS_PER_BATCH == 0:
                batch = monitor.report()
                if log:
                    log.write(batch.samples)
                if recording:
                    recording.write(batch)

        yield record_step
        if recording:
            recording.finish(flight.result())
