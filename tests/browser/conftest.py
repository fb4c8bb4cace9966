import re

import pytest
from playwright.sync_api import expect

from tests.support.browser import NO_WEBGL, chromium

expect.set_options(timeout=90_000)


@pytest.fixture
def page(server, request):
    """The page, open. It must raise no error and load nothing from anywhere else."""
    faults, requests = [], []
    no_scene = request.node.get_closest_marker("no_scene")
    with chromium(*NO_WEBGL if no_scene else []) as browser:
        page = browser.new_context(
            viewport={"width": 1280, "height": 720}, color_scheme="dark"
        ).new_page()
        page.set_default_timeout(90_000)
        page.on("pageerror", lambda error: faults.append(error))
        page.on("request", lambda sent: requests.append(sent.url))
        page.goto(server.url)
        expect(
            page.get_by_role("button", name=re.compile("^(Fly|Run the checks)$"))
        ).to_be_enabled()
        if not no_scene:
            expect(page.get_by_label("Terminal set", exact=True)).to_be_visible()
        yield page
    assert faults == []
    assert [url for url in requests if not url.startswith((server.url, "data:", "blob:"))] == []
