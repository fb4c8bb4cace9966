"""Tries the pre-flight checks on real Betaflight: `python -m tests.firmware.checks PROGRAM`.

Each case changes one setting on the SITL's command line, restarts it, and looks for that setting in
what the MSP radio reports.
"""

import argparse
import socket
import struct
import sys
import tempfile
import time
from contextlib import closing, suppress
from pathlib import Path

from gaterun.link.config import load_link
from gaterun.link.radios.base import Arming, RadioCommand
from gaterun.link.radios.port import PortConfig
from gaterun.link.radios.registry import create_radio
from gaterun.link.sticks import ChannelMap
from gaterun.vehicle.drone import load_drone
from tests.firmware.__main__ import MSP, configure, firmware
from tests.firmware.namespace import confine

LINK = load_link(Path(__file__).parents[1] / "samples" / "link-v1.toml").model_copy(
    update={
        "radio": PortConfig(protocol="msp", port="tcp://{}:{}".format(*MSP)),
        "channels": ChannelMap(angle_aux=2),
    }
)
CASES = {
    "map TAER1234": "channel map",
    "aux 0 0 2 1700 2100 0 0": "does not arm",
    "aux 0 0 0 900 2100 0 0": "does not disarm",
    "aux 1 0 0 900 900 0 0": "ANGLE mode is not on",
    "aux 2 1 0 1700 2100 0 0": "ANGLE mode would be on",
    "aux 2 2 3 900 1300 0 0": "HORIZON mode would be on",
    "aux 2 27 0 900 900 0 1": "FAILSAFE mode would be on",
    "aux 2 36 3 1700 2100 0 0": "PREARM",
    "rxrange 3 900 2000": "throttle as sent",
    "set deadband = 5": "deadband = 0 (it is 5)",
    "set yaw_deadband = 6": "yaw_deadband = 0 (it is 6)",
    "set mid_rc = 1520": "mid_rc = 1500 (it is 1520)",
    "set pitch_srate = 80": "super_rate [67, 80, 67]",
    "set yaw_expo = 30": "expo [0, 0, 30]",
    "set rates_type = KISS": "another type",
    "set thr_expo = 40": "thr_expo = 0 (it is 40)",
    "set thr_hover = 30": "thr_hover = 50 (it is 30)",
    "set throttle_limit_type = SCALE\nset throttle_limit_percent = 80": "percent = 100 (it is 80)",
    "set motor_output_limit = 90": "motor_output_limit = 100 (it is 90)",
    "set battery_meter = ADC\nset vbat_sag_compensation = 100": "compensation = 0 (it is 100)",
    "set roll_rate_limit = 400": "roll_rate_limit = 573 or more (it is 400)",
    "set pitch_rate_limit = 500": "pitch_rate_limit = 573 or more (it is 500)",
    "set yaw_rate_limit = 200": "yaw_rate_limit = 230 or more (it is 200)",
    "set acc_limit = 20": "acc_limit = 0 (it is 20)",
    "set acc_limit_yaw = 10": "acc_limit_yaw = 0 (it is 10)",
    "feature 3D": "feature -3D",
    "feature MOTOR_STOP": "feature -MOTOR_STOP",
    "set failsafe_procedure = AUTO-LAND": "failsafe_procedure = DROP",
    "set failsafe_delay = 50": "failsafe_delay = 15 or less (it is 50)",
    "rxfail 3 h": "rxfail 3 a",
    "rxfail 0 s 1600": "rxfail 0 a",
    "set serial_update_rate_hz = 100": "serial_update_rate_hz",
}
"""The lines to enter, and the words that a problem must then contain."""
_PASSING = ("booted", "calibrating", "still being read", "no RC")


def hold(radio, command, seconds):
    """Sends the command at 100 Hz, and tells the SITL that the drone is level and at rest."""
    # Its clock would follow a time that changed, and leap whenever two states arrived together.
    state = struct.pack("<18d", 0, 0, 0, 0, 0, 0, -9.81, 1, *[0] * 9, 101325)
    with socket.socket(type=socket.SOCK_DGRAM) as sensors:
        for _ in range(round(100 * seconds)):
            sensors.sendto(state, (MSP[0], 9003))
            radio.receive(now := time.monotonic())
            radio.send(command, now)
            time.sleep(0.0098)


def settled_problems(radio):
    """Returns the problems once none of the passing ones has shown for 1 s, or else None."""
    steady = 0
    for _ in range(100):
        hold(radio, RadioCommand(Arming.READY), 0.1)
        problems = radio.arming_problems() + radio.limit_problems(load_drone("kingfisher"))
        steady = 0 if any(words in str(problems) for words in _PASSING) else steady + 1
        if steady == 10:
            return problems
    return None


def problems_with(program, lines):
    """Boots the firmware with these lines entered. Now and then a boot never answers."""
    for _ in range(10):
        with tempfile.TemporaryDirectory() as folder, suppress(TimeoutError):
            configure(program, folder, lines)
            with firmware(program, folder), closing(create_radio(LINK)) as radio:
                time.sleep(1)  # The SITL crashes if a state arrives before it has its sensors.
                if (problems := settled_problems(radio)) is not None:
                    return problems
    sys.exit("The firmware never became ready.")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=lambda text: Path(text).resolve())
    parser.add_argument("--enter", action="append", default=[], help="a line for every case")
    parser.add_argument("--without", action="append", default=[], help="a setting that it lacks")
    options = parser.parse_args()
    confine("tests.firmware.checks")
    socket.setdefaulttimeout(3)
    if problems := problems_with(options.program, options.enter):
        sys.exit(f"The example's settings do not pass: {problems}")
    cases = [lines for lines in CASES if not any(name in lines for name in options.without)]
    caught = 0
    for lines in cases:
        problems = problems_with(options.program, [*options.enter, *lines.splitlines()])
        caught += (named := any(CASES[lines] in problem for problem in problems))
        print("caught" if named else "MISSED", repr(lines), problems, flush=True)
    print(f"{caught} of {len(cases)} caught")
    sys.exit(caught < len(cases))


if __name__ == "__main__":
    main()
