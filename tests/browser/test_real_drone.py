"""The console with a bench drone, by the wall clock. See tests/link/test_processes.py on stalls."""

from functools import partial

import pytest
from playwright.sync_api import expect

from tests.support.bench_drone import (
    Operator,
    bench_drone,
    kill_and_assert_motors_stop,
    linked_server,
)
from tests.support.browser import press
from tests.support.stalls import StallMonitor

pytestmark = [pytest.mark.realtime, pytest.mark.no_scene]


@pytest.fixture
def bench(tmp_path):
    with bench_drone(tmp_path, "crsf") as drone:
        yield drone


@pytest.fixture
def server(bench):
    with linked_server(bench.link) as linked:
        yield linked


@pytest.fixture
def timing(server, bench, page):
    observer, end_attempt = Operator(server), partial(kill_and_assert_motors_stop, server, bench)
    with observer.socket, StallMonitor(bench.stalls) as stalls:
        yield partial(stalls.timing, end_attempt, observer.stalled_seconds)


def arm_and_take_off(page):
    page.get_by_role("button", name="Hold to arm").click(delay=1500)
    expect(page.get_by_test_id("stage")).to_have_text("armed", timeout=10_000)
    press(page, "Take off")


def test_a_flight_from_the_checks_to_the_replay_and_a_kill(page, bench, timing):
    stage, arm = page.get_by_test_id("stage"), page.get_by_role("button", name="Hold to arm")
    expect(page.get_by_role("tab", name="Design")).to_be_disabled()
    page.get_by_role("spinbutton", name="Laps").fill("1")
    page.get_by_label("Speed cap").fill("10")
    bench.inject("flip")
    with timing():
        press(page, "Run the checks")
        expect(page.get_by_role("region", name="Pre-flight checks")).to_contain_text("turn it 1")
        expect(arm).to_be_disabled()
        bench.inject("reset")
        arm.click()
        page.wait_for_timeout(1400)
    assert not bench.seen("armed"), "a short click armed the drone"
    with timing():
        expect(stage).to_have_text("pre-flight")
        arm_and_take_off(page)
        press(page, "Race")
    bench.assert_motors_stop()
    with timing():
        expect(stage).to_have_text("disarmed")
        assert page.get_by_role("status").inner_text() == "Landed and disarmed"
        assert bench.wait_for("landed", "crashed", "touched")["event"] == "landed"
        [lap] = bench.seen("lap")
        assert 7 < lap["seconds"] < 9

    page.get_by_role("tab", name="Runs").click()
    expect(page.get_by_role("region", name="Inputs")).to_contain_text("a real drone")
    expect(page.get_by_role("button", name="Kill")).to_be_enabled()

    page.get_by_role("tab", name="Fly").click()
    bench.inject("reset")
    with timing():
        press(page, "Run the checks")
        arm_and_take_off(page)
        expect(stage).to_have_text("hover", timeout=30_000)
    page.keyboard.press("Space")
    bench.assert_motors_stop()
    with timing():
        expect(page.get_by_role("status")).to_have_text("Disarmed: the kill switch was pressed")


def block_main_thread(page, seconds):
    page.evaluate(
        "ms => { for (const end = Date.now() + ms; Date.now() < end; ); }", 1000 * seconds
    )


def test_the_heartbeat_outlasts_a_busy_page_but_not_a_frozen_one(page, server, timing):
    def link_status():
        return server.http.get("/api/link").json()

    with timing():
        press(page, "Run the checks")
        expect(page.get_by_role("button", name="Hold to arm")).to_be_enabled()
        block_main_thread(page, 1.6)
        assert link_status()["stage"] == "pre-flight"
        block_main_thread(page, 4)
        assert link_status()["log"][-1]["reason"] == "the operator's browser was lost"
    expect(page.get_by_role("button", name="Run the checks")).to_be_enabled()


@pytest.mark.exhaustive
def test_a_calibration_flight_is_fitted_saved_and_raced_with(page, server, bench, timing):
    stage = page.get_by_test_id("stage")
    with timing():
        press(page, "Run the checks")
        arm_and_take_off(page)
        press(page, "Calibrate")
        expect(page.get_by_role("status")).to_contain_text("Flying the test signals")
        expect(stage).to_have_text("disarmed")
        assert [
            entry for entry in server.http.get("/api/link").json()["log"] if entry["alarm"]
        ] == []
        expect(page.get_by_role("table", name="Fitted figures")).to_be_visible()
    bench.assert_motors_stop()
    assert server.http.get("/api/runs").json() == []
    press(page, "Save")
    press(page, "Go to Fly")
    [saved] = server.http.get("/api/calibrations").json()

    bench.inject("reset")
    with timing():
        press(page, "Run the checks")
        arm_and_take_off(page)
        in_use = page.get_by_role("region", name="Calibration in use")
        expect(in_use).to_contain_text(saved["calibration"]["name"])
        press(page, "Race")
        expect(stage).to_have_text("race")
        bench.inject("drain")
        expect(page.get_by_role("status")).to_contain_text(
            "Landed and disarmed: the battery is low"
        )
    bench.assert_motors_stop()
    page.get_by_role("tab", name="Runs").click()
    expect(page.get_by_text("The supervisor intervened: the battery is low")).to_be_visible()
    [entry] = server.http.get("/api/runs").json()
    link = server.http.get(f"/api/runs/{entry['id']}").json()["details"]["link"]
    assert (entry["outcome"], entry["drone"]) == ("stopped", saved["calibration"]["name"])
    assert (link["calibration"], link["delay"]) == (
        saved["calibration"],
        saved["calibration"]["delay"],
    )
    assert link["thrust_gain"] == pytest.approx(1, abs=0.1)
