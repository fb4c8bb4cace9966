"""The page says when stored records are unreadable, or when episodes were lost."""

import os

import pytest
from playwright.sync_api import expect

from gaterun.store.studies import Studies
from gaterun.tuning.trial import Episode, Trial
from tests.server.test_unreadable_records import store_a_readable_and_a_newer_record_of_each_kind
from tests.support.server import running_server

pytestmark = pytest.mark.no_scene


@pytest.fixture
def server(tmp_path):
    store_a_readable_and_a_newer_record_of_each_kind(tmp_path)
    lease = Studies(tmp_path / "studies").acquire("readable")
    episodes = [Episode(seed=0, reward=-2.2, lap=2.2), Episode.lost_to_workers(1, "killed")]
    for number, episode in enumerate(episodes, 1):
        lease.add(Trial(number=number, values=lease.study.space.start, episodes=[episode]))
    lease.release("paused", 1)
    with running_server(env=os.environ | {"GATERUN_HOME": str(tmp_path)}) as running:
        yield running


def test_unreadable_records_and_lost_episodes_are_reported(page):
    expect(page.get_by_role("alert").filter(has_text="newer gaterun")).to_contain_text("tracks: 1")
    page.get_by_role("tab", name="Tune").click()
    expect(page.get_by_text("Episodes lost to failing workers: 1.")).to_be_visible()
    expect(page.get_by_role("figure", name="Parallel").locator(".trial-lines path")).to_have_count(
        1
    )
