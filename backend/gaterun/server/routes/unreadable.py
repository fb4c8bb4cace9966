"""The response header that reports the records which a list leaves out."""

import json
from typing import Any

from fastapi import Response

from gaterun.store.unreadable import Listing, Record

_HEADER = "Gaterun-Unreadable"
_MAX_RECORDS_NAMED = 5  # Clients and proxies limit the size of headers.
_DESCRIPTION = (
    "Present if records were left out because this gaterun cannot read them. It holds the JSON "
    '{"count": N, "records": [{"id": ID, "reason": TEXT}]}, '
    f"which names the first {_MAX_RECORDS_NAMED}."
)
LIST_RESPONSES: dict[int | str, dict[str, Any]] = {
    200: {"headers": {_HEADER: {"description": _DESCRIPTION, "schema": {"type": "string"}}}}
}


def report_unreadable(listing: Listing[Record], response: Response) -> list[Record]:
    """Sets the header if any records were left out, and returns the readable ones."""
    if listing.unreadable:
        named = listing.unreadable[:_MAX_RECORDS_NAMED]
        records = [{"id": error.record_id, "reason": error.reason} for error in named]
        response.headers[_HEADER] = json.dumps(
            {"count": len(listing.unreadable), "records": records}
        )
    return listing
