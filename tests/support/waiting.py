"""Waiting for something that another process does."""

import time


def wait_until(look, seconds=200):
    """What `look` returns, once that is anything."""
    deadline = time.monotonic() + seconds
    while not (seen := look()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return seen
