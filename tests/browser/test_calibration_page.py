"""The page of a server whose link has no radio: its calibrations, and its picture."""

import json

import pytest
from playwright.sync_api import expect

from tests.support.bench_drone import linked_server
from tests.support.browser import count_pixels, press, scene_screenshot
from tests.support.real_runs import (
    CALIBRATION_FILE,
    store_sample_race,
    store_variant,
    write_unplugged_link,
)
from tests.support.waiting import wait_until

GEOFENCE_COLOR = (0xF5, 0xB0, 0x14)
COUNT_WEBGL_FRAMES = """() => {
    const { clear } = WebGL2RenderingContext.prototype;
    window.webglFrames = 0;
    WebGL2RenderingContext.prototype.clear = function (mask) {
        window.webglFrames++;
        clear.call(this, mask);
    };
}"""


@pytest.fixture(scope="module")
def server(solver_cache, tmp_path_factory):
    folder = tmp_path_factory.mktemp("linked")
    runs, race = store_sample_race(folder / "home")
    store_variant(runs, race, "Short", race.details.link)
    with linked_server(write_unplugged_link(folder)) as linked:
        yield linked


def selected(page, label):
    return page.get_by_role("combobox", name=label, exact=True).locator("option:checked")


def import_calibration(page, text):
    with page.expect_file_chooser() as chooser:
        press(page, "Import a calibration")
    chooser.value.set_files({"name": "a.json", "mimeType": "text/plain", "buffer": text.encode()})


@pytest.mark.no_scene
def test_a_fit_is_refined_saved_remembered_exported_and_deleted(page):
    expect(selected(page, "Calibration")).to_have_text("None")
    press(page, "Manage…")
    short_run = page.get_by_role("checkbox", name="Short")
    short_run.check()
    press(page, "Refine")
    expect(page.get_by_role("alert")).to_contain_text("cannot be saved")
    expect(page.get_by_role("button", name="Save")).to_be_disabled()

    short_run.uncheck()
    page.get_by_role("checkbox", name="Split-S").check()
    press(page, "Refine")
    motor_lag = page.get_by_role("row", name="Motor lag")
    expect(motor_lag).to_be_visible()
    page.reload()
    expect(motor_lag.get_by_role("cell").first).to_have_text("33.0")
    expect(page.get_by_role("figure").first).to_contain_text("Measured")
    page.get_by_label("Name of the drone").fill("<b>Mine")
    press(page, "Save")
    press(page, "Go to Fly")
    page.reload()
    expect(selected(page, "Calibration")).to_have_text("<b>Mine")
    expect(selected(page, "Drone")).to_have_text("<b>Mine")
    page.get_by_label("Drone", exact=True).select_option("kingfisher")
    press(page, "Select that drone")
    expect(selected(page, "Drone")).to_have_text("<b>Mine")

    press(page, "Manage…")
    library = page.get_by_role("region", name="Calibrations")
    with page.expect_download() as download:
        library.get_by_role("button", name="Export").click()
    exported = download.value.path().read_text()
    library.get_by_role("button", name="Delete").click()
    page.get_by_role("dialog").get_by_role("button", name="Delete").click()
    expect(library).not_to_contain_text("Mine")
    import_calibration(page, json.dumps(json.loads(CALIBRATION_FILE.read_text()) | {"link": "B"}))
    expect(library).to_contain_text("For another link: B.")
    import_calibration(page, exported)
    expect(library).to_contain_text("In use")
    page.get_by_role("tab", name="Fly").click()
    options = page.get_by_role("combobox", name="Calibration").get_by_role("option")
    expect(options).to_have_text(["None", "<b>Mine"])


def test_the_real_drone_is_drawn_with_its_geofence_and_without_webgl_in_software(page):
    def geofence_pixels():
        return count_pixels(scene_screenshot(page)[:, 10:-10], GEOFENCE_COLOR)

    notice = page.get_by_text("Reduced picture")
    expect(notice).to_be_visible()
    page.evaluate(COUNT_WEBGL_FRAMES)
    wait_until(lambda: geofence_pixels() > 200)
    page.get_by_label("Geofence").uncheck()
    wait_until(lambda: geofence_pixels() == 0)
    assert page.evaluate("webglFrames") == 0

    press(page, "Simulator")
    expect(notice).to_be_hidden()
    expect(page.get_by_label("Geofence")).to_be_hidden()
    wait_until(lambda: page.evaluate("webglFrames"))
