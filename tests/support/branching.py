"""Tries several futures of one simulated flight, each in a forked copy of the process."""

import os
import pickle
import socket
import traceback
from contextlib import contextmanager, suppress
from unittest import mock


@contextmanager
def branching():
    """Yields `branch(function)`, which returns the function's result and leaves no trace here.

    A fork copies the memory and shares the sockets. So each socket pair that is made inside this
    context is replaced in the copy by a new one with the same unread data.
    """
    pairs, make_pair = [], socket.socketpair

    def recorded_pair(**options):
        pairs.append(make_pair(**options))
        return pairs[-1]

    def branch(function):
        live = [pair for pair in pairs if all(end.fileno() >= 0 for end in pair)]
        unread = [[_drain(end) for end in pair] for pair in live]
        for pair, data in zip(live, unread, strict=True):
            _fill(pair, data)
        reader, writer = os.pipe()
        if not (child := os.fork()):
            try:
                for pair, data in zip(live, unread, strict=True):
                    for old, new in zip(pair, make_pair(type=pair[0].type), strict=True):
                        os.set_blocking(new.fileno(), os.get_blocking(old.fileno()))
                        os.dup2(new.fileno(), old.fileno())
                    _fill(pair, data)
                os.write(writer, pickle.dumps(function()))
            except BaseException:
                traceback.print_exc()
            finally:
                os._exit(0)
        os.close(writer)
        with open(reader, "rb") as pipe:
            result = pipe.read()
        os.waitpid(child, 0)
        return pickle.loads(result)

    with mock.patch("socket.socketpair", recorded_pair):
        yield branch


def _drain(end):
    messages = []
    with suppress(BlockingIOError):
        while message := end.recv(200_000, socket.MSG_DONTWAIT):
            messages.append(message)
    return messages


def _fill(pair, unread):
    for sender, messages in zip(reversed(pair), unread, strict=True):
        for message in messages:
            sender.send(message)
