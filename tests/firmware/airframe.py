"""The Kingfisher's body and motors for Betaflight's SITL: gyro out, motor commands in."""

import gc
import json
import select
import socket
import struct
import sys
import time
from contextlib import suppress

import casadi as ca
import numpy as np

from gaterun.bench_drone.bench import state_at
from gaterun.bench_drone.body import SimulatedBody
from gaterun.bench_drone.cameras import RATE, Cameras
from gaterun.bench_drone.referee import Referee
from gaterun.flight.settings import Setup
from gaterun.native.function import BoundFunction, compile_function
from gaterun.realtime import Priority, claim_priority
from gaterun.track.files import load_track
from gaterun.vehicle.rate_loop import TICK
from gaterun.vehicle.rigid_body import AIRFRAME, airframe_values, body_derivative, rk4_step
from gaterun.vehicle.state import RATES, ROTORS

SETUP = Setup(track=load_track("split-s"))
OUR_ORDER = [3, 2, 0, 1]  # Betaflight's is rear right, front right, rear left, front left.
STEPS_PER_FRAME = 2


def motor_tick(drone):
    """Each rotor's speed follows its command, from 0 to 1, with the motor's lag."""
    state, commands = ca.SX.sym("state", ROTORS.stop), ca.SX.sym("commands", 4)
    frame = AIRFRAME.split(ca.SX(airframe_values(drone)))
    wanted = commands * np.sqrt(drone.thrust_max / drone.thrust_coefficient)

    def derivative(at, elapsed):
        body = body_derivative(at, drone.thrust_coefficient * at[ROTORS] ** 2, frame)
        return ca.vertcat(body, (wanted - at[ROTORS]) / drone.motor_lag)

    step = ca.Function("motor_tick", [state, commands], [rk4_step(derivative, state, TICK)])
    function = BoundFunction(compile_function(step))

    def tick(*inputs):
        function.inputs[0][:], function.inputs[1][:] = inputs
        function.run()
        return function.outputs[0].copy()

    return tick


def tell(news):
    print(json.dumps(news | {"clock": time.time()}), flush=True)


def main():
    centerline = SETUP.tunnel().centerline
    airframe = SimulatedBody(motor_tick(SETUP.drone), centerline.start, centerline.start_yaw)
    cameras, referee, wire = Cameras(0), Referee(SETUP), socket.socket(type=socket.SOCK_DGRAM)
    wire.bind(("127.0.0.1", 9001))
    wire.setblocking(False)
    tell({"event": "ready", "at": cameras.address})
    claim_priority(Priority.BENCH_DRONE)
    gc.freeze()
    began = time.monotonic()
    for step in range(sys.maxsize):
        now = step / (RATE * STEPS_PER_FRAME)
        before = time.monotonic()
        time.sleep(max(began + now - before, 0))
        if (overslept := time.monotonic() - max(before, began + now)) > 0.008:
            tell({"event": "this machine stalled", "seconds": round(overslept, 3)})
        with suppress(BlockingIOError):
            while True:
                motors = np.array(struct.unpack("<H2x16f", wire.recv(256))[1:5])
                airframe.command(np.clip(motors[OUR_ORDER] / 1000 - 1, 0, 1), airframe.time)
        state = state_at(airframe, now)
        # A time that stands still keeps the SITL on the wall clock. Otherwise two packets that
        # arrive together make its clock leap, and it fails safe.
        # Acro mode needs the gyro alone, so the accelerometer and the attitude say "level".
        sensed = [0, *state[RATES] * (1, -1, -1), 0, 0, -9.81, 1, *[0] * 9, 101325]
        wire.sendto(struct.pack("<18d", *sensed), ("127.0.0.1", 9003))
        if step % STEPS_PER_FRAME == 0:
            cameras.capture(step // STEPS_PER_FRAME, state)
        if step % 8 == 0:
            for news in referee.watch(airframe):
                tell(news)
            if select.select([sys.stdin], [], [], 0)[0]:
                if not sys.stdin.readline():
                    return
                airframe.put_back()
                tell({"event": "reset"})


if __name__ == "__main__":
    main()
