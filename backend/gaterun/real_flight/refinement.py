"""Refines a drone and its calibration from the logs of real runs."""

from collections.abc import Sequence
from pathlib import Path

from gaterun.calibration.refine import Race, refine_calibration
from gaterun.calibration.result import CalibrationFit
from gaterun.documents import error_context
from gaterun.errors import InputError
from gaterun.link.calibration import Calibration
from gaterun.link.thrust import ThrustMap
from gaterun.store.run import LinkRecord, Run
from gaterun.store.run_log import read_samples, run_of_log


def common_link(runs: Sequence[Run], assumed: LinkRecord | None = None) -> LinkRecord:
    """Returns the newest run's link, or raises InputError unless all were flown on that link.

    Older releases stored no link with a run. Such a run counts as flown on the same one, which is
    `assumed` if no run says otherwise.
    """
    link = None
    for run in sorted(runs, key=lambda run: run.entry.started_at, reverse=True):
        record, flown = run.details.link, f"the run of {run.entry.started_at:%Y-%m-%d %H:%M} UTC"
        if not run.entry.real:
            raise InputError(f"{flown} was simulated; choose runs of a real drone")
        link = link or record
        if record and (expected := assumed or link) and record.name != expected.name:
            raise InputError(
                f"{flown} was flown on the link {record.name!r}, and not on {expected.name!r}"
            )
    if link := link or assumed:
        return link
    raise InputError("none of these runs names its link and delay; add a newer one")


def refine_from_logs(logs: Sequence[Path], assumed: LinkRecord | None = None) -> CalibrationFit:
    """Refines the drone and the calibration that the newest of these runs flew with."""
    flown: dict[str, tuple[Run, Path]] = {}  # A run that is named twice counts once.
    for path in logs:
        with error_context(path):
            run = run_of_log(path)
        flown[run.entry.id] = run, path
    runs = [run for run, _ in flown.values()]
    link = common_link(runs, assumed)
    # Thrust gains can be compared only if they are relative to the same thrust map.
    same_map = all(_thrust_map(run.details.link) == _thrust_map(link) for run in runs)
    races = [
        Race(
            list(read_samples(path, run)),
            run.details.settings.drone,
            run.details.link.thrust_gain if run.details.link and same_map else None,
        )
        for run, path in flown.values()
    ]
    drone = max(runs, key=lambda run: run.entry.started_at).details.settings.drone
    previous = link.calibration or Calibration(name=link.name, link=link.name, delay=link.delay)
    return refine_calibration(races, drone, previous)


def _thrust_map(link: LinkRecord | None) -> ThrustMap | None:
    return link.calibration.thrust if link and link.calibration else None
