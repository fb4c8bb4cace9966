"""`gaterun bench-drone`: a simulated drone behind the real protocols."""

import gc
import json
import signal
import sys
import tempfile
import threading
import time
from contextlib import suppress
from pathlib import Path
from queue import SimpleQueue
from typing import Annotated, Literal

import typer

from gaterun.cli.options import DroneOption, TrackArgument
from gaterun.cli.output import console
from gaterun.documents import write_file
from gaterun.errors import InputError
from gaterun.flight.settings import Setup
from gaterun.realtime import Priority, claim_priority
from gaterun.track.files import load_track
from gaterun.vehicle.drone import load_drone


def bench_drone(
    track: TrackArgument = "split-s",
    protocol: Annotated[
        Literal["sbus", "crsf", "msp", "px4", "ardupilot"], typer.Option(help="What it speaks.")
    ] = "crsf",
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="The link file to write.")
    ] = Path("bench-link.toml"),
    drone: DroneOption = "kingfisher",
    strength: Annotated[
        float, typer.Option(min=0.5, max=2, help="Its thrust, over what its link file says.")
    ] = 1,
    seed: Annotated[int, typer.Option(min=0, help="Draws the noise on the poses.")] = 0,
    as_json: Annotated[bool, typer.Option("--json", help="A JSON object for each event.")] = False,
) -> None:
    """Stand a simulated drone on a track's start, to rehearse a real flight with."""
    # Imported here, because the other commands should not wait for MAVLink's definitions.
    from gaterun.bench_drone.bench import FAULTS, Bench
    from gaterun.bench_drone.link_file import HEADING, as_toml, bench_link

    if output.is_file() and not output.read_bytes().startswith(HEADING.encode()):
        raise InputError(f"--output: {output} exists, and is not a bench drone's link file")
    setup, typed = Setup(track=load_track(track), drone=load_drone(drone)), SimpleQueue[str]()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with tempfile.TemporaryDirectory(prefix="gaterun-") as folder, suppress(KeyboardInterrupt):
        bench = Bench(setup, protocol, Path(folder), seed, strength)
        link = bench_link(setup, protocol, bench.wire.port, bench.cameras.address)
        write_file("--output", output, as_toml(link))
        say = console(stderr=True).print
        say(f"The drone is on the start. Now run: gaterun serve --link {output}", soft_wrap=True)
        say("To rehearse a fault, type one of these. Ctrl-C ends it.")
        for fault, effect in FAULTS.items():
            say(f"  {fault:<11} {effect}")
        threading.Thread(target=_read_lines, args=[typed], daemon=True).start()
        _tell({"event": "ready"}, as_json)
        claim_priority(Priority.BENCH_DRONE)
        gc.freeze()
        for news in bench.run(typed):
            _tell(news, as_json)


def _read_lines(typed: SimpleQueue[str]) -> None:
    # Unbuffered, since a buffer that is being read cannot be closed at exit.
    with open(sys.stdin.fileno(), "rb", buffering=0, closefd=False) as lines:
        for line in lines:
            if line.strip():
                typed.put(line.decode(errors="replace"))


def _tell(news: dict[str, object], as_json: bool) -> None:
    if as_json:
        print(json.dumps(news | {"clock": time.time()}), flush=True)
    else:
        details = [f"{key.replace('_', ' ')} {it}" for key, it in news.items() if key != "event"]
        print(time.strftime("%X"), ", ".join([str(news["event"]), *details]), flush=True)
