"""A command as Betaflight takes it: stick positions in microseconds, through its rate curves."""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from gaterun.arrays import Array
from gaterun.documents import Model
from gaterun.link.wire.channels import CHANNEL_COUNT

LOW_US, CENTER_US, HIGH_US, HALF_RANGE_US = 1000, 1500, 2000, 500
RATE_SIGNS = (1, 1, -1)
"""A yaw stick to the right turns the drone clockwise, which is a negative rate about z."""
_AUX_COUNT = CHANNEL_COUNT - 4
_MAX_RATE_DEG = 1998
_BISECTIONS = 14  # This resolves a stick more finely than any protocol does.

Setting = Annotated[int, Field(ge=0, le=255)]
Percent = Annotated[int, Field(ge=0, le=100)]


class Rates(Model):
    """Betaflight's rate profile for roll, pitch and yaw, as its command line prints it."""

    type: Literal["actual", "betaflight"]
    rc_rate: tuple[Setting, Setting, Setting]
    super_rate: tuple[Setting, Setting, Setting] = (0, 0, 0)
    expo: tuple[Percent, Percent, Percent] = (0, 0, 0)

    def rate(self, axis: int, stick: float) -> float:
        """Returns the body rate in rad/s for a stick position from -1 to 1."""
        x, rc_rate, super_rate = min(abs(stick), 1), self.rc_rate[axis], self.super_rate[axis]
        expo = self.expo[axis] / 100
        if self.type == "actual":
            curve = expo * x**5 + (1 - expo) * x
            degrees = 10 * rc_rate * x + max(0, 10 * (super_rate - rc_rate)) * x * curve
        else:
            gain = rc_rate / 100 + 14.54 * max(rc_rate / 100 - 2, 0)
            curve = 1 - expo + expo * x**3
            degrees = 200 * gain * x * curve / max(0.01, 1 - x * super_rate / 100)
        return math.copysign(math.radians(min(degrees, _MAX_RATE_DEG)), stick)

    def stick(self, axis: int, rate: float) -> float:
        """Inverts `rate` by bisection. The result saturates at full stick."""
        if not rate:
            return 0.0
        low, high = 0.0, 1.0
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            low, high = (middle, high) if self.rate(axis, middle) < abs(rate) else (low, middle)
        return math.copysign((low + high) / 2, rate)


class ChannelMap(Model):
    order: str = "AETR"
    """The order of roll (A), pitch (E), throttle (T) and yaw (R) on the first four channels."""
    arm_aux: Annotated[int, Field(ge=1, le=_AUX_COUNT)] = 1
    armed_us: Annotated[int, Field(ge=1300, le=2100)] = 2000
    """The arm channel's value while armed, in µs. Otherwise it is 1000, like every AUX channel."""
    angle_aux: Annotated[int, Field(ge=1, le=_AUX_COUNT)] | None = None
    """The AUX channel that turns on angle mode at 2000 µs, in which the drone levels itself."""

    @field_validator("order")
    @classmethod
    def _check_order(cls, order: str) -> str:
        letters = order.upper().removesuffix("1234")
        if sorted(letters) != sorted("AETR"):
            raise ValueError("should have each of the letters A, E, T and R once")
        return letters

    @model_validator(mode="after")
    def _check_aux_channels(self) -> Self:
        if self.angle_aux == self.arm_aux:
            raise ValueError("angle_aux should be another channel than arm_aux")
        return self

    def microseconds(
        self, curve: Rates, armed: bool, throttle: float, rates: Array, level: bool = False
    ) -> list[float]:
        """Returns the value of every channel, in the order in which they are sent."""
        sticks = {"T": LOW_US + 2 * HALF_RANGE_US * throttle}
        for axis, letter in enumerate("AER"):
            deflection = 0 if level else curve.stick(axis, RATE_SIGNS[axis] * rates.item(axis))
            sticks[letter] = CENTER_US + HALF_RANGE_US * deflection
        aux = dict.fromkeys(range(1, _AUX_COUNT + 1), LOW_US) | self.switches(armed, level)
        return [*(sticks[letter] for letter in self.order), *aux.values()]

    def switches(self, armed: bool, level: bool = False) -> dict[int, int]:
        """Returns the value in µs of each AUX channel that the link switches."""
        angle = {self.angle_aux: HIGH_US if level else LOW_US} if self.angle_aux else {}
        return {self.arm_aux: self.armed_us if armed else LOW_US, **angle}
