"""Prints the memory of server, worker and page over 200 laps: `python -m tests.endurance`."""

import os
import tempfile

from playwright.sync_api import expect

from gaterun.bench.console import stalled_viewer
from tests.support.browser import chromium
from tests.support.server import running_server

LAPS = (20, 50, 100, 150, 200)


def page_memory(devtools):
    """Returns the page's heap size in MB and its number of DOM nodes."""
    devtools.send("HeapProfiler.collectGarbage")
    heap = devtools.send("Runtime.getHeapUsage")
    nodes = devtools.send("Memory.getDOMCounters")["nodes"]
    return (heap["usedSize"] + heap["backingStorageSize"]) / 1e6, nodes


def main():
    print(
        "| Lap | Server, MB | Worker, MB | Page's heap, MB | Page's nodes |\n|---|---|---|---|---|"
    )
    with running_server() as server, chromium() as browser:
        page = browser.new_page()
        devtools = page.context.new_cdp_session(page)
        page.goto(server.url)
        expect(page.get_by_test_id("best-possible")).to_contain_text("4.7", timeout=120_000)
        with stalled_viewer(int(server.url.rpartition(":")[2])):
            run_id = server.start("split-s", speed=5, laps=None).json()["id"]
            for lap in LAPS:
                row = page.get_by_role("rowheader", name=f"Lap {lap}")
                while not row.count():
                    page.wait_for_timeout(1000)
                [worker] = server.workers()
                sizes = [process.memory_info().rss / 1e6 for process in (server.process, worker)]
                heap, nodes = page_memory(devtools)
                print(
                    f"| {lap} | {sizes[0]:.1f} | {sizes[1]:.1f} | {heap:.1f} | {nodes} |",
                    flush=True,
                )
        server.http.post("/api/flight/stop")
        server.wait_for_end()
        entry = server.http.get(f"/api/runs/{run_id}").json()["entry"]
        size = len(server.http.get(f"/api/runs/{run_id}/mcap").content) / 1e6
        print(f"\n{entry['laps']} laps, {entry['outcome']}, in a log of {size:.0f} MB")
        for part in ("trace", "trace?start=500&end=505"):
            seconds = server.http.get(f"/api/runs/{run_id}/{part}").elapsed.total_seconds()
            print(f"{part} took {seconds:.2f} s")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as os.environ["GATERUN_HOME"]:
        main()
