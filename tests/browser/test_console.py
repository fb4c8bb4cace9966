import re
from itertools import pairwise

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.support.browser import count_pixels, press, read_numbers, scene_screenshot, screenshot

MARK_COLOR, GHOST_COLOR = (0xF5, 0xB0, 0x14), (0xFF, 0x94, 0x47)
INJECTION_NAME = '=1+1<img src=x onerror="throw 1">'


def pixels_between_drones(page):
    page.wait_for_timeout(400)
    first, second = (ring.bounding_box() for ring in page.locator(".drone-ring").all())
    return np.hypot(first["x"] - second["x"], first["y"] - second["y"])


def test_the_tunnel_is_narrowed_in_flight_and_the_run_is_replayed_and_compared(page, server):
    other = server.fly("split-s", laps=1, widths={"w_gate": 0.5})
    expect(page.get_by_role("status")).to_have_text("Clean flight")
    page.get_by_label("At gates").fill("0.4")
    page.get_by_label("Simulation speed").select_option("1")
    page.get_by_label("Endless").check()
    press(page, "Fly")
    expect(page.get_by_role("status")).to_have_text("Lap 2")
    page.get_by_label("At gates").fill("0.15")
    expect(page.get_by_role("region", name="Log")).to_contain_text("W_gate 0.15 m")
    page.get_by_label("Simulation speed").select_option("2")
    expect(page.get_by_test_id("lap-time").nth(3)).to_be_visible()
    press(page, "Stop")
    expect(page.get_by_role("status")).to_have_text("Clean flight")
    laps = read_numbers(page.get_by_test_id("lap-time"))
    assert laps[3] > laps[0] + 0.1
    assert min(read_numbers(page.get_by_test_id("clearance"))) > 0.4
    assert count_pixels(screenshot(page.get_by_role("figure", name="Throttle")), MARK_COLOR) > 40
    expect(page.get_by_test_id("best-possible")).to_contain_text(re.compile(r"4\.7[56]\d s"))
    expect(page.get_by_role("row", name="Lap 1")).to_contain_text(re.compile(r"\+0\.[12]\d\d"))

    press(page, "Replay")
    page.get_by_role("region", name="Log").get_by_role("button").last.click()
    changed_at = read_numbers(page.get_by_test_id("replay-time"))[0]
    assert 5.7 < changed_at < 15
    press(page, "Play")
    expect(page.get_by_test_id("replay-time")).to_have_text(
        re.compile(rf"^{int(changed_at) + 1}\.|^1\d\.|^2\d\.")
    )
    press(page, "Pause")

    page.locator(f"[data-run='{other['entry']['id']}']").get_by_role("checkbox").check()
    press(page, "One lap")
    page.get_by_label("Lap of").first.select_option("3")
    expect(page.get_by_test_id("compared-time").first).to_have_text(f"{laps[3]:.3f} s")
    lap_difference = other["entry"]["best_lap"] - laps[3]
    assert read_numbers(page.get_by_test_id("compared-time"))[1] == pytest.approx(
        lap_difference, abs=0.002
    )
    page.get_by_label("Replay time").fill("5")
    time_lost = page.get_by_role("figure", name="Time lost")
    expect(time_lost.locator(".values span").last).to_have_text(re.compile("−0.2"))
    assert read_numbers(time_lost.locator(".values span"))[1] == pytest.approx(
        lap_difference, abs=0.03
    )
    assert count_pixels(screenshot(time_lost), GHOST_COLOR) > 50
    gap_by_time = pixels_between_drones(page)
    press(page, "By progress")
    assert pixels_between_drones(page) < gap_by_time / 3

    page.get_by_label("Loop").check()
    press(page, "Play")
    expect(page.get_by_test_id("replay-time")).to_have_text(re.compile(r"^[0-3]\."))


def test_live_updates_leave_the_camera_and_the_zoom_alone(page, server):
    server.start("split-s", laps=None)
    expect(page.get_by_role("status")).to_have_text(re.compile(r"Lap [2-9]"))
    page.mouse.move(500, 400)
    page.mouse.wheel(0, 300)
    chart = page.get_by_role("figure", name="Speed").locator(".u-over")
    box = chart.bounding_box()
    page.mouse.move(box["x"] + 10, box["y"] + 20)
    page.mouse.down()
    page.mouse.move(box["x"] + 60, box["y"] + 20, steps=2)
    page.mouse.up()
    page.mouse.move(640, 20)
    expect(page.get_by_role("button", name="Reset zoom")).to_be_visible()
    label, zoomed = page.locator(".gate-label").first.bounding_box(), screenshot(chart)

    server.http.post("/api/flight/widths", json={"w_n": 2})
    expect(page.get_by_label("Between gates")).to_have_value("2")
    press(page, "Pause")
    expect(page.get_by_role("status")).to_have_text("Paused")
    assert page.locator(".gate-label").first.bounding_box() == label
    np.testing.assert_array_equal(screenshot(chart), zoomed)

    views = [scene_screenshot(page)]
    for camera in ("Chase", "FPV"):
        press(page, camera)
        page.wait_for_timeout(300)
        views.append(scene_screenshot(page))
    assert all((np.abs(a - b).max(axis=2) > 30).sum() > 5000 for a, b in pairwise(views))


def test_a_crash_is_shown_with_its_cause_and_its_run_can_be_managed(page, server):
    slow_rate_loop = server.http.get("/api/drones").json()[1]["drone"] | {"rate_gain": [1, 1, 1]}
    track = server.track("sprint") | {"name": INJECTION_NAME}
    run = server.fly("sprint", track=track, drone=slow_rate_loop, widths={"w_gate": 0.54})
    fault = run["details"]["result"]["fault"]
    expect(page.get_by_role("status")).to_have_text(f"Not clean: {fault['message']}")
    expect(page.locator(".event-marker.fault")).to_contain_text(fault["message"])
    expect(page.get_by_role("region", name="Likely cause")).to_contain_text(fault["cause"])

    page.get_by_role("tab", name="Runs").click()
    run_rows = page.get_by_role("navigation", name="Runs").get_by_role("listitem")
    expect(run_rows).to_contain_text([INJECTION_NAME])
    expect(page.get_by_role("region", name="Inputs")).to_contain_text(INJECTION_NAME)
    with page.expect_download() as download:
        page.get_by_role("link", name="CSV").click()
    assert re.fullmatch(r"1-1-img-[a-z0-9-]+\.csv", download.value.suggested_filename)
    press(page, "Fly again")
    expect(page.get_by_role("status")).to_have_text(re.compile("Preparing|Approaching|Racing"))
    expect(page.get_by_role("status")).to_have_text(f"Not clean: {fault['message']}")

    page.get_by_role("tab", name="Runs").click()
    expect(run_rows).to_have_count(2)
    page.get_by_label("Run name").fill("Renamed")
    page.keyboard.press("Enter")
    expect(run_rows.filter(has_text="Renamed")).to_have_count(1)
    press(page, "Delete")
    page.get_by_role("dialog").get_by_role("button", name="Delete").click()
    expect(run_rows).to_contain_text([INJECTION_NAME])
    assert page.locator("img[src=x]").count() == 0


@pytest.mark.no_scene
def test_a_point_of_the_trade_off_is_adopted_and_flown(page):
    page.get_by_role("combobox", name="Track").select_option("sprint")
    page.get_by_role("tab", name="Analyse").click()
    page.get_by_label("Half-widths at gates").fill("0,15; 0,4")
    page.get_by_label("Half-widths between gates").fill("0.8")
    page.get_by_label("Seeds for each").fill("1")
    press(page, "Sweep")
    points = page.get_by_role("figure", name="against clearance").get_by_role("button")
    expect(points).to_have_count(2)
    narrow, wide = (point.bounding_box() for point in points.all())
    assert narrow["x"] > wide["x"]
    assert narrow["y"] < wide["y"]

    points.first.click()
    expect(points.first).to_have_attribute("aria-pressed", "true")
    press(page, "Fly with these")
    expect(page.get_by_role("region", name="Results")).to_contain_text("0.15 / 0.80 m")
    page.get_by_role("tab", name="Analyse").click()
    page.get_by_role("combobox", name="Track").select_option("oval")
    expect(page.get_by_text("Out of date")).to_be_visible()


@pytest.mark.no_scene
def test_an_unresponsive_server_is_reported_and_the_page_catches_up_afterwards(page, server):
    server.start("split-s", laps=None)
    expect(page.get_by_role("status")).to_have_text(re.compile(r"Lap \d"))
    server.process.suspend()
    try:
        expect(page.get_by_role("alert")).to_contain_text("Nothing on this page is live")
        expect(page.get_by_role("status")).to_contain_text("may still be flying")
    finally:
        server.process.resume()
    expect(page.get_by_role("status")).to_have_text(re.compile(r"Lap [2-9]"))
    expect(page.get_by_role("row", name="Lap 1")).to_be_visible()
    expect(page.get_by_test_id("clearance")).to_have_text([re.compile(r"0\.\d\d")] * 7)


@pytest.mark.no_scene
def test_a_slow_track_load_disables_flying_and_leaves_a_focused_field_alone(page):
    pending_routes = []
    page.route("**/api/tracks/sprint", lambda route: pending_routes.append(route))
    page.get_by_role("combobox", name="Track").select_option("sprint")
    expect(page.get_by_role("button", name="Fly", exact=True)).to_be_disabled()

    page.get_by_role("tab", name="Analyse").click()
    field = page.get_by_label("Half-widths at gates")
    field.select_text()
    pending_routes[0].continue_()
    expect(page.get_by_role("button", name="Sweep")).to_be_enabled()
    page.keyboard.type("0.15\n")
    expect(field).to_have_value("0.15")


@pytest.mark.no_scene
def test_the_runs_view_offers_to_fly_when_empty_and_then_opens_the_newest_run(page, server):
    page.get_by_role("tab", name="Runs").click()
    press(page, "Go and fly")
    for name in ("First", "Second"):
        server.fly("sprint", track=server.track("sprint") | {"name": name})
        expect(page.get_by_role("combobox", name="Track")).to_contain_text(name)
        page.get_by_role("tab", name="Runs").click()
        expect(page.locator("[data-run][aria-current=true]")).to_contain_text(name)
        page.get_by_role("tab", name="Fly").click()
