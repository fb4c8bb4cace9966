import json

import pytest

from tests.support.logs import flown_csv


def identify(server, request, *files):
    named = [("files", (name, content.encode())) for name, content in files]
    return server.http.post("/api/identify", data={"request": json.dumps(request)}, files=named)


def test_a_log_larger_than_other_requests_is_fitted_and_its_residual_kept(server):
    padded = flown_csv("ladder").replace(",", "," + " " * 300)
    assert len(padded) > 5_000_000
    found = identify(server, {"logs": [{}], "name": "Mine"}, ("../../a.csv", padded)).json()
    assert (found["logs"][0]["name"], found["warnings"]) == ("../../a.csv", [])
    save = {"residual": found["residual"], "based_on": 0, "editor": "test"}
    assert server.http.put("/api/residuals/kingfisher", json=save).status_code == 422
    server.http.put("/api/residuals/mine", json=save)
    assert server.http.get("/api/residuals").json()[-1]["residual"] == found["residual"]


@pytest.mark.parametrize(
    ("request_", "status", "words"),
    [
        ({"logs": [{}]}, 422, "a.csv: no row of 15 or more headings"),
        ({"logs": [{}, {}]}, 422, "files: 1 were sent, but logs lists 2"),
        ({"logs": [{"test": True}]}, 422, "none to fit to"),
        ({"logs": [{}], "mass": -1}, 422, "mass: should be greater"),
        ({"logs": [{}, {"run": "../index"}]}, 404, "no run with this id"),
        ({"logs": [{}], "mapping": {"time": "t"}}, 422, "mapping.velocity: is missing"),
    ],
)
def test_bad_input_is_named(server, request_, status, words):
    answer = identify(server, request_, ("a.csv", "not a log"))
    assert (answer.status_code, words in answer.json()["detail"]) == (status, True)
