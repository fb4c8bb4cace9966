"""The page learns its controllers from the server, and shows only what applies to each."""

import re

import pytest
from playwright.sync_api import expect

from tests.support.browser import press
from tests.support.extensions import server_with_example_controller


@pytest.fixture
def server(tmp_path):
    with server_with_example_controller(tmp_path) as running:
        yield running


def test_a_registered_controller_with_no_solver_flies_and_replays(page, server):
    page.get_by_role("combobox", name="Track").select_option("sprint")
    page.get_by_label("Controller's model").select_option("augmented")
    solver_only = [
        page.get_by_role("region", name="Tunnel"),
        page.get_by_role("checkbox", name="Tunnel"),
        page.get_by_role("checkbox", name="Terminal set"),
        page.get_by_role("checkbox", name="Horizon"),
        page.get_by_role("combobox", name="Weights"),
        page.get_by_label("Controller's model"),
        page.get_by_label("Controller's residual"),
        page.get_by_role("figure", name="Solve time"),
    ]
    for element in solver_only:
        expect(element).to_be_visible()
    page.get_by_role("combobox", name="Controller", exact=True).select_option(label="PD tracker")
    for element in solver_only:
        expect(element).to_have_count(0)

    page.get_by_role("tab", name="Tune").click()
    expect(page.get_by_text("PD tracker has no weights to tune")).to_be_visible()
    expect(page.get_by_role("button", name="Start tuning")).to_be_disabled()
    page.get_by_role("tab", name="Analyse").click()
    expect(page.get_by_text("PD tracker has no adjustable tunnel to sweep")).to_be_visible()
    expect(page.get_by_role("button", name="Sweep")).to_be_disabled()

    page.get_by_role("tab", name="Fly").click()
    page.get_by_label("Simulation speed").select_option("4")
    start = page.locator(".drone-ring").bounding_box()
    press(page, "Fly")
    expect(page.get_by_role("status")).to_have_text("Clean flight")
    assert page.locator(".drone-ring").bounding_box() != start
    results = page.get_by_role("region", name="Results")
    expect(results).to_contain_text("Top speed")
    expect(results).not_to_contain_text(re.compile("solve|Half-widths"))
    [run] = server.http.get("/api/runs").json()
    assert (run["controller"], run["model"]) == ("pd", "nominal")

    press(page, "Replay")
    inputs = page.get_by_role("region", name="Inputs")
    expect(inputs).to_contain_text("PD tracker")
    page.get_by_label("Replay time").fill("3")
    expect(page.get_by_test_id("speed")).to_have_text(re.compile(r"^1[6-9]$"))  # 5 m/s is 18 km/h.

    # The run is still displayed once its controller is missing from the list.
    built_in = [info for info in server.http.get("/api/controllers").json() if info["id"] != "pd"]
    page.route("**/api/controllers", lambda route: route.fulfill(json=built_in))
    page.reload()
    expect(inputs).to_contain_text("Controllerpd")
    expect(results).to_contain_text("Top speed")
