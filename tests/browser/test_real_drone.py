import pytest
from playwright.sync_api import expect

from tests.support.bench_drone import bench_drone, linked_server
from tests.support.browser import press

pytestmark = [pytest.mark.realtime, pytest.mark.no_scene]


@pytest.fixture
def bench(tmp_path):
    with bench_drone(tmp_path, "crsf") as drone:
        yield drone


@pytest.fixture
def server(bench):
    with linked_server(bench.link) as linked:
        yield linked


def test_a_flight_from_the_checks_to_the_replay_and_a_kill(page, bench):
    stage, arm = page.get_by_test_id("stage"), page.get_by_role("button", name="Hold to arm")
    expect(page.get_by_role("tab", name="Design")).to_be_disabled()
    page.get_by_label("Speed cap").fill("15")
    bench.play("flip")
    press(page, "Run the checks")
    expect(page.get_by_role("region", name="Pre-flight checks")).to_contain_text("turn it 1")
    expect(arm).to_be_disabled()
    bench.play("reset")
    arm.click()
    page.wait_for_timeout(1400)
    expect(stage).to_have_text("pre-flight")
    arm.click(delay=1500)
    press(page, "Take off")
    press(page, "Race")
    expect(stage).to_have_text("disarmed")
    assert page.get_by_role("status").inner_text() == "Landed and disarmed"
    assert bench.wait_for("landed", "crashed", "touched")["event"] == "landed"
    assert [5.3 < it["seconds"] < 6 for it in bench.seen("lap")] == [True] * 3

    page.get_by_role("tab", name="Runs").click()
    expect(page.get_by_role("region", name="Inputs")).to_contain_text("a real drone")
    expect(page.get_by_role("button", name="Kill")).to_be_enabled()

    page.get_by_role("tab", name="Fly").click()
    bench.play("reset")
    press(page, "Run the checks")
    arm.click(delay=1500)
    press(page, "Take off")
    expect(stage).to_have_text("take-off")
    bench.events.clear()
    page.keyboard.press("Space")
    expect(page.get_by_role("status")).to_have_text("Disarmed: the kill switch was pressed")
    assert bench.wait_for("disarmed")["by"] == "command"
