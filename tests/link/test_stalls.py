"""A stall may cause a retry of a flight by the wall clock, but never a skip or a pass."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

CHECKOUT = Path(__file__).parents[2]
FAILING_TESTS = """
import pytest
from tests.support.stalls import StallMonitor

pytestmark = pytest.mark.realtime

def monitor(seconds):
    return StallMonitor([{"clock": 1, "seconds": seconds}])

def test_timing_in_a_stall():
    with monitor(1).timing():
        assert False

def test_timing_without_a_stall():
    with monitor(0).timing():
        assert False

def test_safety_before_a_retry():
    with monitor(1).timing(lambda: pytest.fail("the motors are on")):
        assert False
"""


def test_only_timing_is_retried_and_the_last_failure_stands(tmp_path):
    (tmp_path / "test_failing.py").write_text(FAILING_TESTS)
    output = subprocess.run(
        [sys.executable, "-m", "pytest", "-p", "tests.conftest", "-rR", "test_failing.py"],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": os.pathsep.join([str(CHECKOUT), *sys.path])},
        capture_output=True,
        text=True,
    ).stdout
    assert output.count("RERUN test_failing.py::test_timing_in_a_stall") == 5, output
    summary = output.splitlines()[-1]
    assert ("3 failed" in summary, "5 rerun" in summary) == (True, True), output


def test_the_monitor_measures_a_suspension_of_its_process():
    script = """
import sys, time
from tests.support.stalls import StallMonitor
with StallMonitor() as stalls:
    time.sleep(0.2)
    print(flush=True)
    sys.stdin.readline()
    time.sleep(0.2)
    print(stalls.seconds())
"""
    pipes = dict.fromkeys(["stdin", "stdout"], subprocess.PIPE)
    with subprocess.Popen([sys.executable, "-c", script], cwd=CHECKOUT, **pipes) as process:
        process.stdout.readline()
        process.send_signal(signal.SIGSTOP)
        time.sleep(0.5)
        process.send_signal(signal.SIGCONT)
        assert float(process.communicate(b"\n")[0]) > 0.3
