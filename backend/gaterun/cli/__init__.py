"""The gaterun command."""

import os

# The matrices are small, so BLAS threads would only spin on cores that the control loop needs.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
