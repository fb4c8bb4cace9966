"""A discrete-event scheduler that runs blocking loops in lockstep, on simulated time."""

import math
import select

from greenlet import getcurrent, greenlet


class Task:
    """A loop that stands for a process. It runs only between its calls to the clock's waits."""

    def __init__(self, function, start_at):
        self.greenlet = greenlet(function)
        self.wake_at, self.waiting_on = start_at, None
        self.suspended_until = -math.inf

    @property
    def ended(self):
        return self.greenlet.dead

    def suspend(self, until=math.inf):
        """Stops the task without running any of its clean-up, as SIGSTOP or SIGKILL would."""
        self.suspended_until = until

    def next_run(self, now):
        readable = self.waiting_on and select.select([self.waiting_on], [], [], 0)[0]
        return max(now if readable else self.wake_at, self.suspended_until)


class SimulatedClock:
    """A `gaterun.realtime.Clock` whose time advances only when every task is waiting.

    Computation takes no time, and tasks that are due together run in the order of their creation,
    so a run does not depend on the machine's load. A task's exception is raised in the test.
    """

    def __init__(self):
        self._now, self._tasks, self._running = 0.0, [], None
        self._scheduler = getcurrent()

    def now(self):
        return self._now

    unix_time = now

    def sleep(self, seconds):
        self.wait_readable(None, seconds)

    def wait_readable(self, endpoint, timeout):
        if self._running is None:  # `close` is unwinding a task.
            self._now += timeout
            return
        self._running.wake_at, self._running.waiting_on = self._now + timeout, endpoint
        self._scheduler.switch()

    def spawn(self, function, delay=0.0):
        self._tasks.append(Task(function, self._now + delay))
        return self._tasks[-1]

    def run_for(self, seconds):
        deadline = self._now + seconds
        while self._run_next_task(deadline):
            pass

    def run_until(self, condition, timeout, description="the condition to hold"):
        """Returns the first true value of `condition()`, and fails after `timeout` seconds."""
        deadline = self._now + timeout
        while not (value := condition()):
            assert self._run_next_task(deadline), f"waited {timeout} s for {description}"
        return value

    def close(self):
        for task in self._tasks:
            task.greenlet.throw()

    def _run_next_task(self, deadline):
        """Returns False if no task is due by the deadline."""
        self._tasks = [task for task in self._tasks if not task.ended]
        times = [task.next_run(self._now) for task in self._tasks]
        earliest = min(times, default=math.inf)
        self._now = min(earliest, deadline)
        if earliest > deadline:
            return False
        self._running = self._tasks[times.index(earliest)]
        try:
            self._running.greenlet.switch()
        finally:
            self._running = None
        return True
