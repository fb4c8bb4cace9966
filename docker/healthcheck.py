"""Exits with 0 if gaterun answers on the local port in the first argument (default 8400)."""

import sys
from http import HTTPStatus
from http.client import HTTPConnection

connection = HTTPConnection("127.0.0.1", int(sys.argv[1]) if sys.argv[1:] else 8400, timeout=5)
try:
    connection.request("GET", "/api/health")
    status = connection.getresponse().status
except OSError as error:
    sys.exit(f"no answer: {error}")
# The token may be random and unknown here, but a 401 also shows that the server is running.
sys.exit(0 if status in (HTTPStatus.OK, HTTPStatus.UNAUTHORIZED) else f"status {status}")
