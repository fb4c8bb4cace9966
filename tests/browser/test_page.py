import re

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.support.browser import NO_WEBGL, chromium, count_pixels, scene_screenshot, screenshot
from tests.support.server import running_server

TERMINAL_SET_COLOR = (0x35, 0xDB, 0xA0)
SLOW_COLOR, FAST_COLOR = (0x8B, 0x3D, 0xF0), (0xFF, 0x6A, 0x2B)
SPEED_COLOR, THROTTLE_COLOR = (0xF5, 0x58, 0xA5), (0x4D, 0x8D, 0xFF)


def test_one_button_flies_split_s_live(page):
    expect(page.get_by_role("combobox", name="Track")).to_have_value("split-s")
    expect(page.locator(".gate-label")).to_have_text([str(number) for number in range(1, 8)])
    before = scene_screenshot(page)
    assert count_pixels(before, TERMINAL_SET_COLOR) > 500
    assert count_pixels(before, SLOW_COLOR) == 0
    start = page.locator(".drone-ring").bounding_box()

    page.get_by_role("button", name="Fly").click()
    expect(page.get_by_role("status")).to_have_text(re.compile("Lap [12] of 3"))
    expect(page.get_by_test_id("speed")).to_have_text(re.compile(r"[4-8]\d"))
    assert page.locator(".drone-ring").bounding_box() != start

    expect(page.get_by_role("status")).to_have_text("Clean flight")
    laps = [float(text.split()[0]) for text in page.get_by_test_id("lap-time").all_inner_texts()]
    assert len(laps) == 3
    assert 4.747 < min(laps) <= max(laps) < 5.16
    after = scene_screenshot(page)
    assert count_pixels(after, SLOW_COLOR) > 30
    assert count_pixels(after, FAST_COLOR) > 200
    assert count_pixels(screenshot(page.get_by_role("figure", name="Speed")), SPEED_COLOR) > 200
    assert (
        count_pixels(screenshot(page.get_by_role("figure", name="Throttle")), THROTTLE_COLOR) > 100
    )


def test_the_tunnel_follows_its_slider_and_is_what_gets_flown(page):
    page.get_by_role("combobox", name="Track").select_option("sprint")
    expect(page.locator(".gate-label")).to_have_count(6)
    expect(page.get_by_label("Terminal set", exact=True)).to_be_visible()
    wide = scene_screenshot(page)
    with page.expect_response("**/api/scene"):
        page.get_by_label("Between gates").fill("0.3")
    expect(page.get_by_label("At gates")).to_have_value("0.3")

    page.get_by_role("button", name="Fly").click()
    expect(page.get_by_role("status")).to_have_text("Clean flight")
    expect(page.get_by_role("region", name="Results")).to_contain_text("0.30 / 0.30 m")
    page.get_by_label("Trail").uncheck()
    narrow = scene_screenshot(page)
    page.get_by_role("checkbox", name="Tunnel").uncheck()
    without_tunnel = scene_screenshot(page)
    covered = [(np.abs(image - without_tunnel).sum(axis=2) > 12).sum() for image in (wide, narrow)]
    assert covered[0] > 1.5 * covered[1] > 1000


def test_a_flight_started_by_a_script_is_shown_survives_a_reload_and_can_be_stopped(page, server):
    name = "<img src=x onerror=alert(1)>"
    server.http.post(
        "/api/flight", json={"track": server.track("oval") | {"name": name}, "laps": 99}
    )
    expect(page.get_by_role("status")).to_have_text(re.compile(r"Lap \d+ of 99"))
    page.reload()
    expect(page.get_by_role("status")).to_have_text(re.compile(r"Lap \d+ of 99"))
    expect(page.get_by_role("combobox", name="Track").locator("option:checked")).to_have_text(name)

    # With the worker suspended, only the layer changes between the screenshots.
    for worker in server.workers():
        worker.suspend()
    page.wait_for_timeout(1000)
    with_horizon = scene_screenshot(page)
    page.get_by_label("Horizon").uncheck()
    page.wait_for_timeout(500)
    assert (np.abs(with_horizon - scene_screenshot(page)).max(axis=2) > 60).sum() > 100
    for worker in server.workers():
        worker.resume()

    page.get_by_role("button", name="Stop").click()
    expect(page.get_by_role("status")).to_have_text("Stopped early")


@pytest.mark.own_server
@pytest.mark.no_scene
def test_a_lost_connection_is_reported_and_restored(page, server):
    server.process.terminate()
    expect(page.get_by_role("alert")).to_contain_text("connection to gaterun is lost")
    expect(page.get_by_role("button", name="Fly")).to_be_disabled()
    server.process.wait(30)
    with running_server(port=server.url.rpartition(":")[2]):
        expect(page.get_by_role("button", name="Fly")).to_be_enabled()
        expect(page.get_by_role("alert")).to_have_count(0)


def test_without_webgl_the_page_says_so_and_still_flies(server):
    with chromium(*NO_WEBGL) as browser:
        page = browser.new_page()
        page.goto(server.url)
        expect(page.get_by_text("needs WebGL 2")).to_be_visible()
        page.get_by_role("button", name="Fly").click()
        expect(page.get_by_role("status")).to_have_text(re.compile("Lap . of 3"))
