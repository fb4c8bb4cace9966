import math
import re

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.support.browser import press, read_numbers
from tests.support.designer import centre_of, saved_track, type_into


def pixel_from_above(page, track, point):
    """Returns where the top view shows a point, by interpolating between two gates' handles."""
    first, second = (complex(*gate["position"][:2]) for gate in track["gates"][:2])
    start, end = (complex(*centre_of(page, f"Gate {number}")) for number in (1, 2))
    pixel = start + (end - start) * ((complex(*point[:2]) - first) / (second - first)).conjugate()
    return pixel.real, pixel.imag


def test_an_obstacle_on_the_route_is_flown_round_on_the_racing_line_and_again(page, server):
    oval = server.track("oval")
    direct = np.array(server.http.post("/api/scene", json={"track": oval}).json()["centerline"])
    midway = np.mean([gate["position"] for gate in oval["gates"][:2]], axis=0)
    on_route = direct[np.linalg.norm(direct - midway, axis=1).argmin()]
    page.get_by_role("combobox", name="Track").select_option("oval")
    page.get_by_label("Laps", exact=True).first.fill("1")
    page.get_by_label("Simulation speed").select_option("2")
    page.get_by_role("tab", name="Design").click()
    expect(page.get_by_test_id("freshness")).to_have_text(re.compile(r"^6 gates, [1-9]"))
    press(page, "Top")
    press(page, "Add cylinder")
    page.mouse.click(*pixel_from_above(page, oval, on_route))
    [pillar] = saved_track(page, server)["obstacles"]
    assert math.dist(pillar["position"][:2], on_route[:2]) < pillar["radius"]
    assert on_route[2] < pillar["height"]

    page.get_by_role("switch", name="Racing line").check()
    expect(page.get_by_test_id("centerline")).to_have_text("in use")
    with page.expect_request("**/api/scene") as after_slider:
        page.get_by_label("Between gates").fill("1.1")
    assert after_slider.value.post_data_json["centerline"] == "racing"
    with page.expect_request("**/api/scene") as after_edit:
        type_into(page, "Height (m)", "4")
    assert after_edit.value.post_data_json["centerline"] == "hermite"
    expect(page.get_by_test_id("centerline")).to_have_text("in use")

    press(page, "Fly it")
    expect(page.get_by_role("status")).to_have_text("Clean flight")
    [entry] = server.http.get("/api/runs").json()
    first = server.http.get(f"/api/runs/{entry['id']}").json()["details"]
    assert first["settings"]["centerline"] == "racing"
    assert first["settings"]["track"]["obstacles"][0]["height"] == 4

    clearance = math.floor(100 * first["result"]["min_clearance"]) / 100
    body = {"track": first["settings"]["track"], "clearance": clearance}
    limit = server.http.post("/api/limit", json=body).json()["lap_time"]
    like_for_like = page.get_by_test_id("like-for-like")
    expect(like_for_like).to_contain_text(f"{clearance:.2f} m clear{limit:.3f} s")
    gap = read_numbers(like_for_like.locator("dd"))[1]
    assert gap == pytest.approx(first["result"]["lap_times"][-1] - limit, abs=0.001)

    page.reload()
    expect(page.get_by_role("switch", name="Racing line")).to_be_checked()
    page.get_by_role("switch", name="Racing line").uncheck()
    page.get_by_label("Simulation speed").select_option("2")
    page.get_by_role("tab", name="Runs").click()
    expect(page.get_by_role("navigation", name="Runs")).to_contain_text("Racing line")
    expect(like_for_like).to_contain_text(f"{limit:.3f} s")
    with page.expect_request("**/api/flight?*") as again:
        press(page, "Fly again")
    assert again.value.post_data_json["racing_line"] == first["settings"]["racing_line"]
    expect(page.get_by_role("switch", name="Racing line")).to_be_checked()
    assert server.wait_for_end()["result"]["lap_times"] == first["result"]["lap_times"]


@pytest.mark.no_scene
def test_the_best_lap_takes_a_clearance_waits_for_the_real_drone_and_is_downloaded(page):
    page.get_by_role("combobox", name="Track").select_option("oval")
    page.get_by_role("tab", name="Design").click()
    freshness, best_lap = page.get_by_test_id("freshness"), page.get_by_test_id("best-lap")
    expect(freshness).to_have_text(re.compile(r"^6 gates, [1-9]"))
    [grazing] = read_numbers(best_lap)

    refusal = {"status": 409, "json": {"detail": "the real drone is in use"}}
    page.route("**/api/limit", lambda route: route.fulfill(**refusal))
    type_into(page, "with clearance (m)", "0,3")
    expect(freshness).to_have_text("after the flight")
    page.unroute("**/api/limit")
    expect(freshness).to_have_text(re.compile(r"^6 gates, [1-9]"))
    [clear] = read_numbers(best_lap)
    assert clear > grazing

    with page.expect_download() as download:
        press(page, "Download CSV")
    times = np.genfromtxt(download.value.path(), delimiter=",", names=True)["t"]
    assert clear <= np.ptp(times) < clear + 0.5

    def as_lower_bound(route):
        route.fulfill(json=route.fetch().json() | {"lower_bound": True})

    page.route("**/api/limit", as_lower_bound)
    type_into(page, "with clearance (m)", "0")
    expect(page.get_by_text("Lower bound")).to_be_visible()
    expect(page.get_by_text(re.compile("best", re.IGNORECASE))).to_have_count(0)


@pytest.mark.no_scene
def test_a_failed_search_is_shown_and_leaves_the_track_flyable(page):
    def fail_search(route):
        body = route.request.post_data_json
        if body["centerline"] == "racing":
            body |= {"centerline": "hermite", "racing_line_failure": "it did not converge"}
        route.continue_(post_data=body)

    page.route("**/api/scene", fail_search)
    page.get_by_role("switch", name="Racing line").check()
    expect(page.get_by_test_id("centerline")).to_have_text("not found")
    expect(page.get_by_role("region", name="Checks")).to_contain_text("it did not converge")
    expect(page.get_by_role("button", name="Fly", exact=True)).to_be_enabled()
