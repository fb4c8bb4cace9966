"""Decodes Betaflight's settings from its MSP replies, as `msp/msp.c` of 4.5 to 2026.6 has them."""

import struct
from collections.abc import Mapping
from enum import IntEnum

from gaterun.link.wire import msp

AXES = ("roll", "pitch", "yaw")
RATES_TYPES = {0: "betaflight", 3: "actual"}
FEATURES = {"RX_SERIAL": 3, "MOTOR_STOP": 4, "3D": 12, "RX_MSP": 14}
"""The bit of each feature."""

# Each setting, by its name on the command line: its command, its offset and its type.
_FIELDS = {
    "api_version": (msp.API_VERSION, 2, "B"),
    "feature": (msp.FEATURE_CONFIG, 0, "I"),
    "deadband": (msp.RC_DEADBAND, 0, "B"),
    "yaw_deadband": (msp.RC_DEADBAND, 1, "B"),
    "mid_rc": (msp.RX_CONFIG, 3, "H"),
    "failsafe_delay": (msp.FAILSAFE_CONFIG, 0, "B"),
    "failsafe_procedure": (msp.FAILSAFE_CONFIG, 7, "B"),
    "roll_rc_rate": (msp.RC_TUNING, 0, "B"),
    "roll_expo": (msp.RC_TUNING, 1, "B"),
    "roll_srate": (msp.RC_TUNING, 2, "B"),
    "pitch_srate": (msp.RC_TUNING, 3, "B"),
    "yaw_srate": (msp.RC_TUNING, 4, "B"),
    "thr_mid": (msp.RC_TUNING, 6, "B"),
    "thr_expo": (msp.RC_TUNING, 7, "B"),
    "yaw_expo": (msp.RC_TUNING, 10, "B"),
    "yaw_rc_rate": (msp.RC_TUNING, 11, "B"),
    "pitch_rc_rate": (msp.RC_TUNING, 12, "B"),
    "pitch_expo": (msp.RC_TUNING, 13, "B"),
    "throttle_limit_type": (msp.RC_TUNING, 14, "B"),
    "throttle_limit_percent": (msp.RC_TUNING, 15, "B"),
    "roll_rate_limit": (msp.RC_TUNING, 16, "H"),
    "pitch_rate_limit": (msp.RC_TUNING, 18, "H"),
    "yaw_rate_limit": (msp.RC_TUNING, 20, "H"),
    "rates_type": (msp.RC_TUNING, 22, "B"),
    "acc_limit": (msp.PID_ADVANCED, 13, "H"),
    "acc_limit_yaw": (msp.PID_ADVANCED, 15, "H"),
    "motor_output_limit": (msp.PID_ADVANCED, 47, "B"),
    "vbat_sag_compensation": (msp.PID_ADVANCED, 55, "B"),
}
_THR_HOVER_OFFSET, _PADDED_BYTES = 23, 64


class Mode(IntEnum):
    """The permanent ids of the modes that matter to the link."""

    ARM = 0
    ANGLE = 1
    HORIZON = 2
    ALTHOLD = 3
    MAG = 5
    HEADFREE = 6
    POS_HOLD = 11
    PASSTHRU = 12
    FAILSAFE = 27
    FPV_ANGLE_MIX = 30
    FLIP_OVER_AFTER_CRASH = 35
    PARALYZE = 45
    GPS_RESCUE = 46
    ACRO_TRAINER = 47
    LAUNCH_CONTROL = 49
    MSP_OVERRIDE = 50
    CHIRP = 55
    AUTOPILOT = 56


def decode(payloads: Mapping[int, bytes]) -> dict[str, int]:
    """Returns the settings in these replies. One that an older firmware does not send is 0."""
    settings = {
        name: struct.unpack_from(f"<{kind}", payloads[command].ljust(_PADDED_BYTES, b"\0"), at)[0]
        for name, (command, at, kind) in _FIELDS.items()
        if command in payloads
    }
    if len(tuning := payloads.get(msp.RC_TUNING, b"")) > _THR_HOVER_OFFSET:
        settings["thr_hover"] = tuning[_THR_HOVER_OFFSET]
    return settings


def active_modes(ranges: list[msp.ModeRange], aux_us: Mapping[int, float]) -> set[int]:
    """Returns each mode for which any OR range holds, or all of its AND ranges do."""

    def evaluate(rows: list[msp.ModeRange], unlinked: set[int]) -> set[int]:
        holding = [
            row
            for row in rows
            if row.linked_to in unlinked - {Mode.ARM}
            or (row.low_us <= min(max(aux_us.get(row.aux, 0), 900), 2099) < row.high_us)
        ]
        vetoed = {row.mode for row in rows if row.is_and and row not in holding}
        return {row.mode for row in holding if not row.is_and or row.mode not in vetoed}

    return evaluate(ranges, evaluate([row for row in ranges if not row.linked_to], set()))
