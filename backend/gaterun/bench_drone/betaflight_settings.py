"""The settings of the bench drone's Betaflight, and the MSP replies that report them.

The replies are written field by field in the order of Betaflight's `msp/msp.c`, and share no table
of offsets with the link.
"""

import struct
from dataclasses import dataclass, field

from gaterun.link.sticks import Rates
from gaterun.link.wire import msp
from gaterun.link.wire.msp_settings import FEATURES, Mode

DEFAULT_RATES = Rates(type="actual", rc_rate=(7, 7, 7), super_rate=(67, 67, 67))
"""Betaflight's default rate profile. Its channels are AETR, and it arms on AUX1."""
ANGLE_AUX = 2
API_4_5, API_2026_6 = 46, 48
THROTTLE_LIMIT_SCALE, THROTTLE_LIMIT_CLIP = 1, 2
_MODE_RANGE_COUNT, _CHANNEL_COUNT = 20, 18


def switch(mode: Mode, aux: int, low_us: int = 1700, high_us: int = 2100) -> msp.ModeRange:
    return msp.ModeRange(mode, aux, low_us, high_us, is_and=False, linked_to=0)


@dataclass
class Settings:
    """The names are those of the command line. The defaults are 4.5's, with a link's set-up."""

    api_version: int = API_4_5
    features: set[str] = field(default_factory=lambda: {"RX_SERIAL"})
    aux: list[msp.ModeRange] = field(
        default_factory=lambda: [switch(Mode.ARM, 1), switch(Mode.ANGLE, ANGLE_AUX)]
    )
    rates: Rates = DEFAULT_RATES
    rate_limit: tuple[int, int, int] = (1998, 1998, 1998)
    deadband: int = 0
    mid_rc: int = 1500
    thr_mid: int = 50
    thr_expo: int = 0
    throttle_limit_type: int = 0
    throttle_limit_percent: int = 100
    motor_output_limit: int = 100
    failsafe_delay: int = 15
    rxfail_holds_throttle: bool = False
    serial_update_rate_hz: int = 1000
    msp_override_channels_mask: int = 0
    # These are reported, but their effect is not imitated.
    thr_hover: int = 50
    acc_limit: int = 0
    vbat_sag_compensation: int = 0
    failsafe_procedure: int = 1

    def reply(self, command: int) -> bytes | None:
        """Returns the payload that reports a group of settings, or None for another command."""
        aux = self.aux + [switch(Mode.ARM, 1, 900, 900)] * (_MODE_RANGE_COUNT - len(self.aux))
        match command:
            case msp.API_VERSION:
                return bytes([0, 1, self.api_version])
            case msp.FEATURE_CONFIG:
                return struct.pack("<I", sum(1 << FEATURES[name] for name in self.features))
            case msp.BOXIDS:
                return bytes(Mode)
            case msp.RX_MAP:
                return bytes([0, 1, 3, 2, 4, 5, 6, 7])
            case msp.MODE_RANGES:
                return b"".join(
                    bytes([mode, channel - 1, (low - 900) // 25, (high - 900) // 25])
                    for mode, channel, low, high, _, _ in aux
                )
            case msp.MODE_RANGES_EXTRA:
                rows = (bytes([row.mode, row.is_and, row.linked_to]) for row in aux)
                return bytes([len(aux)]) + b"".join(rows)
            case msp.RC_DEADBAND:
                return struct.pack("<BBBH", self.deadband, 0, 40, 50)
            case msp.RC_TUNING:
                return self._rc_tuning()
            case msp.RX_CONFIG:
                return struct.pack("<BHHH31x", 9, 1900, self.mid_rc, 1050)
            case msp.PID_ADVANCED:
                limits = self.acc_limit, 0, self.motor_output_limit, self.vbat_sag_compensation
                return struct.pack("<13xHH30xB7xB5x", *limits)
            case msp.FAILSAFE_CONFIG:
                delay, procedure = self.failsafe_delay, self.failsafe_procedure
                return struct.pack("<BBHBHB", delay, 10, 1000, 0, 100, procedure)
            case msp.RXFAIL_CONFIG:
                holds = [False, False, False, self.rxfail_holds_throttle]
                holds += [True] * (_CHANNEL_COUNT - len(holds))
                return b"".join(struct.pack("<BH", hold, 1500) for hold in holds)
        return None

    def _rc_tuning(self) -> bytes:
        rc_rate, expo = self.rates.rc_rate, self.rates.expo
        values = [rc_rate[0], expo[0], *self.rates.super_rate, 0, self.thr_mid, self.thr_expo, 0, 0]
        values += [expo[2], rc_rate[2], rc_rate[1], expo[1]]
        values += [self.throttle_limit_type, self.throttle_limit_percent]
        values += struct.pack("<3HB", *self.rate_limit, 3 if self.rates.type == "actual" else 0)
        return bytes(values + [self.thr_hover] * (self.api_version > API_4_5))
