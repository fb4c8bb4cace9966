"""Compares the settings that Betaflight reports over MSP with the link file."""

from collections.abc import Iterator

from gaterun.link.sticks import LOW_US, ChannelMap, Rates
from gaterun.link.wire import msp

SETTINGS = (msp.RX_MAP, msp.MODE_RANGES, msp.RC_DEADBAND, msp.RC_TUNING)
_ARMING_DISABLE_FLAGS = {
    1: "it is in failsafe",
    2: "it receives no RC",
    3: "its arm switch was on when RC came back",
    5: "it detected a runaway take-off",
    7: "its throttle is up",
    8: "it is tilted",
    9: "it has only just booted",
    12: "it is calibrating",
    13: "its command line is open",
    16: "the Configurator is connected",
}


def describe_arming_flags(bits: list[int]) -> list[str]:
    return [_ARMING_DISABLE_FLAGS.get(bit, f"its arming flag {bit} is set") for bit in bits]


def settings_mismatches(
    channels: ChannelMap, rates: Rates, settings: dict[int, bytes]
) -> Iterator[str]:
    """Yields a sentence for each mismatch. `settings` has the payload of each of SETTINGS."""
    if len(settings) < len(SETTINGS):
        yield "its settings are still being read"
        return
    if list(settings[msp.RX_MAP][:4]) != [channels.order.index(letter) for letter in "AERT"]:
        yield f"its channel map is not the link file's {channels.order}"
    if not any(
        aux == channels.arm_aux and LOW_US < low <= channels.armed_us < high
        for aux, low, high in msp.arm_ranges(settings[msp.MODE_RANGES])
    ):
        yield f"it does not arm at {channels.armed_us} µs on AUX{channels.arm_aux}"
    if any(settings[msp.RC_DEADBAND][:2]):
        yield "its sticks have a deadband"
    tuning = settings[msp.RC_TUNING].ljust(msp.RATES_TYPE_OFFSET + 1, b"\0")
    reported = {
        name: tuple(tuning[offset] for offset in offsets)
        for name, offsets in msp.RATES_OFFSETS.items()
    }
    rates_type = msp.RATES_TYPES.get(tuning[msp.RATES_TYPE_OFFSET], "another type")
    if {"type": rates_type, **reported} != dict(rates):
        numbers = ", ".join(f"{name} {list(values)}" for name, values in reported.items())
        yield f"its rates are not the link file's, but {rates_type}: {numbers}"
