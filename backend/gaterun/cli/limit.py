"""`gaterun limit` solves the best lap."""

import json
from contextlib import nullcontext
from pathlib import Path
from typing import Annotated

import typer

from gaterun.cli.options import (
    DroneOption,
    JsonFlag,
    TrackArgument,
    load_track_argument,
    refuse_to_overwrite,
)
from gaterun.cli.output import console
from gaterun.cli.printable import printable
from gaterun.cli.warnings import print_warnings
from gaterun.control.minimum_time.best_lap import BestLap
from gaterun.documents import atomic_write, validate
from gaterun.flight.best_lap import BestLapRequest
from gaterun.vehicle.drone import load_drone


def limit(
    track: TrackArgument,
    drone: DroneOption = "kingfisher",
    as_json: JsonFlag = False,
    clearance: Annotated[
        float,
        typer.Option(metavar="M", help="The gap to keep from frames, obstacles, walls and floor."),
    ] = 0.0,
    speed_cap: Annotated[
        float | None, typer.Option(metavar="M/S", help="A top speed below the controller's own.")
    ] = None,
    csv: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write t, px, py and pz at 100 Hz.")
    ] = None,
) -> None:
    """Find the best lap that this drone's thrust and rates allow, clear of everything."""
    refuse_to_overwrite("--csv", csv, [track, drone])
    setup = {"track": load_track_argument(track), "drone": load_drone(drone)}
    request = validate(BestLapRequest, setup | {"clearance": clearance, "speed_cap": speed_cap})
    print_warnings(request.warnings())
    with atomic_write("--csv", csv) if csv else nullcontext() as file:
        lap = solve_with_spinner(request)
        if file:
            file.write(lap.as_csv())
    if as_json:
        names = {"track": request.track.name, "drone": request.drone.name}
        print(json.dumps(names | figures(lap)))
    else:
        summary = f"{request.drone.name} on {request.track.name}: {describe_lap(lap)}"
        console().print(printable(f"{summary}, with a top speed of {3.6 * lap.top_speed:.0f} km/h"))
        if lap.lower_bound:
            console().print("No clear line was found, so this one may touch frames and obstacles.")


def solve_with_spinner(request: BestLapRequest) -> BestLap:
    with console(stderr=True).status("Optimising the lap"):
        return request.solve()


def figures(lap: BestLap) -> dict[str, float]:
    """Returns the lap's keys in a command's JSON output."""
    return {
        "lap_time": lap.lap_time,
        "top_speed": lap.top_speed,
        "clearance": lap.clearance,
        "lower_bound": lap.lower_bound,
    }


def describe_lap(lap: BestLap) -> str:
    seconds = f"{lap.lap_time:.3f} s"
    time = f"a lower bound of {seconds}" if lap.lower_bound else f"{seconds} at best"
    return f"{time} for a clearance of {lap.clearance:g} m" if lap.clearance else time
