import json

from playwright.sync_api import expect

from tests.support.browser import drop_file, press
from tests.support.designer import button, centre_of, drag, saved_track, type_into


def test_obstacles_are_placed_edited_and_undone_like_gates(page, server):
    def obstacles():
        return saved_track(page, server).get("obstacles", [])

    page.get_by_role("tab", name="Design").click()
    press(page, "Add box")
    page.mouse.click(760, 400)
    page.keyboard.press("Escape")
    [placed] = obstacles()
    assert (placed["shape"], placed["size"], placed["position"][2]) == ("box", [1.5, 1, 2], 1)

    drag(page, "Drag to change the height", 0, -30)
    [taller] = obstacles()
    assert taller["position"][2] == taller["size"][2] / 2 > 1
    drag(page, "Drag to resize", 25, 0)
    drag(page, "Drag to turn", 0, 30)
    drag(page, "Drag to raise or lower", 0, -30)
    page.keyboard.press("Escape")
    x, y = centre_of(page, "Obstacle 1")
    page.mouse.move(x, y + 14)  # This is on its face, beside its handle.
    page.mouse.down()
    page.mouse.move(x + 40, y + 14, steps=2)
    page.mouse.up()
    [edited] = obstacles()
    assert edited["size"][0] > 1.5
    assert edited["yaw_deg"] != 0
    assert edited["position"][2] > taller["position"][2]
    assert edited["position"][:2] != placed["position"][:2]

    page.keyboard.press("Control+d")
    page.keyboard.press("Control+a")
    type_into(page, "Width (m)", "0.4")
    assert [box["size"][1] for box in obstacles()] == [0.4, 0.4]
    page.keyboard.press("Delete")
    assert saved_track(page, server)["version"] == 1
    for steps, expected in [(3, edited), (5, placed)]:  # Each drag is one step.
        for _ in range(steps):
            page.keyboard.press("Control+z")
        assert obstacles() == [expected]


def test_a_check_selects_the_obstacle_that_it_names_and_the_501st_is_refused(page, server):
    track = server.track("oval")
    pole = {"shape": "cylinder", "radius": 0.05, "height": 2}
    track["obstacles"] = [pole | {"position": [n % 25, 30 + n // 25, 1]} for n in range(499)]
    block = {"shape": "box", "position": track["gates"][1]["position"], "size": [2, 2, 2]}
    track["obstacles"].append(block)
    drop_file(page, "forest.json", json.dumps(track))
    expect(page.get_by_role("dialog")).to_contain_text("500 obstacles")
    press(page, "Add to library")

    page.get_by_role("region", name="Checks").get_by_text("obstacle 500").first.click()
    expect(page.get_by_role("region", name="Selection")).to_contain_text("Obstacle 500")
    press(page, "Duplicate")
    expect(page.get_by_role("alert")).to_contain_text("500 obstacles at most")
    press(page, "Export")
    with page.expect_download() as download:
        press(page, "gaterun JSON")
    assert json.loads(download.value.path().read_text())["obstacles"] == track["obstacles"]
    press(page, "Delete")
    expect(button(page, "Fly it")).to_be_enabled()
