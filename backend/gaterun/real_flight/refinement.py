"""Refines a drone and its calibration from the logs of real runs."""

from collections.abc import Sequence
from pathlib import Path

from gaterun.calibration.refine import Race, refine_calibration
from gaterun.calibration.result import CalibrationFit
from gaterun.documents import error_context
from gaterun.errors import InputError
from gaterun.link.calibration import Calibration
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
    # The fit takes a limited number of races, so the newest go first.
    newest_first = sorted(flown.values(), key=lambda pair: pair[0].entry.started_at, reverse=True)
    runs = [run for run, _ in newest_first]
    link = common_link(runs, assumed)
    previous = link.calibration or Calibration(name=link.name, link=link.name, delay=link.delay)
    races = [
        Race(list(read_samples(path, run)), run.details.settings.drone, _thrust_gain(run, previous))
        for run, path in newest_first
    ]
    return refine_calibration(races, runs[0].details.settings.drone, previous)


def _thrust_gain(run: Run, calibration: Calibration) -> float | None:
    """Returns the run's thrust gain, unless it is relative to another thrust map."""
    if (link := run.details.link) is None:
        return None
    thrust_map = link.calibration.thrust if link.calibration else None
    return link.thrust_gain if thrust_map == calibration.thrust else None
