import json

import numpy as np
import pytest
from playwright.sync_api import expect

from gaterun.identify.mapping import LogMapping
from tests.support.browser import drop_file, press, read_numbers
from tests.support.logs import ARDUPILOT_MAPPING, as_csv, flown_as_ardupilot

pytestmark = pytest.mark.no_scene


def choose(page, choices):
    for label, value in choices.items():
        page.get_by_label(label, exact=True).select_option(value)


def enter(page, values):
    for label, value in values.items():
        page.get_by_label(label, exact=True).fill(value)
        page.keyboard.press("Enter")


def exported_mapping(page):
    with page.expect_download() as download:
        press(page, "Export for the command line")
    return LogMapping(**json.loads(download.value.path().read_text()))


def errors(page, row):
    return read_numbers(page.get_by_role("row", name=row).get_by_role("cell"))


def test_euler_angles_and_pwm_are_mapped_and_the_rotors_are_put_in_order(page):
    page.get_by_role("tab", name="Analyse").click()
    press(page, "Identify")
    columns = flown_as_ardupilot("ladder")
    channels = {name: columns.pop(name) for name in ("C1", "C2", "C3", "C4")}
    columns |= channels
    volts = np.full(len(columns["C1"]), 16)
    drop_file(page, "copter.csv", as_csv(columns | {"Pitch": -columns["Pitch"], "Volt": volts}))
    choose(page, {"Time": "TimeUS", "time unit": "us", "Velocity x": "VN", "Body rates x": "GyrX"})
    choose(page, {"Attitude": "euler_rpy", "Euler angles roll": "Roll", "euler unit": "deg"})
    choose(page, {"axes": "frd", "Rotors front left": "C1", "rotors unit": "pwm"})
    expect(page.get_by_text("Give the motors' thrust curve.")).to_be_visible()
    enter(page, {"No thrust at": "1100", "Full thrust at": "1950", "Expo": "0,65"})
    enter(page, {"Full thrust (N a rotor)": "20"})
    press(page, "Fit")
    expect(page.get_by_text("the sign of 'Pitch' is reversed")).to_be_visible()

    choose(page, {"Reverse the sign of a column": "Pitch"})
    press(page, "Fit")
    expect(page.get_by_text("the rotors are in the wrong order")).to_be_visible()
    press(page, "Reorder the rotors and fit again")
    expect(page.locator(".warning")).to_have_count(0)
    assert exported_mapping(page) == ARDUPILOT_MAPPING.model_copy(update={"negate": ("Pitch",)})
    by_formula = errors(page, "With the residual")

    throttle = np.linspace(0, 1, 18)
    table = zip(1100 + 850 * throttle, 20 * (0.35 * throttle + 0.65 * throttle**2), strict=True)
    choose(page, {"Thrust curve": "table", "Battery voltage": "Volt"})
    page.get_by_label("On each line").fill("\n".join(f"{pwm:g}\t{f:.4f}" for pwm, f in table))
    enter(page, {"At a voltage of": "16"})
    page.get_by_label("Force only").check()
    with page.expect_response("**/api/identify"):
        press(page, "Fit")
    expect(page.get_by_role("button", name="Save", exact=True)).to_be_visible()
    assert len(exported_mapping(page).thrust_curve) == 18
    assert errors(page, "With the residual")[:3] == pytest.approx(by_formula[:3], abs=0.03)
    assert errors(page, "With the residual")[3:] == errors(page, "Thrust alone")[3:]
