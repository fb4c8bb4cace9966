import re

import pytest
from playwright.sync_api import expect

from tests.support.browser import press


def trial_pixels(page, title):
    """Returns the pixel position of each trial in a chart."""
    paths = page.get_by_role("figure", name=title, exact=True).locator(".marks").all()
    path_data = "".join(path.get_attribute("d") for path in paths)
    return [(float(x), float(y)) for x, y in re.findall(r"M([\d.]+) ([\d.]+)", path_data)]


@pytest.mark.no_scene
def test_a_short_study_fills_its_charts_and_its_winner_flies(page, server):
    page.get_by_role("combobox", name="Track").select_option("sprint")
    page.get_by_role("tab", name="Tune").click()
    page.get_by_label("Episodes").fill("24")
    page.get_by_label("Name").fill("<b>Quick</b>")
    press(page, "Start tuning")
    expect(page.get_by_role("list", name="Running trials")).to_contain_text(re.compile(r"trial \d"))
    expect(page.get_by_role("figure", name="Reward").locator(".marks").first).to_be_attached()
    press(page, "Pause")
    expect(page.get_by_role("status")).to_have_text("Paused")
    assert 0 < len(trial_pixels(page, "Reward")) < 24
    press(page, "Resume")

    expect(page.get_by_role("region", name="Winner")).to_contain_text("10 of 10 fresh seeds")
    expect(page.get_by_role("button", name="Fly the winner")).to_be_enabled()
    assert len(trial_pixels(page, "Reward")) == len(trial_pixels(page, "mu")) == 24
    assert page.get_by_role("figure", name="mu", exact=True).locator(".marks").count() >= 8
    expect(page.get_by_role("figure", name="Parallel").locator(".trial-lines path")).to_have_count(
        24
    )
    for title in ("Trust-region sizes", "TSR"):
        expect(page.get_by_role("figure", name=title).locator(".steps").first).to_be_attached()

    press(page, "Fly the winner")
    expect(page.get_by_role("status")).to_have_text("Clean flight")
    selected_weights = page.get_by_role("combobox", name="Weights").locator("option:checked")
    expect(selected_weights).to_have_text("<b>Quick</b>")
    [study] = server.http.get("/api/studies").json()
    flight = server.http.get("/api/flight").json()
    assert flight["settings"]["weights"] == study["standing"]["winner"]["weights"]

    page.get_by_role("tab", name="Tune").click()
    chart = page.get_by_role("figure", name="Reward").locator("div")
    expect(chart.locator(".marks").first).to_be_attached()
    x, y = max(trial_pixels(page, "Reward"))
    chart.click(position={"x": x, "y": y})
    expect(selected_weights).to_have_text("Trial 24: <b>Quick</b>")


@pytest.mark.no_scene
def test_the_baseline_flies_in_the_console_without_a_tunnel(page, server):
    page.get_by_role("combobox", name="Track").select_option("sprint")
    page.get_by_role("combobox", name="Controller", exact=True).select_option("mpcc")
    expect(page.get_by_role("region", name="Tunnel")).to_have_count(0)
    press(page, "Fly")
    expect(page.get_by_role("status")).to_have_text("Clean flight")
    assert server.http.get("/api/runs").json()[0]["controller"] == "mpcc"
