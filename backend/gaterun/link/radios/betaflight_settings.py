"""Betaflight's own settings, read by MSP, held against the link file."""

from collections.abc import Iterator

from gaterun.link.config import LinkFile
from gaterun.link.sticks import LOW
from gaterun.link.wire import msp

SETTINGS = (msp.RX_MAP, msp.MODE_RANGES, msp.RC_DEADBAND, msp.RC_TUNING)
_BLOCKERS = {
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


def blocker_words(blockers: list[int]) -> list[str]:
    return [_BLOCKERS.get(bit, f"its arming flag {bit} is set") for bit in blockers]


def disagreements(link: LinkFile, settings: dict[int, bytes]) -> Iterator[str]:
    if len(settings) < len(SETTINGS):
        yield "its settings are still being read"
        return
    channels = link.channels
    if list(settings[msp.RX_MAP][:4]) != [channels.order.index(letter) for letter in "AERT"]:
        yield f"its channel map is not the link file's {channels.order}"
    if not any(
        aux == channels.arm_aux and LOW < low <= channels.armed_us < high
        for aux, low, high in msp.arm_ranges(settings[msp.MODE_RANGES])
    ):
        yield f"it does not arm at {channels.armed_us} µs on AUX{channels.arm_aux}"
    if any(settings[msp.RC_DEADBAND][:2]):
        yield "its sticks have a deadband"
    tuning = settings[msp.RC_TUNING].ljust(msp.RATES_TYPE_AT + 1, b"\0")
    theirs = {name: tuple(tuning[at] for at in places) for name, places in msp.RATES_AT.items()}
    kind = msp.RATES_TYPES.get(tuning[msp.RATES_TYPE_AT], "another type")
    if link.rates and {"type": kind, **theirs} != dict(link.rates):
        numbers = ", ".join(f"{name} {list(values)}" for name, values in theirs.items())
        yield f"its rates are not the link file's, but {kind}: {numbers}"
