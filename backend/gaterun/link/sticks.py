"""Betaflight's view of a command: stick positions in microseconds, and its rates curves."""

import math
from typing import Annotated, Literal

from pydantic import Field, field_validator

from gaterun.arrays import Array
from gaterun.documents import Model
from gaterun.link.wire.channels import COUNT

LOW, CENTER, THROW = 1000, 1500, 500
RATE_SIGNS = (1, 1, -1)
"""A yaw stick to the right turns the drone clockwise, which is against our z."""
_RATE_LIMIT_DEG = 1998
_BISECTIONS = 14  # Finer than any protocol's steps.

Setting = Annotated[int, Field(ge=0, le=255)]
Percent = Annotated[int, Field(ge=0, le=100)]


class Rates(Model):
    """The numbers of Betaflight's command line, for roll, pitch and yaw."""

    type: Literal["actual", "betaflight"]
    rc_rate: tuple[Setting, Setting, Setting]
    super_rate: tuple[Setting, Setting, Setting] = (0, 0, 0)
    expo: tuple[Percent, Percent, Percent] = (0, 0, 0)

    def rate(self, axis: int, stick: float) -> float:
        """In rad/s, for a stick from -1 to 1."""
        x, center, most = min(abs(stick), 1), self.rc_rate[axis], self.super_rate[axis]
        expo = self.expo[axis] / 100
        if self.type == "actual":
            degrees = 10 * center * x + max(0, 10 * (most - center)) * x * (
                expo * x**5 + (1 - expo) * x
            )
        else:
            gain = center / 100 + 14.54 * max(center / 100 - 2, 0)
            degrees = 200 * gain * x * (1 - expo + expo * x**3) / max(0.01, 1 - x * most / 100)
        return math.copysign(math.radians(min(degrees, _RATE_LIMIT_DEG)), stick)

    def stick(self, axis: int, rate: float) -> float:
        """The inverse, as far as the stick goes."""
        if not rate:
            return 0.0
        low, high = 0.0, 1.0
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            low, high = (middle, high) if self.rate(axis, middle) < abs(rate) else (low, middle)
        return math.copysign((low + high) / 2, rate)


class ChannelMap(Model):
    order: str = "AETR"
    """Of roll (A), pitch (E), throttle (T) and yaw (R) on the first four channels."""
    arm_aux: Annotated[int, Field(ge=1, le=COUNT - 4)] = 1
    armed_us: Annotated[int, Field(ge=1300, le=2100)] = 2000
    """Disarmed is 1000, like every other AUX channel."""

    @field_validator("order")
    @classmethod
    def _has_each_once(cls, order: str) -> str:
        letters = order.upper().removesuffix("1234")
        if sorted(letters) != sorted("AETR"):
            raise ValueError("should have each of the letters A, E, T and R once")
        return letters

    def microseconds(self, curve: Rates, armed: bool, throttle: float, rates: Array) -> list[float]:
        """For all channels, in the order of the wire."""
        sticks = {
            letter: CENTER + THROW * curve.stick(axis, RATE_SIGNS[axis] * rates.item(axis))
            for axis, letter in enumerate("AER")
        } | {"T": LOW + 2 * THROW * throttle}
        aux = [self.armed_us if armed and it == self.arm_aux else LOW for it in range(1, COUNT - 3)]
        return [*(sticks[letter] for letter in self.order), *aux]
