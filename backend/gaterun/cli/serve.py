"""`gaterun serve`: the web page and its API."""

import errno
import os
import re
import secrets
import socket
import sys
import threading
import webbrowser
from pathlib import Path
from typing import Annotated

import typer

from gaterun.cli.options import ClusterOption
from gaterun.cli.output import console
from gaterun.cli.printable import printable
from gaterun.errors import InputError, SetupError
from gaterun.store.folder import check_data_folder, serving

_USUAL_PORTS = range(8400, 8420)


def serve(
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[
        int | None,
        typer.Option(min=0, max=65535, help="The first free one from 8400 if left out; 0 for any."),
    ] = None,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Do not open the page.")] = False,
    allow_host: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="A further host name to answer to. May be repeated."),
    ] = None,
    cluster: ClusterOption = None,
    link: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Reach a real drone, as this file says.")
    ] = None,
) -> None:
    """Serve the page, and open it in a browser."""
    # Imported here, because the other commands should not wait for a web framework.
    from gaterun.link.config import load_link
    from gaterun.server.app import create_app
    from gaterun.server.guard import Access, is_loopback
    from gaterun.server.web_server import run_server

    link_file = load_link(link) if link else None
    listener = _listen(host, _USUAL_PORTS if port is None else range(port, port + 1))
    address, bound_port = listener.getsockname()[:2]
    shown = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(address, address)
    url = f"http://{f'[{shown}]' if ':' in shown else shown}:{bound_port}"
    names = [*(allow_host or [])]
    if not is_loopback(address):
        machine = socket.gethostname()
        names += [host, machine, f"{machine}.local"]
    token = _token(needed=bool(names))
    entrance = f"{url}/?token={token}" if token else url
    console().print(f"gaterun is at {entrance}  (Ctrl-C stops it)", soft_wrap=True)
    if not is_loopback(address):
        console(stderr=True).print(
            "Anyone with this token can fly. It is sent unencrypted: use a trusted network."
        )
    if not no_browser:
        threading.Thread(target=webbrowser.open, args=[entrance], daemon=True).start()

    app = create_app(
        Access(is_loopback(address), frozenset(map(str.lower, names)), token), cluster, link_file
    )
    with serving(url) as others:
        _warn_about_the_data_folder(others)
        run_server(app, listener, has_a_link=bool(link))


def _warn_about_the_data_folder(other_servers: list[str]) -> None:
    try:
        check_data_folder()
    except SetupError as error:
        print(f"warning: {printable(str(error))}", file=sys.stderr)
    for address in other_servers:
        print(
            f"note: the gaterun at {printable(address)} uses this data folder too. Both see the "
            "same tracks, runs and studies, and neither overwrites the other's work.",
            file=sys.stderr,
        )


def _token(needed: bool) -> str | None:
    chosen = os.environ.get("GATERUN_TOKEN")
    if chosen and not re.fullmatch(r"[A-Za-z0-9_.~-]{16,200}", chosen):
        raise InputError("GATERUN_TOKEN: should be 16 to 200 letters, digits or any of _ . ~ -")
    return chosen or (secrets.token_urlsafe(24) if needed else None)


def _listen(host: str, ports: range) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    for port in ports:
        try:
            return socket.create_server((host, port), family=family)
        except (OSError, TypeError) as error:
            if getattr(error, "errno", None) != errno.EADDRINUSE:
                raise InputError(
                    f"--host, --port: cannot listen on {host}:{port}: {error}"
                ) from None
    raise InputError(
        f"--port: {ports[-1]} is in use on {host}; choose another, or 0 for any free one"
    )
