"""Measures how long the machine stalls, which a shared virtual one does at any time."""

import os
import threading
import time
import warnings
from contextlib import contextmanager

_SAMPLE_SECONDS, _MIN_STALL_SECONDS = 0.005, 0.015
_EXCUSING_SECONDS = 0.04


class MachineStalledError(Exception):
    """A step that depends on timing failed while the machine stalled. The test is run again."""


class StallMonitor:
    """Notes each time that a sleeping thread wakes late, on each core.

    A scheduler favours such threads, so a busy process can starve while they do not. The stall
    events of a bench drone therefore count too.
    """

    def __init__(self, bench_stalls=()):
        self._stalls, self._bench_stalls, self._stopped = [], bench_stalls, threading.Event()

    def __enter__(self):
        cores = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else [None]
        for core in cores:
            threading.Thread(target=self._sample, args=[core], daemon=True).start()
        return self

    def __exit__(self, *error):
        self._stopped.set()

    def seconds(self, since=0.0):
        """Returns the total of the stalls since this Unix time, by the observer that saw most."""
        reported = [("bench", event["clock"], event["seconds"]) for event in self._bench_stalls]
        totals = {}
        for observer, ended_at, seconds in [*self._stalls, *reported]:
            totals[observer] = totals.get(observer, 0) + seconds * (ended_at > since)
        return max(totals.values(), default=0.0)

    @contextmanager
    def timing(self, before_retry=lambda: None, other_stalls=lambda: 0):
        """Marks steps that a stall can spoil. Never put a safety assertion inside it.

        If they fail after a measured stall, `before_retry` makes its own assertions and the test is
        run again. Without a stall, the failure stands. `other_stalls` returns the seconds of any
        stalls that were measured elsewhere.
        """
        try:
            yield
        except Exception as error:
            if (stalled := max(self.seconds(), other_stalls())) < _EXCUSING_SECONDS:
                raise
            before_retry()
            # The warning stays in the report even if a later attempt passes.
            message = f"after stalls of {stalled:.2f} s: {error!r:.2000}"
            warnings.warn(f"An attempt failed {message}", stacklevel=3)
            raise MachineStalledError(message) from error

    def _sample(self, core):
        if core is not None:
            os.sched_setaffinity(0, [core])
        woke_at = time.monotonic()
        while not self._stopped.wait(_SAMPLE_SECONDS):
            before, woke_at = woke_at, time.monotonic()
            if (late := woke_at - before - _SAMPLE_SECONDS) > _MIN_STALL_SECONDS:
                self._stalls.append((core, time.time(), late))
