"""The fork server imports this first, so every worker inherits these settings."""

import os
import signal

signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent handles Ctrl-C, and ends its workers.
signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGINT])
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
