"""`gaterun limit` solves the minimum-time lap."""

import json

from gaterun.arrays import norm
from gaterun.cli.options import DroneOption, JsonFlag, TrackArgument, load_track_argument
from gaterun.cli.output import console
from gaterun.cli.printable import printable
from gaterun.cli.warnings import print_warnings
from gaterun.control.minimum_time import solve_minimum_time_lap
from gaterun.flight.settings import Setup
from gaterun.vehicle.drone import load_drone
from gaterun.vehicle.state import VELOCITY


def limit(
    track: TrackArgument, drone: DroneOption = "kingfisher", as_json: JsonFlag = False
) -> None:
    """Find the best lap that this drone's thrust and rates allow on this track."""
    setup = Setup(track=load_track_argument(track), drone=load_drone(drone))
    print_warnings(setup.warnings())
    with console(stderr=True).status("Optimising the lap"):
        lap = solve_minimum_time_lap(setup.track, setup.tunnel().centerline, setup.drone)
    top_speed = float(norm(lap.states[:, VELOCITY]).max())
    if as_json:
        names = {"track": setup.track.name, "drone": setup.drone.name}
        print(json.dumps(names | {"lap_time": lap.lap_time, "top_speed": top_speed}))
    else:
        summary = f"{setup.drone.name} on {setup.track.name}: {lap.lap_time:.3f} s at best"
        console().print(printable(f"{summary}, with a top speed of {3.6 * top_speed:.0f} km/h"))
