"""Helpers for editing a track in the page."""

import re

from playwright.sync_api import expect


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def open_track_id(page):
    return re.search(r"track=([\w-]+)", page.url)[1]


def saved_track(page, server):
    """Waits for the autosave, and returns the open track from the server's library."""
    expect(page.get_by_test_id("save-state")).to_have_text("Saved")
    return server.track(open_track_id(page))


def centre_of(page, name):
    box = button(page, name).bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def drag(page, name, right, down):
    x, y = centre_of(page, name)
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + right, y + down, steps=5)
    page.mouse.up()


def type_into(page, label, text):
    page.get_by_label(label, exact=True).fill(text)
    page.keyboard.press("Enter")
    page.get_by_role("img", name="The track in 3D").focus()


def select_gate_in_designer(page, gate):
    page.get_by_role("tab", name="Design").click()
    button(page, f"Gate {gate}").click()
