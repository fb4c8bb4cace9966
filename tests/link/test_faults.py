"""Each fault, played on a bench drone in the air: the reaction, and its delay by the clock.

A limit is the time that the design allows, and SLACK for a busy machine. `-s` prints the delays.
"""

import time

import psutil
import pytest

from gaterun.vehicle.residual import load_residual
from tests.support.bench_drone import Operator, bench_drone, linked_server
from tests.support.waiting import wait_until

pytestmark = pytest.mark.realtime
SLACK = 0.15


class Rehearsal:
    def __init__(self, bench, server):
        self.bench, self.server, self.operator = bench, server, Operator(server)

    def race(self, **settings):
        """Until it is on its way to gate 1."""
        self.operator.race(speed_cap=6, **settings)
        time.sleep(0.6)

    def reacts(self, stage, reason, began, within):
        line = wait_until(lambda: next((it for it in self.link["log"] if it["alarm"]), None), 20)
        assert (line["stage"], reason in line["reason"]) == (stage, True), line
        self.in_time(reason, line["clock"] - began, within)

    def motors_stop(self, what, began, within, by="command"):
        stopped = self.bench.wait_for("disarmed")
        assert stopped["by"] == by
        self.in_time(f"{what}, until the motors stop", stopped["clock"] - began, within)

    def lands(self):
        assert self.bench.wait_for("landed", "crashed")["event"] == "landed"
        assert self.bench.wait_for("disarmed")["by"] == "command"
        assert not self.bench.seen("touched")

    def in_time(self, what, delay, within):
        print(f"\n{what}: {1000 * delay:.0f} ms")
        assert 0 <= delay < within + SLACK

    @property
    def link(self):
        return self.server.http.get("/api/link").json()

    def processes(self):
        """The link's is the server's oldest worker, and the solver's its newest."""
        workers = sorted(self.server.workers(), key=lambda it: (it.create_time(), it.pid))
        return workers[0], workers[-1]


@pytest.fixture(scope="module")
def lasting(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bench")
    with bench_drone(folder, "crsf") as bench, linked_server(bench.link) as server:
        yield bench, server


@pytest.fixture
def rehearsal(lasting):
    bench, server = lasting
    bench.play("reset")
    bench.events.clear()
    rehearsal = Rehearsal(bench, server)
    yield rehearsal
    server.http.post("/api/link/kill")
    wait_until(lambda: rehearsal.link["stage"] == "disarmed")
    if bench.seen("took off"):
        bench.wait_for("landed", "crashed")
    server.wait_for_the_end()
    rehearsal.operator.socket.close()


@pytest.fixture
def doomed(tmp_path):
    """With a server that the test may end."""
    with bench_drone(tmp_path, "sbus") as bench, linked_server(bench.link) as server:
        yield Rehearsal(bench, server)


@pytest.mark.parametrize(
    ("fault", "reason"), [("freeze", "are frozen"), ("hide", "no poses"), ("flip", "flipped")]
)
def test_a_short_fault_of_the_mocap_is_ridden_out_and_a_long_one_disarms(rehearsal, fault, reason):
    rehearsal.race()
    rehearsal.bench.play(f"{fault} 0.08")
    time.sleep(0.4)
    assert rehearsal.link["stage"] == "race"
    began = rehearsal.bench.play(fault)
    rehearsal.reacts("disarmed", reason, began, 0.16)
    rehearsal.motors_stop(fault, began, 0.2)
    assert reason in rehearsal.server.wait_for_the_end()["error"]
    assert rehearsal.server.http.get("/api/runs").json()[0]["outcome"] == "interrupted"


def test_a_serial_port_that_is_gone_leaves_the_drone_to_its_failsafe(rehearsal):
    rehearsal.race()
    began = rehearsal.bench.play("unplug")
    rehearsal.reacts("disarmed", "port was lost", began, 0.02)
    rehearsal.motors_stop("unplug", began, 1.5, by="failsafe")


def test_a_solver_that_gives_nan_is_replaced_by_the_fallback(rehearsal):
    overflowing = load_residual("kingfisher").model_dump()
    overflowing["tx"] = [1e6] * len(overflowing["tx"])
    rehearsal.operator.race(model="augmented", residual=overflowing)
    rehearsal.reacts(
        "rescue", "failed repeatedly", rehearsal.operator.entered("race")["clock"], 0.1
    )
    rehearsal.lands()


def test_a_solver_that_hangs_is_replaced_by_the_fallback(rehearsal):
    rehearsal.race()
    solver, began = rehearsal.processes()[1], time.time()
    solver.suspend()
    rehearsal.reacts("rescue", "deadlines", began, 0.06)
    rehearsal.lands()
    assert not solver.is_running()


def test_a_closed_browser_lands_the_drone_though_another_watches(rehearsal):
    rehearsal.race()
    other = Operator(rehearsal.server)
    other.send("race")
    assert "only the page that prepared" in other.refusals.get(timeout=10)
    began = time.time()
    rehearsal.operator.socket.close()
    rehearsal.reacts("rescue", "browser was lost", began, 0.02)
    rehearsal.lands()
    other.socket.close()


@pytest.mark.exhaustive
def test_a_silent_browser_lands_the_drone(rehearsal):
    rehearsal.operator.hover()
    rehearsal.operator.answering, began = False, time.time()
    rehearsal.reacts("rescue", "browser was lost", began, 1)
    rehearsal.lands()


def test_a_drone_that_leaves_the_geofence_is_stopped_and_landed(rehearsal):
    rehearsal.operator.hover()
    rehearsal.bench.play("shove")
    rehearsal.reacts(
        "rescue", "geofence", rehearsal.bench.wait_for("left the fence")["clock"] - 0.01, 0.02
    )
    rehearsal.lands()


def test_a_low_battery_lands_the_drone_and_blocks_the_next_flight(rehearsal):
    rehearsal.race()
    rehearsal.reacts("rescue", "battery is low", rehearsal.bench.play("drain"), 1.3)
    rehearsal.lands()
    rehearsal.operator.prepare()
    assert "V is too near" in rehearsal.operator.problems()["Battery"]
    rehearsal.operator.send("arm")
    time.sleep(0.2)
    assert rehearsal.link["stage"] == "pre-flight"


def test_a_tunnel_that_reaches_through_the_geofence_is_refused(rehearsal):
    rehearsal.operator.prepare("oval", widths={"w_n": 3})
    assert "the tunnel spans" in rehearsal.operator.problems()["Geofence"]
    refused = rehearsal.server.http.post("/api/flight/widths", json={"w_n": 3})
    assert refused.json()["detail"].startswith("geofence: the tunnel spans")


def test_an_abort_before_take_off_disarms(rehearsal):
    rehearsal.operator.arm()
    rehearsal.motors_stop("abort", rehearsal.operator.send("land"), 0.05)
    assert not rehearsal.bench.seen("took off")
    assert rehearsal.server.wait_for_the_end()["error"] is None


def test_land_brakes_along_the_tunnel(rehearsal):
    rehearsal.race()
    rehearsal.server.http.post("/api/link/land")
    rehearsal.lands()
    assert [it["stage"] for it in rehearsal.link["log"][-3:]] == ["brake", "land", "disarmed"]
    assert rehearsal.server.http.get("/api/runs").json()[0]["outcome"] == "stopped"


def test_sigterm_disarms(doomed):
    doomed.race()
    began = time.time()
    doomed.server.process.terminate()
    doomed.motors_stop("SIGTERM", began, 0.3)


def test_the_link_lands_the_drone_of_a_killed_server_and_then_ends(doomed):
    doomed.race()
    link, began = doomed.processes()[0], time.time()
    doomed.server.process.kill()
    doomed.lands()
    doomed.motors_stop("server killed", began, 5)
    wait_until(lambda: not link.is_running() or link.status() == psutil.STATUS_ZOMBIE, 10)


@pytest.mark.parametrize("ending", ["kill", pytest.param("suspend", marks=pytest.mark.exhaustive)])
def test_the_server_disarms_the_drone_of_a_dead_link(doomed, ending):
    doomed.race()
    link, began = doomed.processes()[0], time.time()
    getattr(link, ending)()
    doomed.motors_stop(f"link: {ending}", began, 0.35)
    assert "link's process" in doomed.link["log"][-1]["reason"]
