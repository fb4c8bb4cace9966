import json
import re
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.support.browser import drop_file
from tests.support.designer import (
    button,
    drag,
    open_track_id,
    saved_track,
    select_gate_in_designer,
    type_into,
)
from tests.support.server import running_server

SAMPLES = Path(__file__).parents[1] / "samples"


def test_a_track_built_with_the_mouse_survives_a_reload_and_flies(page, server):
    button(page, "New").click()
    expect(page.get_by_text("place the first gate")).to_be_visible()
    expect(page.get_by_test_id("freshness")).to_have_text("0 gates, 0 m")
    for number, pixel in enumerate([(250, 330), (480, 430), (740, 340), (620, 220), (380, 210)], 1):
        page.mouse.click(*pixel)
        expect(button(page, f"Gate {number}")).to_be_visible()
    page.keyboard.press("Escape")
    placed = saved_track(page, server)
    positions = np.array([gate["position"] for gate in placed["gates"]])
    assert positions.shape == (5, 3)
    assert not (positions % 0.25).any()

    drag(page, "Gate 2", 30, 20)
    drag(page, "Drag to raise or lower", 0, -25)
    drag(page, "Drag to turn", 0, -12)
    edited = saved_track(page, server)
    before, after = placed["gates"][1], edited["gates"][1]
    assert after["position"][:2] != before["position"][:2]
    assert after["position"][2] > before["position"][2]
    assert after["yaw_deg"] != before["yaw_deg"]
    assert after["yaw_deg"] % 5 == 0

    for _ in range(3):  # Each drag is one undo step.
        button(page, "Undo").click()
    assert saved_track(page, server) == placed
    page.keyboard.press("Control+z")
    expect(button(page, "Gate 5")).to_have_count(0)
    for _ in range(4):
        page.keyboard.press("Control+Shift+z")
    assert saved_track(page, server) == edited

    page.get_by_label("At gates").fill("0.3")
    page.get_by_label("Between gates").fill("1.2")
    page.reload()  # The reload comes before the autosave's debounce delay has passed.
    expect(page.get_by_label("Between gates")).to_have_value("1.2")
    expect(button(page, "Gate 5")).to_be_visible()
    assert saved_track(page, server) == edited | {"tunnel": {"w_gate": 0.3, "w_n": 1.2}}

    expect(page.get_by_test_id("best-lap")).to_have_text(re.compile(r"\d\.\d\d s"))
    button(page, "Fly it").click()
    expect(page.get_by_role("status")).to_have_text("Clean flight")
    expect(page.get_by_role("region", name="Results")).to_contain_text("0.30 / 1.20 m")


def test_an_edit_copies_a_built_in_track_fails_a_check_and_makes_the_best_lap_stale(page, server):
    original = server.track("split-s")
    select_gate_in_designer(page, 3)
    expect(page.get_by_test_id("best-lap")).to_have_text(re.compile(r"4\.7\d s"))
    type_into(page, "Width (m)", "0,3")
    expect(page.locator(".marker p")).to_contain_text("Gate 3: an opening of 0.3 m is too small")
    expect(page.get_by_test_id("freshness")).to_have_text("out of date")
    expect(button(page, "Fly it")).to_be_disabled()
    assert saved_track(page, server)["name"] == "Split-S copy"
    assert server.track("split-s") == original

    type_into(page, "x (m)", "far")
    assert saved_track(page, server)["gates"][2]["position"][0] == 8.85
    page.keyboard.press("Control+z")
    expect(page.locator(".marker")).to_have_count(0)
    expect(page.get_by_test_id("freshness")).to_have_text(re.compile(r"^7 gates, \d+ m$"))


def test_every_edit_works_by_keyboard_and_is_undone(page, server):
    original = server.track("split-s")["gates"]
    xs = [gate["position"][0] for gate in original]

    def gates_after(*keys):
        for key in keys:
            page.keyboard.press(key)
        return saved_track(page, server)["gates"]

    page.get_by_role("tab", name="Design").click()
    button(page, "Gate 2").press("Enter")
    moved = gates_after("ArrowRight", "w", "q")[1]
    assert (moved["position"], moved["yaw_deg"]) == ([9.25, 6.45, 1.3], 5)
    assert gates_after("f")[1]["yaw_deg"] == -175
    button(page, "Gate 3").click(modifiers=["Shift"])
    assert [gate["position"][0] for gate in gates_after("]")[:4]] == [xs[0], xs[3], 9.25, xs[2]]
    assert len(gates_after("Control+d")) == 9
    assert len(gates_after("Delete", "n")) == 8
    assert gates_after(*["Control+z"] * 8) == original

    backwards = gates_after("r")
    assert [gate["position"][0] for gate in backwards] == [xs[0], *xs[:0:-1]]
    assert backwards[0]["yaw_deg"] == 160
    mirrored = gates_after("r", "m")
    assert (mirrored[6]["position"][1], mirrored[6]["yaw_deg"]) == (pytest.approx(-5.6), 150)

    page.keyboard.press("?")
    expect(page.get_by_role("dialog")).to_contain_text("Mirror the track")


def test_shaping_points_start_arena_and_presets_in_the_top_view(page, server):
    select_gate_in_designer(page, 1)
    page.get_by_role("combobox", name="Size").select_option(label="Wide")
    button(page, "Top").click()
    drag(page, "Start", -20, 0)
    two, three = (button(page, f"Gate {number}").bounding_box() for number in (2, 3))
    button(page, "Add shaping point").click()
    page.mouse.click(two["x"] + 90, (two["y"] + three["y"]) / 2)
    expect(button(page, "Shaping point 1 after gate 2")).to_be_visible()
    page.get_by_label("Stay inside an arena").check()
    type_into(page, "Ceiling (m)", "3")
    expect(page.get_by_role("region", name="Checks")).to_contain_text(
        "Gate 1: the drone would be outside"
    )
    page.get_by_label("Closed circuit").uncheck()

    track = saved_track(page, server)
    assert (track["gates"][0]["width"], track["closed"], track["arena"]["height"]) == (2, False, 3)
    assert track["start"]["position"][0] < -5
    assert track["gates"][1]["shaping_points"][0][0] > 11


def test_two_tabs_on_one_track_lose_nothing(page, server):
    select_gate_in_designer(page, 2)
    type_into(page, "z (m)", "2")
    saved_track(page, server)
    other = page.context.new_page()
    other.goto(page.url)
    button(other, "Gate 2").click()
    # This tab's saves are blocked, so that neither tab sees the other's edit.
    other.route("**/api/tracks/*", lambda route: route.abort())
    type_into(other, "z (m)", "4")
    expect(other.get_by_test_id("save-state")).to_have_text("Not saved yet")
    type_into(page, "z (m)", "3")
    first = saved_track(page, server)
    other.unroute("**/api/tracks/*")
    expect(other.get_by_role("alert")).to_contain_text("also changed in another tab")
    second = saved_track(other, server)
    assert [track["gates"][1]["position"][2] for track in (first, second)] == [3, 4]
    assert server.track(open_track_id(page)) == first
    assert second["name"] == "Split-S copy (conflicting copy)"


@pytest.mark.own_server
def test_edits_survive_a_killed_server(page, server):
    select_gate_in_designer(page, 2)
    type_into(page, "z (m)", "2")
    saved_track(page, server)
    server.process.kill()
    type_into(page, "y (m)", "5")
    expect(page.get_by_role("alert")).to_contain_text("Your edits are kept in this browser")
    with running_server(port=server.url.rpartition(":")[2]) as restarted:
        assert saved_track(page, restarted)["gates"][1]["position"] == [9, 5, 2]


def test_a_dropped_file_shows_its_assumptions_and_an_unreadable_one_changes_nothing(page, server):
    library = server.http.get("/api/tracks").json()
    drop_file(page, "bad.csv", "x,y,z\n1,2,high\n")
    expect(page.get_by_role("alert")).to_contain_text(
        "bad.csv: line 2: z: should be a finite number"
    )
    expect(button(page, "Add to library")).to_be_disabled()
    button(page, "Cancel").click()
    assert (server.http.get("/api/tracks").json(), open_track_id(page)) == (library, "split-s")

    drop_file(page, "<b>level.toml", (SAMPLES / "level.toml").read_text())
    expect(page.get_by_label("flown along")).to_have_value("+y")
    page.get_by_label("flown along").select_option("+x")
    button(page, "Add to library").click()
    track = saved_track(page, server)
    assert (track["name"], track["gates"][0]["yaw_deg"]) == ("<b>level", -90)

    expect(page.get_by_role("region", name="Checks")).to_contain_text("choose a smaller drone")
    page.get_by_role("combobox", name="Drone").select_option("crazyflie")
    expect(button(page, "Fly it")).to_be_enabled()

    button(page, "Export").click()
    with page.expect_download() as download:
        button(page, "gaterun JSON").click()
    assert json.loads(download.value.path().read_text())["name"] == "<b>level"
    button(page, "Delete track…").click()
    page.get_by_role("dialog").get_by_role("button", name="Delete").click()
    expect(page.get_by_role("combobox", name="Track")).to_have_value("split-s")
    assert server.http.get("/api/tracks").json() == library


def test_a_custom_drone_is_validated_saved_and_used(page, server):
    button(page, "Edit drone").click()
    page.get_by_label("Mass (kg)").fill("9")
    button(page, "Save as my drone").click()
    expect(page.get_by_role("alert")).to_contain_text("hover thrust")
    page.get_by_label("Mass (kg)").fill("0,9")
    page.get_by_label("Collision radius").fill("0.31")
    button(page, "Save as my drone").click()
    expect(page.get_by_role("dialog")).to_have_count(0)
    page.reload()
    expect(page.get_by_label("At gates")).to_have_value("0.32")
    custom = server.http.get("/api/drones").json()[-1]["drone"]
    assert (custom["name"], custom["mass"]) == ("My Kingfisher", 0.9)
