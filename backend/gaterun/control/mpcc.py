"""MPCC++: the tunnel takes the drone through the gates, and every plan ends on the terminal set."""

from gaterun.control.contouring import Contouring
from gaterun.control.lookup import STATION

# The last node may outrun the terminal set a little, and may move where that is at rest.
_TERMINAL_SPEED_FACTOR = 1.3
_TERMINAL_SPEED_FLOOR_SECONDS = 0.1
_TERMINAL_SPEED = STATION["terminal_speed"].start


class Mpcc(Contouring):
    def _aim_at_gates(self) -> None:
        least = _TERMINAL_SPEED_FLOOR_SECONDS * self._drone.level_acceleration
        speed = max(self._given["station"].item(-1, _TERMINAL_SPEED), least)
        self._solver.upper[-1, -1] = min(_TERMINAL_SPEED_FACTOR * speed, self._speed_cap)
