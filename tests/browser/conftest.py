import re

import pytest
from playwright.sync_api import expect

from tests.support.browser import NO_WEBGL, chromium

expect.set_options(timeout=90_000)


@pytest.fixture
def page(server, request):
    """Opens the page, and checks afterwards that it raised no error and used no other host."""
    page_errors, requests = [], []
    no_scene = request.node.get_closest_marker("no_scene")
    with chromium(*NO_WEBGL if no_scene else []) as browser:
        page = browser.new_context(
            viewport={"width": 1280, "height": 720}, color_scheme="dark"
        ).new_page()
        page.set_default_timeout(90_000)
        page.on("pageerror", lambda error: page_errors.append(error))
        page.on("request", lambda page_request: requests.append(page_request.url))
        page.goto(server.url)
        expect(
            page.get_by_role("button", name=re.compile("^(Fly|Run the checks)$"))
        ).to_be_enabled()
        if not no_scene:
            expect(page.get_by_label("Terminal set", exact=True)).to_be_visible()
        yield page
    assert page_errors == []
    assert [url for url in requests if not url.startswith((server.url, "data:", "blob:"))] == []
