"""What the fork server imports first, and so what every worker begins with."""

import os
import signal

signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for our parent, which then ends us.
signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGINT])
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
