"""Runs a study from the command line, with a progress bar."""

from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn

from gaterun.cli.output import console, native_output_to_stderr
from gaterun.store.study import Study, StudyEntry
from gaterun.studies.run_study import ComputeOptions, run_study

_LOG_LINES_PER_STUDY = 10


def run_with_progress(study: Study, compute: ComputeOptions) -> StudyEntry:
    bar = _StudyProgress()
    try:
        with bar, native_output_to_stderr():
            return run_study(study, compute, bar.show)
    except KeyboardInterrupt:
        console(stderr=True).print(f"Study {study.entry.id} is paused.")
        raise


class _StudyProgress(Progress):
    """A progress bar. Without a terminal, it prints a line for each stage and each tenth."""

    def __init__(self) -> None:
        stderr = console(stderr=True)
        columns = TextColumn("{task.description}"), BarColumn(), MofNCompleteColumn()
        statistics = TextColumn("{task.fields[statistics]}")
        super().__init__(
            *columns, statistics, console=stderr, transient=True, disable=not stderr.is_terminal
        )
        self._task = self.add_task("Preparing", total=None, statistics="")
        self._logged: tuple[str, int] | None = None

    def show(self, entry: StudyEntry) -> None:
        summary, activity = entry.standing, entry.activity
        if activity is None:
            return
        parts = []
        if summary.best_reward is not None:
            parts.append(f"best {summary.best_reward:.3f}")
        if summary.training_success_rate is not None:
            parts.append(f"TSR {summary.training_success_rate:.1%}")
        if summary.lost_episodes:
            parts.append(f"{summary.lost_episodes} lost")
        if activity.seconds_left is not None:
            parts.append("{}:{:02} left".format(*divmod(round(activity.seconds_left), 60)))
        flown, total, note = summary.flown, summary.to_fly, activity.note
        self.update(
            self._task, description=note, completed=flown, total=total, statistics=", ".join(parts)
        )
        if self.disable and self._logged != (step := (note, _LOG_LINES_PER_STUDY * flown // total)):
            self.console.print(", ".join([f"{note}: {flown}/{total}", *parts]), soft_wrap=True)
            self._logged = step
