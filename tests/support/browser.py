"""A headless Chromium."""

import io
import os
import shutil
from contextlib import contextmanager

import numpy as np
from PIL import Image
from playwright.sync_api import sync_playwright

NO_WEBGL = ("--disable-webgl", "--disable-webgl2")
_NAMES = ("chromium", "chromium-browser", "google-chrome")
_FLAGS = [
    "--enable-unsafe-swiftshader",  # WebGL with no graphics card.
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@contextmanager
def chromium(*flags):
    """The one in CHROMIUM, or on PATH, or else the one that `playwright install` fetched."""
    program = os.environ.get("CHROMIUM") or next(filter(None, map(shutil.which, _NAMES)), None)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=[*_FLAGS, *flags])
        try:
            yield browser
        finally:
            browser.close()


def pixels(element):
    return np.asarray(Image.open(io.BytesIO(element.screenshot())).convert("RGB"), int)


def scene_pixels(page):
    return pixels(page.get_by_role("img", name="The track in 3D"))[:-60]  # Above the legend.


def count(picture, color):
    return int((np.abs(picture - color).max(axis=2) < 25).sum())


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def numbers(locator):
    return [float(text.replace("−", "-").split()[0]) for text in locator.all_inner_texts()]


def drop(page, name, text):
    script = """([name, text]) => {
        const dataTransfer = new DataTransfer();
        dataTransfer.items.add(new File([text], name));
        return dataTransfer;
    }"""
    page.dispatch_event(
        ".app", "drop", {"dataTransfer": page.evaluate_handle(script, [name, text])}
    )
