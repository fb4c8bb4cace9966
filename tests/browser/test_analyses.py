import json
import re

import pytest
from playwright.sync_api import expect

from gaterun.flight.disturbances import TYPICAL_DISTURBANCES
from gaterun.identify.mapping import LogMapping
from tests.support.browser import count_pixels, drop_file, press, read_numbers, screenshot
from tests.support.logs import OTHER_MAPPING, as_csv, flown_csv, in_other_conventions

pytestmark = pytest.mark.no_scene
PREDICTED_COLOR = (0xFF, 0x94, 0x47)


def rmse_row(page, row):
    return read_numbers(page.get_by_role("row", name=row).get_by_role("cell"))


def test_a_residual_identified_from_a_run_makes_the_next_flight_faster(page, server):
    page.get_by_label("Simulator", exact=True).select_option("bem")
    page.get_by_label("Simulation speed").select_option("4")
    page.get_by_role("spinbutton", name="Laps").fill("1")
    press(page, "Fly")
    expect(page.get_by_role("status")).to_have_text("Clean flight")
    [nominal] = read_numbers(page.get_by_test_id("lap-time"))

    press(page, "Replay")
    page.get_by_role("region", name="Run", exact=True).get_by_text("Identify").click()
    press(page, "Fit")
    page.get_by_label("Name of the residual").fill("<i>Mine</i>")
    assert rmse_row(page, "With the residual")[2] < 0.3 * rmse_row(page, "Thrust alone")[2]
    assert (
        count_pixels(screenshot(page.get_by_role("figure", name="Force z")), PREDICTED_COLOR) > 50
    )

    press(page, "Save and fly")
    expect(page.get_by_role("button", name="Stop")).to_be_visible()
    expect(page.get_by_role("status")).to_have_text("Clean flight")
    assert read_numbers(page.get_by_test_id("lap-time"))[0] < nominal - 0.1
    expect(page.get_by_label("Controller's residual").locator(":checked")).to_have_text(
        "<i>Mine</i>"
    )
    settings = server.http.get("/api/flight").json()["settings"]
    assert (settings["sim"], settings["residual"]["name"]) == ("bem", "<i>Mine</i>")


def test_logs_are_dropped_and_one_with_unknown_columns_is_mapped(page):
    drop_file(page, "ours.csv", flown_csv("split-s"))
    page.get_by_role("group", name="Use of ours.csv").get_by_text("Test on").click()
    drop_file(page, "theirs.csv", as_csv(in_other_conventions("ladder")))
    expect(page.get_by_text("Say which column is which")).to_be_visible()
    choices = {"Time": "stamp", "Velocity x": "north", "Body rates x": "p", "axes": "frd"}
    choices |= {"time unit": "us", "length unit": "cm", "rates unit": "deg/s", "rotors unit": "rpm"}
    corners = ["front left", "back left", "back right", "front right"]
    choices |= {
        f"Rotors {corner}": name for corner, name in zip(corners, OTHER_MAPPING.rotors, strict=True)
    }
    for label, value in (choices | {"Quaternion w": "q0"}).items():
        page.get_by_label(label, exact=True).select_option(value)
    press(page, "Fit")
    expect(page.get_by_text("only if its columns are x, y, z, w")).to_be_visible()

    for axis, column in zip("wxyz", OTHER_MAPPING.quat_wxyz, strict=True):
        page.get_by_label(f"Quaternion {axis}").select_option(column)
    press(page, "Fit")
    expect(page.locator(".warning")).to_have_count(0)
    assert max(rmse_row(page, "With the residual")) < 0.1
    with page.expect_download() as download:
        press(page, "Export for the command line")
    assert LogMapping(**json.loads(download.value.path().read_text())) == OTHER_MAPPING


def test_the_robustness_report_lists_a_crash_that_can_be_watched(page, server):
    page.get_by_role("combobox", name="Track").select_option("sprint")
    page.get_by_role("tab", name="Analyse").click()
    press(page, "Robustness")
    page.get_by_label("Flights").fill("4")
    page.get_by_label("Gates (±m)").fill("0,5")
    press(page, "Test")
    expect(page.get_by_test_id("clean")).to_have_text(re.compile("[0-3] of 4"))
    expect(page.get_by_test_id("interval")).to_have_text(re.compile(r"[\d.]+% to [\d.]+%"))
    expect(page.get_by_role("table", name="Clearance at each gate")).to_contain_text("Gate 1")

    failure = page.get_by_role("table", name="Failures").get_by_role("row").nth(1)
    fault = failure.get_by_role("cell").first.inner_text()
    failure.get_by_role("button").click()
    expect(page.get_by_role("status")).to_have_text(f"Not clean: {fault}")
    disturbances = server.http.get("/api/flight").json()["settings"]["disturbances"]
    assert disturbances == pytest.approx(TYPICAL_DISTURBANCES.model_dump() | {"gate_error": 0.5})
