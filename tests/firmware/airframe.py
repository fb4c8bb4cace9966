"""The Kingfisher's physics for Betaflight's SITL. It takes motor commands and sends the gyro."""

import json
import select
import socket
import struct
import sys
import time
from contextlib import suppress

import numpy as np

from gaterun.bench_drone.body import SimulatedBody
from gaterun.bench_drone.mocap import FRAME_RATE, SimulatedMocap
from gaterun.bench_drone.referee import Referee
from gaterun.bench_drone.wires import UdpStream
from gaterun.flight.settings import Setup
from gaterun.realtime import Priority, enter_real_time
from gaterun.track.files import load_track
from gaterun.vehicle.state import RATES
from tests.support.rotors import motor_tick

SETUP = Setup(track=load_track("split-s"))
MOTOR_ORDER = [3, 2, 0, 1]  # Betaflight's is rear right, front right, rear left, front left.
STEPS_PER_FRAME = 2


def print_event(event):
    print(json.dumps(event | {"clock": time.time()}), flush=True)


def main():
    centerline = SETUP.tunnel().centerline
    airframe = SimulatedBody(motor_tick(SETUP.drone), centerline.start, centerline.start_yaw)
    poses, wire = UdpStream(), socket.socket(type=socket.SOCK_DGRAM)
    mocap, referee = SimulatedMocap(0, poses.send), Referee(SETUP)
    wire.bind(("127.0.0.1", 9001))
    wire.setblocking(False)
    print_event({"event": "ready", "at": poses.address})
    enter_real_time(Priority.BENCH_DRONE)
    started_at = time.monotonic()
    for step in range(sys.maxsize):
        now = step / (FRAME_RATE * STEPS_PER_FRAME)
        before = time.monotonic()
        time.sleep(max(started_at + now - before, 0))
        if (overslept := time.monotonic() - max(before, started_at + now)) > 0.008:
            print_event({"event": "this machine stalled", "seconds": round(overslept, 3)})
        with suppress(BlockingIOError):
            while True:
                motors = np.array(struct.unpack("<H2x16f", wire.recv(256))[1:5])
                airframe.schedule_inputs(
                    np.clip(motors[MOTOR_ORDER] / 1000 - 1, 0, 1), airframe.time
                )
        state = airframe.state_at(now)
        # A constant timestamp keeps the SITL on the wall clock. Otherwise two packets that
        # arrive together make its clock jump, which triggers its failsafe.
        # Acro mode needs the gyro alone, so the accelerometer and the attitude say "level".
        sensors = [0, *state[RATES] * (1, -1, -1), 0, 0, -9.81, 1, *[0] * 9, 101325]
        wire.sendto(struct.pack("<18d", *sensors), ("127.0.0.1", 9003))
        if step % STEPS_PER_FRAME == 0:
            mocap.capture(step // STEPS_PER_FRAME, state)
        if step % 8 == 0:
            for event in referee.observe(airframe):
                print_event(event)
            if select.select([sys.stdin], [], [], 0)[0]:
                if not sys.stdin.readline():
                    return
                airframe.reset()
                print_event({"event": "reset"})


if __name__ == "__main__":
    main()
