"""`gaterun serve` serves the web page and its API."""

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
from gaterun.store.folder import check_data_folder, register_server

_DEFAULT_PORTS = range(8400, 8420)


def serve(
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[
        int | None,
        typer.Option(min=0, max=65535, help="The first free one from 8400 if left out; 0 for any."),
    ] = None,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Do not open the page.")] = False,
    allow_host: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Accept this host name too. May be repeated."),
    ] = None,
    cluster: ClusterOption = None,
    link: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Connect to the real drone of this link file."),
    ] = None,
) -> None:
    """Serve the page, and open it in a browser."""
    # These are imported here so that the other commands need not load a web framework.
    from gaterun.link.config import load_link
    from gaterun.server.app import create_app
    from gaterun.server.guard import AccessPolicy, is_loopback
    from gaterun.server.web_server import run_server

    link_file = load_link(link) if link else None
    listener = _listen(host, _DEFAULT_PORTS if port is None else range(port, port + 1))
    address, bound_port = listener.getsockname()[:2]
    url_host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(address, address)
    url = f"http://{f'[{url_host}]' if ':' in url_host else url_host}:{bound_port}"
    allowed_hosts = [*(allow_host or [])]
    if not is_loopback(address):
        machine = socket.gethostname()
        allowed_hosts += [host, machine, f"{machine}.local"]
    token = _token(required=bool(allowed_hosts))
    login_url = f"{url}/?token={token}" if token else url
    console().print(f"gaterun is at {login_url}  (Ctrl-C stops it)", soft_wrap=True)
    if not is_loopback(address):
        console(stderr=True).print(
            "Anyone with this token can fly. It is sent unencrypted: use a trusted network."
        )
    if not no_browser:
        threading.Thread(target=webbrowser.open, args=[login_url], daemon=True).start()

    access = AccessPolicy(is_loopback(address), frozenset(map(str.lower, allowed_hosts)), token)
    app = create_app(access, cluster, link_file)
    with register_server(url) as other_servers:
        _warn_about_data_folder(other_servers)
        run_server(app, listener, has_link=bool(link))


def _warn_about_data_folder(other_servers: list[str]) -> None:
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


def _token(required: bool) -> str | None:
    """Returns GATERUN_TOKEN if it is set, or else a random token if one is required."""
    configured = os.environ.get("GATERUN_TOKEN")
    if configured and not re.fullmatch(r"[A-Za-z0-9_.~-]{16,200}", configured):
        raise InputError("GATERUN_TOKEN: should be 16 to 200 letters, digits or any of _ . ~ -")
    return configured or (secrets.token_urlsafe(24) if required else None)


def _listen(host: str, ports: range) -> socket.socket:
    """Returns a socket that listens on the first free one of the ports."""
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
