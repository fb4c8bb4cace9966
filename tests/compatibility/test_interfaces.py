import gzip
import json
from pathlib import Path

import pytest

from gaterun.server.contract import contract_files
from tests.compatibility.interfaces import http_interface, public_interfaces

RELEASES = sorted((Path(__file__).parents[1] / "samples").glob("release-*"))


@pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)
def test_no_released_name_flag_route_or_field_is_lost(release):
    released = gzip.decompress((release / "interfaces.txt.gz").read_bytes()).decode().splitlines()
    assert {item.split()[0] for item in released} == {"python", "cli", "http"}
    assert sorted(set(released) - public_interfaces()) == []


def test_a_removed_field_is_missed_in_every_message_that_held_it():
    openapi = json.loads(contract_files()["openapi.json"])
    before = set(http_interface(openapi))
    del openapi["components"]["schemas"]["Drone"]["properties"]["mass"]
    lost = before - set(http_interface(openapi))
    assert {"http post /api/flight in.drone.mass", "http LiveMessage.settings.drone.mass"} <= lost
    assert all(item.endswith(".mass") for item in lost)
