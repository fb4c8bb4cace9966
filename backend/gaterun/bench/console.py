"""Measures a live flight's rate and latency with many viewers, on a temporary server."""

import asyncio
import json
import os
import re
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from http.client import HTTPConnection
from typing import Any

import numpy as np
from websockets.asyncio.client import connect

from gaterun.errors import SetupError
from gaterun.flight.settings import FlightSettings
from gaterun.track.files import load_track

VIEWERS = 20
_HOST = "127.0.0.1"

Arrivals = list[tuple[float, dict[str, Any]]]
"""The telemetry messages that one viewer received, each with its Unix time of arrival."""


def measure_console() -> dict[str, float]:
    with _temporary_server() as port, stalled_viewer(port):
        viewers = asyncio.run(_watch_flight(port))
    # `clock` is the time of a message's last sample, so an earlier one adds its age in flight time.
    latencies = [
        arrived - message["clock"] + message["samples"][-1]["t"] - sample["t"]
        for arrivals in viewers
        for arrived, message in arrivals
        for sample in message["samples"]
    ]
    first, last = viewers[0][0][1], viewers[0][-1][1]
    steps = [sum(len(message["samples"]) for _, message in arrivals) for arrivals in viewers]
    return {
        "console_viewers": VIEWERS,
        "console_rate_hz": (steps[0] - len(first["samples"])) / (last["clock"] - first["clock"]),
        "console_late_share": last["late_steps"] / steps[0],
        "console_latency_p95_ms": 1000 * float(np.percentile(latencies, 95)),
    }


@contextmanager
def stalled_viewer(port: int) -> Iterator[None]:
    """Connects a viewer that never reads. A WebSocket library would read into its own buffer."""
    with socket.socket() as stalled:
        stalled.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
        stalled.connect((_HOST, port))
        stalled.sendall(
            f"GET /api/live HTTP/1.1\r\nHost: {_HOST}:{port}\r\nUpgrade: websocket\r\n"
            f"Connection: Upgrade\r\nSec-WebSocket-Key: {'A' * 22}==\r\n"
            "Sec-WebSocket-Version: 13\r\n\r\n".encode()
        )
        if stalled.recv(12, socket.MSG_PEEK | socket.MSG_WAITALL) != b"HTTP/1.1 101":
            raise SetupError("the bench's server refused a viewer")
        yield


@contextmanager
def _temporary_server() -> Iterator[int]:
    command = [sys.executable, "-m", "gaterun", "serve", "--no-browser", "--port", "0"]
    with tempfile.TemporaryDirectory() as home:
        environment = os.environ | {"GATERUN_HOME": home, "GATERUN_TOKEN": ""}
        with subprocess.Popen(
            command, env=environment, stdout=subprocess.PIPE, text=True
        ) as server:
            try:
                assert server.stdout
                if not (port := re.search(r":(\d+)", server.stdout.readline())):
                    raise SetupError("the bench's server did not start; try `gaterun serve`")
                yield int(port[1])
            finally:
                server.terminate()


async def _watch_flight(port: int) -> list[Arrivals]:
    async def watch(viewer: Any) -> Arrivals:
        arrivals: Arrivals = []
        async with viewer:
            async for text in viewer:
                arrived, message = time.time(), json.loads(text)
                if message["type"] == "telemetry":
                    timing = {key: message[key] for key in ("clock", "late_steps")}
                    samples = [{"t": sample["t"]} for sample in message["samples"]]
                    arrivals.append((arrived, timing | {"samples": samples}))
                elif message.get("error"):
                    raise SetupError(f"the bench's flight failed: {message['error']}")
                elif message.get("phase") == "ended":
                    break
        return arrivals

    address = f"ws://{_HOST}:{port}/api/live"
    viewers = [await connect(address, proxy=None) for _ in range(VIEWERS - 1)]
    http, settings = HTTPConnection(_HOST, port), FlightSettings(track=load_track("split-s"))
    http.request(
        "POST", "/api/flight", settings.model_dump_json(), {"Content-Type": "application/json"}
    )
    http.getresponse().close()
    return await asyncio.gather(*map(watch, viewers))
