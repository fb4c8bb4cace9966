"""An example of a new track format. After the line WAYPOINTS, each line is `x y z`."""

import numpy as np

from gaterun.documents import error_context
from gaterun.track.formats.interface import TrackFormat, TrackWriter
from gaterun.track.formats.partial_track import PartialGate, PartialTrack
from gaterun.track.formats.values import Node


def read(file, assumptions):
    gates = []
    for line, text in enumerate(file.text.splitlines()[1:], 2):
        with error_context(f"line {line}"):
            gates.append(PartialGate(Node(text.split(), "position").numbers(3)))
    return PartialTrack(gates)


def write(track):
    rows = (" ".join(map(str, np.round(gate.position, 6))) for gate in track.gates)
    return "\n".join(["WAYPOINTS", *rows, ""])


FORMAT = TrackFormat(
    read,
    detect=lambda file: file.text.startswith("WAYPOINTS"),
    suffixes=[".wpt"],
    writer=TrackWriter("waypoints", write),
)
