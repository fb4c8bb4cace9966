"""Flies the bench drone from the page, with WebGL in software: `python -m tests.page_load 5`.

For each flight it prints the browser's processor time from the race to the disarm, the longest task
of the page's main thread from the take-off on, which a Kill would wait for, and how it ended.
To deny real-time priority to root, run it under
`setpriv --bounding-set -sys_nice --inh-caps -sys_nice`.
"""

import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil
from playwright.sync_api import expect

from tests.support.bench_drone import bench_drone, linked_server
from tests.support.browser import chromium, press

_STAGE_SECONDS, _ARMING_ATTEMPTS = 45, 5
_OBSERVE_LONG_TASKS = """new PerformanceObserver((tasks) => {
    for (const { duration } of tasks.getEntries()) longest = Math.max(longest, duration);
}).observe({ type: "longtask" })"""


def browser_seconds():
    """Returns the processor time that all of the browser's processes have used."""
    total = 0
    for process in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            if "chrom" in process.name():
                total += sum(process.cpu_times()[:2])
    return total


def wait_for_link(server, condition):
    """Returns the status, even after a time-out. Polling the page instead would add to its load."""
    deadline = time.monotonic() + _STAGE_SECONDS
    while not condition(status := server.http.get("/api/link").json()):
        if time.monotonic() > deadline:
            break
        time.sleep(0.25)
    return status


def wait_for_stage(server, *stages):
    return wait_for_link(server, lambda status: status["stage"] in stages)


def problems(status):
    return [
        f"{check['name']}: {check['problem']}" for check in status["checks"] if check["problem"]
    ]


def arm(page, server):
    """Returns the last status, whose stage is `armed` unless the checks kept failing."""
    press(page, "Run the checks")
    wait_for_stage(server, "pre-flight")
    for _ in range(_ARMING_ATTEMPTS):
        status = wait_for_link(server, lambda status: not problems(status))
        if status["stage"] != "pre-flight" or problems(status):
            return status
        page.wait_for_timeout(300)
        page.get_by_role("button", name="Hold to arm").click(delay=2000, force=True)
    return server.http.get("/api/link").json()


def fly(page, server, bench):
    bench.inject("reset")
    earlier_events = len(bench.events)
    if (status := arm(page, server))["stage"] != "armed":
        server.http.post("/api/link/land")
        wait_for_stage(server, "disarmed")
        print(f"| | | | | not armed | {'; '.join(problems(status))} |", flush=True)
        return
    press(page, "Take off")
    page.evaluate("longest = 0")
    if wait_for_stage(server, "hover", "disarmed")["stage"] == "hover":
        page.wait_for_timeout(300)
        page.get_by_role("button", name="Race", exact=True).click(force=True)
    started, used = time.monotonic(), browser_seconds()
    status = wait_for_stage(server, "disarmed")
    longest = page.evaluate("Math.round(longest) || 'under 50'")
    cores = (browser_seconds() - used) / (time.monotonic() - started)
    time.sleep(2)  # A drone that was disarmed in the air is still falling.
    events = [event["event"] for event in bench.events[earlier_events:]]
    ending = next((name for name in ("crashed", "touched", "landed") if name in events), "")
    alarms = "; ".join(entry["reason"] for entry in status["log"] if entry["alarm"])
    laps, late = events.count("lap"), status["health"]["late_steps"]
    print(f"| {cores:.2f} | {longest} | {laps} | {late} | {ending} | {alarms} |", flush=True)


def main(flights, folder):
    print("| Browser, cores | Longest task, ms | Laps | Late solves | Ending | Alarms |")
    print("|---" * 6 + "|")
    with bench_drone(folder, "crsf") as bench:
        # This restores the default, which the tests' bench drone replaces.
        bench.link.write_text(bench.link.read_text().replace("longest_dropout = 0.5", ""))
        with linked_server(bench.link) as server, chromium() as browser:
            page = browser.new_page(viewport={"width": 1280, "height": 720})
            page.set_default_timeout(1000 * _STAGE_SECONDS)
            page.add_init_script(f"window.longest = 0; {_OBSERVE_LONG_TASKS}")
            page.goto(server.url)
            expect(page.get_by_role("button", name="Run the checks")).to_be_enabled(timeout=120_000)
            # This is a solve that the checks would cancel, and that would begin anew in each pause.
            expect(page.get_by_text("Best possible: ")).to_contain_text("4.7", timeout=120_000)
            page.get_by_label("Speed cap").fill("")
            for _ in range(flights):
                fly(page, server, bench)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(int(sys.argv[1]), Path(temporary))
