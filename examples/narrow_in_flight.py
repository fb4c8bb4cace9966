"""Fly Split-S, narrow the tunnel after the first lap, and save the run as flight.csv.

Start `gaterun serve`, then run: python examples/narrow_in_flight.py http://127.0.0.1:8400
"""

import json
import sys
from pathlib import Path

import httpx
from websockets.sync.client import connect

url = sys.argv[1]
api = httpx.Client(base_url=f"{url}/api", timeout=60, trust_env=False)

settings = {"track": api.get("/tracks/split-s").json(), "laps": 3}
flight = api.post("/flight", json=settings, params={"speed": 2}).raise_for_status().json()

narrowed = False
with connect(f"{url.replace('http', 'ws', 1)}/api/live", proxy=None, max_size=None) as live:
    for message in map(json.loads, live):
        if message["type"] == "telemetry" and message["laps_done"] and not narrowed:
            api.post("/flight/widths", json={"w_gate": 0.2}).raise_for_status()
            narrowed = True
        if message["type"] == "status" and message["phase"] == "ended":
            break

run = api.get(f"/runs/{flight['id']}").json()
print(run["entry"]["outcome"], *(f"{lap['time']:.3f}" for lap in run["details"]["laps"]))
Path("flight.csv").write_text(api.get(f"/runs/{flight['id']}/csv").text)
