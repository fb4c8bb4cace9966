"""Running a study from the command line, with a progress bar."""

from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn

from gaterun.cli.output import console, native_output_to_stderr
from gaterun.store.study import Study, StudyEntry
from gaterun.studies.run_study import ComputeOptions, run_study

_LINES_IN_A_LOG = 10


def run_with_progress(study: Study, machines: ComputeOptions) -> StudyEntry:
    bar = _Bar()
    try:
        with bar, native_output_to_stderr():
            return run_study(study, machines, bar.show)
    except KeyboardInterrupt:
        console(stderr=True).print(f"Study {study.entry.id} is paused.")
        raise


class _Bar(Progress):
    """Where there is no terminal, a line now and then."""

    def __init__(self) -> None:
        stderr = console(stderr=True)
        columns = TextColumn("{task.description}"), BarColumn(), MofNCompleteColumn()
        figures = TextColumn("{task.fields[figures]}")
        super().__init__(
            *columns, figures, console=stderr, transient=True, disable=not stderr.is_terminal
        )
        self._task = self.add_task("Preparing", total=None, figures="")
        self._logged: tuple[str, int] | None = None

    def show(self, entry: StudyEntry) -> None:
        standing, activity = entry.standing, entry.activity
        if activity is None:
            return
        parts = []
        if standing.best_reward is not None:
            parts.append(f"best {standing.best_reward:.3f}")
        if standing.training_success_rate is not None:
            parts.append(f"TSR {standing.training_success_rate:.1%}")
        if activity.seconds_left is not None:
            parts.append("{}:{:02} left".format(*divmod(round(activity.seconds_left), 60)))
        flown, total, note = standing.flown, standing.to_fly, activity.note
        self.update(
            self._task, description=note, completed=flown, total=total, figures=", ".join(parts)
        )
        if self.disable and self._logged != (step := (note, _LINES_IN_A_LOG * flown // total)):
            self.console.print(", ".join([f"{note}: {flown}/{total}", *parts]), soft_wrap=True)
            self._logged = step
