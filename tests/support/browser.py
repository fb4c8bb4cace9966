"""Helpers for driving the page in a headless Chromium."""

import io
import os
import shutil
from contextlib import contextmanager

import numpy as np
from PIL import Image
from playwright.sync_api import sync_playwright

NO_WEBGL = ("--disable-webgl", "--disable-webgl2")
_EXECUTABLE_NAMES = ("chromium", "chromium-browser", "google-chrome")
_FLAGS = [
    "--enable-unsafe-swiftshader",  # This renders WebGL without a graphics card.
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@contextmanager
def chromium(*flags):
    """Launches the browser that CHROMIUM names, or one on PATH, or else Playwright's own."""
    executable = os.environ.get("CHROMIUM") or next(
        filter(None, map(shutil.which, _EXECUTABLE_NAMES)), None
    )
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=executable, args=[*_FLAGS, *flags])
        try:
            yield browser
        finally:
            browser.close()


def screenshot(element):
    """Returns the element's RGB pixels, with shape (height, width, 3)."""
    return np.asarray(Image.open(io.BytesIO(element.screenshot())).convert("RGB"), int)


def scene_screenshot(page):
    """Returns the pixels of the 3D scene, without the rows that hold the legend."""
    return screenshot(page.get_by_role("img", name="The track in 3D"))[:-60]


def count_pixels(image, color):
    """Counts the pixels that are within 25 levels of the colour in every channel."""
    return int((np.abs(image - color).max(axis=2) < 25).sum())


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def read_numbers(locator):
    """Returns the number at the start of each matching element's text."""
    return [float(text.replace("−", "-").split()[0]) for text in locator.all_inner_texts()]


def drop_file(page, name, text):
    script = """([name, text]) => {
        const dataTransfer = new DataTransfer();
        dataTransfer.items.add(new File([text], name));
        return dataTransfer;
    }"""
    page.dispatch_event(
        ".app", "drop", {"dataTransfer": page.evaluate_handle(script, [name, text])}
    )
