"""Betaflight, to which we are the handset: by SBUS, CRSF or MSP."""

from abc import abstractmethod
from itertools import cycle

from gaterun.link.config import LinkFile
from gaterun.link.radios.base import Output, Radio, Switch
from gaterun.link.radios.betaflight_settings import SETTINGS, blocker_words, disagreements
from gaterun.link.wire import crsf, msp, sbus

_FRAMES_PER_POLL = 5
_MOST_UNANSWERED = 10


class _Handset(Radio):
    def __init__(self, link: LinkFile) -> None:
        super().__init__(link)
        assert link.rates
        self._link, self._rates = link, link.rates

    def insist_on_disarming(self) -> None:
        """Every frame that does not arm says so already."""

    def send(self, output: Output, now: float) -> None:
        armed = output.switch is Switch.ARMED
        sticks = self._link.channels.microseconds(self._rates, armed, output.throttle, output.rates)
        self.port.write(self._encode(sticks, armed), now)

    @abstractmethod
    def _encode(self, microseconds: list[float], armed: bool) -> bytes: ...


class SbusRadio(_Handset):
    has_telemetry = False

    def listen(self, now: float) -> None:
        self.port.read()

    def _encode(self, microseconds: list[float], armed: bool) -> bytes:
        return sbus.encode(list(map(sbus.SCALE.value, microseconds)))


class CrsfRadio(_Handset):
    def __init__(self, link: LinkFile) -> None:
        super().__init__(link)
        self._parser, self._mode = crsf.Parser(), ""

    @property
    def bad_frames(self) -> int:
        return self._parser.bad_frames

    def objections(self) -> list[str]:
        if not self._mode:
            return ["it reports no flight mode; turn its telemetry on"]
        if self._mode.endswith("!"):
            return ["it is in failsafe" if "FS" in self._mode else "something blocks its arming"]
        return [] if self._mode.startswith(("ACRO", "AIR")) else ["it is not in acro mode"]

    def listen(self, now: float) -> None:
        for frame in self._parser.feed(self.port.read()):
            self._note_volts(crsf.volts(frame), now)
            # A transmitter module goes on talking when the drone is out of reach.
            if mode := crsf.flight_mode(frame):
                self._mode, self.heard_at = mode, now
                self.armed = not mode.endswith(("*", "!", "?"))

    def _encode(self, microseconds: list[float], armed: bool) -> bytes:
        values = list(map(crsf.SCALE.value, microseconds))
        return crsf.encode_channels(values, self._link.radio.crsf_address)


class MspRadio(_Handset):
    def __init__(self, link: LinkFile) -> None:
        super().__init__(link)
        self._parser = msp.Parser()
        self._blockers: list[int] = []
        self._settings: dict[int, bytes] = {}
        self._frames = self._unanswered = 0
        self._polls_in_flight = cycle([msp.STATUS, msp.ANALOG])
        self._polls_on_the_ground = cycle([msp.STATUS, msp.ANALOG, *SETTINGS])

    @property
    def bad_frames(self) -> int:
        return self._parser.bad_frames

    def why_disarmed(self) -> str | None:
        return "; ".join(blocker_words(self._blockers))

    def objections(self) -> list[str]:
        found = [*blocker_words(self._blockers), *disagreements(self._link, self._settings)]
        if self._unanswered > _MOST_UNANSWERED:
            found.append("it answers too slowly; set serial_update_rate_hz = 1000")
        return found

    def listen(self, now: float) -> None:
        for direction, command, payload in self._parser.feed(self.port.read()):
            if direction != msp.REPLY:
                continue
            if command == msp.SET_RAW_RC:
                self._unanswered = max(self._unanswered - 1, 0)
            elif command == msp.ANALOG:
                self._note_volts(msp.volts(payload), now)
            elif command == msp.STATUS and (status := msp.status(payload)):
                (self.armed, self._blockers), self.heard_at = status, now
            elif command in SETTINGS:
                self._settings[command] = payload
        if self.silent(now):
            self._settings, self._unanswered = {}, 0

    def _encode(self, microseconds: list[float], armed: bool) -> bytes:
        self._frames += 1
        # One is forgiven each second, so that a frame lost on the wire does not count for ever.
        self._unanswered = min(self._unanswered + bool(self._frames % 100), 2 * _MOST_UNANSWERED)
        frames = msp.encode_channels(list(map(round, microseconds)))
        if self._frames % _FRAMES_PER_POLL == 0:
            frames += msp.encode(
                next(self._polls_in_flight if armed else self._polls_on_the_ground)
            )
        return frames
