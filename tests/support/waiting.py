"""Waits for something that another process does."""

import time


def wait_until(condition, seconds=200):
    """Polls `condition` and returns its first truthy value. Fails after `seconds`."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"the condition did not hold within {seconds} s"
        time.sleep(0.05)
    return value
