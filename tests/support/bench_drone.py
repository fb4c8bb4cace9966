"""A bench drone, a server that is linked to it, and an operator on the WebSocket."""

import json
import os
import queue
import subprocess
import threading
import time
from contextlib import contextmanager, suppress

from websockets.exceptions import ConnectionClosed

from tests.support.command import GATERUN
from tests.support.server import running_server
from tests.support.waiting import wait_until


class MachineStalledError(Exception):
    """A flight went wrong while the machine, a shared virtual one as a rule, was standing still."""


STALLS = []


class BenchDrone:
    def __init__(self, process, link):
        self._process, self.link, self.events = process, link, []
        threading.Thread(target=self._read, daemon=True).start()

    def _read(self):
        for line in self._process.stdout:
            (STALLS if "stalled" in line else self.events).append(json.loads(line))

    def seen(self, *names):
        return [it for it in self.events if it["event"] in names]

    def wait_for(self, *names):
        return wait_until(lambda: self.seen(*names), 60)[0]

    def play(self, fault):
        """Returns when it began."""
        before = len(self.seen(fault))
        print(fault, file=self._process.stdin, flush=True)
        return wait_until(lambda: self.seen(fault)[before:])[0]["clock"]


@contextmanager
def bench_drone(folder, protocol, *options, track="split-s"):
    link = folder / "link.toml"
    command = [
        GATERUN,
        "bench-drone",
        track,
        "--protocol",
        protocol,
        "-o",
        link,
        "--json",
        *options,
    ]
    pipes = dict.fromkeys(["stdin", "stdout"], subprocess.PIPE)
    with subprocess.Popen(command, text=True, **pipes) as process:
        try:
            bench = BenchDrone(process, link)
            bench.wait_for("ready")
            yield bench
        finally:
            process.terminate()


def linked_server(link):
    home = {"GATERUN_HOME": str(link.parent / "home")}
    return running_server(options=("--link", link), env=os.environ | home, preexec_fn=_own_core)


def _own_core():
    """Two links that run side by side could pick the same core, which cannot carry both."""
    if (worker := os.environ.get("PYTEST_XDIST_WORKER")) and hasattr(os, "sched_setaffinity"):
        cores = sorted(os.sched_getaffinity(0))
        os.sched_setaffinity(0, [cores[int(worker.removeprefix("gw")) % len(cores)]])


class Operator:
    """Answers every status, as the page does."""

    def __init__(self, server):
        self._server, self.link, self.refusals = server, None, queue.SimpleQueue()
        self.answering = True
        self.socket = server.watch("/api/link/operate").__enter__()
        threading.Thread(target=self._listen, daemon=True).start()
        wait_until(lambda: self.link)

    def _listen(self):
        with suppress(ConnectionClosed):
            for message in map(json.loads, self.socket):
                if message["type"] == "error":
                    self.refusals.put(message["detail"])
                    continue
                self.link = message["link"]
                if self.answering:
                    self.send("present")

    def send(self, kind, **rest):
        self.socket.send(json.dumps({"type": kind, **rest}))
        return time.time()

    def entered(self, stage):
        """The line of the log, once the supervisor gets there."""

        def line():
            log = self.link["log"]
            found = next((it for it in log if it["stage"] == stage), None)
            assert found or not log or log[-1]["stage"] != "disarmed", log
            return found

        return wait_until(line, 90)

    def problems(self):
        return {it["name"]: it["problem"] for it in self.link["checks"] if it["problem"]}

    def prepare(self, track="split-s", **settings):
        self.send("prepare", settings={"track": self._server.track(track)} | settings)
        wait_until(lambda: self.link["checks"] or not self.refusals.empty())
        assert self.refusals.empty(), self.refusals.get()

    def arm(self, **settings):
        self.prepare(**settings)
        with suppress(AssertionError):
            wait_until(lambda: not self.problems(), 90)
        assert not self.problems(), self.problems()
        self.send("arm")
        self.entered("armed")
        wait_until(lambda: self.link["may_take_off"], 10)

    def hover(self, **settings):
        self.arm(**settings)
        self.send("take-off")
        self.entered("hover")

    def race(self, **settings):
        self.hover(**settings)
        self.send("race")
        self.entered("race")
