"""The commands that have been sent and have not yet arrived."""

import numpy as np

from gaterun.arrays import Array
from gaterun.native.routine import Routine, copy
from gaterun.vehicle.rate_loop import TICK, TICKS_PER_COMMAND


class DelayLine:
    def __init__(self, delay: float, initial: Array) -> None:
        self.command = initial.copy()
        line = np.tile(initial, (round(delay / TICK) + TICKS_PER_COMMAND, 1))
        self.send = Routine(
            copy(line[:-TICKS_PER_COMMAND], line[TICKS_PER_COMMAND:]),
            copy(line[-TICKS_PER_COMMAND:], self.command),
        )
        """Queues `command` for one control period."""
        self.arriving = line[:TICKS_PER_COMMAND]
        """The commands that take effect in that period, with a row for each tick."""
