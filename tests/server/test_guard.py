import os
import subprocess
import sys
from pathlib import Path

import pytest
from playwright.sync_api import expect
from websockets.exceptions import InvalidStatus

from tests.support.browser import NO_WEBGL, chromium
from tests.support.command import gaterun
from tests.support.server import running_server


@pytest.fixture(scope="module")
def public():
    """A server that listens on every address. The tests reach it through loopback."""
    with running_server(options=["--host", "0.0.0.0", "--allow-host", "Lab.example"]) as running:
        yield running


def assert_socket_is_refused(server, **options):
    with pytest.raises(InvalidStatus, match="403"), server.watch(**options):
        pass


@pytest.mark.parametrize(
    "header",
    [
        {"Origin": "http://other.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Host": "other.example"},
        {"Host": "192.0.2.1"},
    ],
)
def test_other_web_sites_are_refused(server, header):
    assert server.http.post("/api/flight/stop", headers=header).status_code == 403
    assert server.http.get("/", headers=header).status_code == 403
    assert server.http.post("/api/flight/stop", headers={"Origin": server.url}).status_code == 204


def test_other_web_sites_cannot_watch_or_frame_the_page(server):
    assert_socket_is_refused(server, origin="http://other.example")
    upgrade = {"Connection": "Upgrade", "Upgrade": "websocket", "Sec-WebSocket-Version": "13"}
    upgrade |= {"Sec-WebSocket-Key": "A" * 22 + "==", "Host": "other.example"}
    assert server.http.get("/api/live", headers=upgrade).status_code == 403
    assert server.http.get("/").headers["content-security-policy"] == "frame-ancestors 'none'"


def test_loopback_needs_no_token(server):
    assert server.url.startswith("http://127.0.0.1:")
    assert server.token is None


def test_off_loopback_every_request_needs_the_token(public):
    authorization = {"Authorization": f"Bearer {public.token}"}
    for path in ("/", "/api/health", "/api/runs", "/?token=wröng"):
        assert public.http.get(path).status_code == 401
    assert (
        public.http.post("/api/flight/stop", headers={"Authorization": "Bearer"}).status_code == 401
    )
    assert public.http.post("/api/flight/stop", headers=authorization).status_code == 204
    assert_socket_is_refused(public)
    with public.watch(additional_headers=authorization) as viewer:
        assert "idle" in viewer.recv(timeout=30)


@pytest.mark.parametrize(
    ("header", "status"),
    [
        ({"Host": "192.0.2.1:8400"}, 200),
        ({"Host": "lab.example"}, 200),
        ({"Host": "other.example"}, 403),
        ({"Origin": "http://other.example"}, 403),
    ],
)
def test_host_and_origin_are_checked_even_with_a_valid_token(public, header, status):
    headers = header | {"Authorization": f"Bearer {public.token}"}
    assert public.http.get("/api/health", headers=headers).status_code == status


def test_the_printed_url_logs_a_browser_in_and_hides_the_token(public):
    with chromium(*NO_WEBGL) as browser:
        page = browser.new_page()
        page.goto(public.url)
        expect(page.get_by_text("open the address that gaterun serve printed")).to_be_visible()
        page.goto(f"{public.url}/?token={public.token}")
        expect(page.get_by_role("button", name="Fly")).to_be_enabled(timeout=90_000)
        assert public.token not in page.url + page.evaluate("document.cookie")


def test_a_weak_token_is_refused():
    run = gaterun("serve", "--no-browser", "--port", 0, GATERUN_TOKEN="1234")
    assert (run.returncode, "GATERUN_TOKEN: should be 16" in run.stderr) == (2, True)


def test_the_docker_health_check_passes_with_a_token_and_fails_without_a_server():
    def check(url):
        script = Path(__file__).parents[2] / "docker" / "healthcheck.py"
        return subprocess.run([sys.executable, script, url.rpartition(":")[2]]).returncode

    with running_server(env=os.environ | {"GATERUN_TOKEN": "a" * 16}) as server:
        assert check(server.url) == 0
    assert check(server.url) == 1
