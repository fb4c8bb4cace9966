"""The interface of a state source."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Annotated, ClassVar, NamedTuple, Self

from pydantic import Field, field_validator, model_validator

from gaterun.arrays import Array
from gaterun.documents import LENIENT_NUMBER, Model
from gaterun.link.fields import ANY_CASE, host_and_port
from gaterun.link.radios.base import Radio
from gaterun.link.sources.clock_sync import ClockSynchronizer
from gaterun.link.sources.timing import MIN_POSE_RATE, DeliveryMonitor, delivery_problems
from gaterun.realtime import Clock


class StateConfig(Model):
    """The `[state]` section of a link file, with the keys that version 1 accepts for any source.

    A source that requires some of them, or has further keys, declares a subclass.
    """

    required_keys: ClassVar[tuple[str, ...]] = ()

    source: Annotated[str, ANY_CASE]
    rate: Annotated[float, Field(ge=MIN_POSE_RATE, le=2000), LENIENT_NUMBER]
    """The rate of the poses, in Hz."""
    body: Annotated[str, Field(max_length=200)] = ""
    """The name of the drone's rigid body in the motion capture."""
    listen: str | None = None
    """The HOST:PORT on this machine to which the poses are sent."""
    system: Annotated[str, ANY_CASE] | None = None
    """The kind of motion capture, such as "vicon", "optitrack" or "qualisys"."""
    options: dict[str, str] = {}
    """Options for the library that connects to the motion capture, such as its hostname."""
    position_noise: Annotated[float, Field(ge=1e-5, le=0.1), LENIENT_NUMBER] = 0.0005
    """The standard deviation of a measured position, in metres."""
    attitude_noise_deg: Annotated[float, Field(ge=1e-3, le=5), LENIENT_NUMBER] = 0.1
    """The standard deviation of a measured attitude."""
    longest_dropout: Annotated[float, Field(ge=0.05, le=0.5), LENIENT_NUMBER] = 0.15
    """The time without a pose after which the state is lost and the drone disarms, in seconds."""

    @model_validator(mode="after")
    def _check_required_keys(self) -> Self:
        if missing := [key for key in self.required_keys if not getattr(self, key)]:
            raise ValueError(f"the source {self.source} needs {' and '.join(missing)}")
        return self

    @field_validator("listen")
    @classmethod
    def _check_address(cls, listen: str) -> str:
        host_and_port(listen)
        return listen


class Pose(NamedTuple):
    time: float
    """The time of the measurement, on the link's clock."""
    position: Array
    quat_wxyz: Array
    motion: tuple[Array, Array] | None = None
    """The velocity in the world frame and the body rates, if the source measures them."""


class PoseTiming(NamedTuple):
    rate: float | None = None
    """The source's real frame rate on the link's clock, in Hz."""
    age: float | None = None
    """How much later than the promptest pose the slow ones arrive, in seconds."""


class StateSource(ABC):
    """Delivers the drone's poses. The link calls `poll` in each control period."""

    config_model: ClassVar[type[StateConfig]] = StateConfig
    """The model that reads this source's section of the link file."""
    needs_odometry: ClassVar[bool] = False
    """Whether it works only with a radio that offers odometry."""
    counts_frames: ClassVar[bool] = False
    """Whether its timestamps are frame numbers divided by the link file's rate."""

    def __init__(self, config: StateConfig, radio: Radio, clock: Clock) -> None:
        self._config, self._radio, self._clock = config, radio, clock
        self._synchronizer = ClockSynchronizer(1 / config.rate, config.longest_dropout)
        self._delivery = DeliveryMonitor()
        self._polled_at: float | None = None
        self.fault: str | None = None
        """Why no poses arrive, if that is known."""

    @abstractmethod
    def poll(self) -> list[Pose]:
        """Returns the poses that have arrived, oldest first. It must not block."""

    @abstractmethod
    def close(self) -> None: ...

    def timing(self) -> PoseTiming:
        """Returns what has been measured of the poses' timing.

        The delay that all poses share cannot be measured without a common clock, so the age
        leaves it out. It is part of the link file's `delay`.
        """
        if not (measured := self._delivery.rate_and_age(self._clock.now())):
            return PoseTiming()
        return PoseTiming(self._frame_rate(measured[0]), measured[1])

    def timing_problems(self) -> list[str]:
        """Returns the reasons why the poses' rate or age is not good enough to fly on.

        A source that never calls `_local_times` cannot be measured, and has none.
        """
        if self._polled_at is None:
            return []
        if not (measured := self._delivery.rate_and_age(self._clock.now())):
            return ["the rate of the poses is being measured"]
        return list(delivery_problems(self._config.rate, self._frame_rate(measured[0]), *measured))

    def _frame_rate(self, delivered_rate: float) -> float:
        if self.counts_frames:
            return self._config.rate / self._synchronizer.slope
        return delivered_rate

    def _local_times(
        self, source_times: Sequence[float], arrivals: Sequence[float | None] | None = None
    ) -> list[float]:
        """Converts the timestamps of the poses that were just read to the link's clock.

        Call it in every `poll`, after reading, even if there are none. `arrivals` are the times
        on the link's clock at which the poses reached this computer, where those are known.
        """
        now, arrivals = self._clock.now(), arrivals or [None] * len(source_times)
        # An unknown arrival lies between the last poll and now. The synchronisation takes the
        # later time. The age takes the earlier, so that a stall is not blamed on the source.
        last_poll, self._polled_at = self._polled_at or now, now
        latest = [arrival or now for arrival in arrivals]
        times = self._synchronizer.to_local(list(zip(source_times, latest, strict=True)))
        for time, arrival in zip(times, arrivals, strict=True):
            self._delivery.record(time, arrival or last_poll)
        if not self._synchronizer.is_locked:
            self._delivery.clear()
        return times
