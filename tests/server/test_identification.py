import json

import pytest

from tests.support.logs import ARDUPILOT_MAPPING, as_csv, flown_as_ardupilot, flown_csv


def identify(server, request, *files):
    uploads = [("files", (name, content.encode())) for name, content in files]
    return server.http.post("/api/identify", data={"request": json.dumps(request)}, files=uploads)


def test_a_log_larger_than_other_requests_is_fitted_and_its_residual_saved(server):
    padded = flown_csv("ladder").replace(",", "," + " " * 300)
    assert len(padded) > 5_000_000
    report = identify(server, {"logs": [{}], "name": "Mine"}, ("../../a.csv", padded)).json()
    assert (report["logs"][0]["name"], report["warnings"]) == ("../../a.csv", [])
    save = {"residual": report["residual"], "based_on": 0, "editor": "test"}
    assert server.http.put("/api/residuals/kingfisher", json=save).status_code == 422
    server.http.put("/api/residuals/mine", json=save)
    assert server.http.get("/api/residuals").json()[-1]["residual"] == report["residual"]


def test_euler_angles_and_pwm_are_fitted_and_the_rotors_right_order_is_returned(server):
    mapping = ARDUPILOT_MAPPING.model_dump() | {"rotors": ["C1", "C2", "C3", "C4"]}
    request = {"logs": [{}], "mapping": mapping, "force_only": True}
    report = identify(server, request, ("a.csv", as_csv(flown_as_ardupilot("ladder")))).json()
    assert report["logs"][0]["suggested_rotors"] == ["C3", "C2", "C4", "C1"]
    assert report["residual"]["tx"] == [0, 0, 0]
    assert all(report["residual"]["fx"])


@pytest.mark.parametrize(
    ("request_", "status", "message"),
    [
        ({"logs": [{}]}, 422, "a.csv: no row of 14 or more headings"),
        ({"logs": [{}, {}]}, 422, "files: 1 were sent, but logs lists 2"),
        ({"logs": [{"test": True}]}, 422, "none to fit to"),
        ({"logs": [{}], "mass": -1}, 422, "mass: should be greater"),
        ({"logs": [{}, {"run": "../index"}]}, 404, "no run with this id"),
        ({"logs": [{}], "mapping": {"time": "t"}}, 422, "mapping.velocity: is missing"),
    ],
)
def test_bad_input_gets_an_error_that_names_the_field(server, request_, status, message):
    response = identify(server, request_, ("a.csv", "not a log"))
    assert (response.status_code, message in response.json()["detail"]) == (status, True)
