"""Generates the contract between backend and page: `python -m gaterun.server.contract shared`."""

import json
import sys
from pathlib import Path

from gaterun.control.weights import Weights
from gaterun.server.app import create_app
from gaterun.server.guard import Access
from gaterun.server.messages import LiveMessage
from gaterun.track.model import Track
from gaterun.vehicle.drone import Drone


def contract_files() -> dict[str, str]:
    """File names and their content."""
    openapi = create_app(Access()).openapi()
    # OpenAPI cannot describe a WebSocket, but it can carry the types of its messages.
    live = LiveMessage.model_json_schema(ref_template="#/components/schemas/{model}")
    schemas = live.pop("$defs") | {"LiveMessage": live} | openapi["components"]["schemas"]
    openapi["components"]["schemas"] = dict(sorted(schemas.items()))
    documents = {
        "openapi.json": openapi,
        "track.schema.json": Track.model_json_schema(),
        "drone.schema.json": Drone.model_json_schema(),
        "weights.schema.json": Weights.model_json_schema(),
    }
    return {
        name: json.dumps(it, indent=1, ensure_ascii=False) + "\n" for name, it in documents.items()
    }


if __name__ == "__main__":
    for name, content in contract_files().items():
        Path(sys.argv[1], name).write_text(content, encoding="utf-8")
