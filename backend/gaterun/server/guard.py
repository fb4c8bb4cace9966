"""Middleware that checks each request's Host, Origin, token and size."""

import hmac
import ipaddress
from dataclasses import dataclass
from urllib.parse import urlsplit

from starlette.requests import HTTPConnection
from starlette.responses import JSONResponse, PlainTextResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from gaterun.documents import MAX_FILE_BYTES

_MAX_LOGS_BYTES = 500_000_000
# These prevent clickjacking, and stop a browser from running a download as a page.
_SECURITY_HEADERS = [
    (b"content-security-policy", b"frame-ancestors 'none'"),
    (b"x-content-type-options", b"nosniff"),
]


@dataclass(frozen=True)
class AccessPolicy:
    loopback_only: bool = True
    allowed_hosts: frozenset[str] = frozenset()
    """The host names that are accepted besides localhost."""
    token: str | None = None


def is_loopback(host: str) -> bool:
    address = _parse_ip_address(host)
    return address.is_loopback if address else host == "localhost"


class RequestGuard:
    def __init__(self, app: ASGIApp, access: AccessPolicy) -> None:
        self._app, self._access = app, access

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message.get("headers", []), *_SECURITY_HEADERS]
            await send(message)

        response = None if scope["type"] == "lifespan" else self._intercept(HTTPConnection(scope))
        if response is None:
            await self._app(scope, receive, send_with_headers)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close", "code": 1008})
        else:
            await response(scope, receive, send_with_headers)

    def _intercept(self, request: HTTPConnection) -> Response | None:
        """Returns a rejection or the login redirect, or None to pass the request on."""
        if rejection := self._rejection(request):
            status, detail = rejection
            headers = {"WWW-Authenticate": "Bearer"} if status == 401 else None
            if request.scope["path"] == "/":
                return PlainTextResponse(detail, status, headers)
            return JSONResponse({"detail": detail}, status, headers)
        token = self._access.token
        if token and request.scope["path"] == "/" and "token" in request.query_params:
            # This moves the token out of the URL, where screenshots and the history would keep it.
            redirect = RedirectResponse("/", 303)
            redirect.set_cookie(_cookie_name(request), token, httponly=True, samesite="lax")
            return redirect
        return None

    def _rejection(self, request: HTTPConnection) -> tuple[int, str] | None:
        """Returns the status code and the message for the first check that fails, if any."""
        headers = request.headers
        host = headers.get("host", "")
        if not self._is_allowed_host(_host_name(host)):
            return 403, "Host: this server does not answer to this name; see --allow-host"
        if headers.get("origin", f"//{host}").partition("//")[2] != host:
            return 403, "Origin: requests from other web pages are refused"
        if not self._has_token(request):
            return 401, "token: is missing or wrong; open the address that gaterun serve printed"
        if "transfer-encoding" in headers:
            return 411, "Content-Length: is missing"
        limit = _MAX_LOGS_BYTES if request.scope["path"] == "/api/identify" else MAX_FILE_BYTES
        if int(headers.get("content-length", 0)) > limit:
            return 413, f"the request is larger than the limit of {limit // 10**6} MB"
        return None

    def _is_allowed_host(self, name: str) -> bool:
        """Prevents DNS rebinding: a site can point its name here, but Host reveals that name."""
        if is_loopback(name) or name in self._access.allowed_hosts:
            return True
        return not self._access.loopback_only and _parse_ip_address(name) is not None

    def _has_token(self, request: HTTPConnection) -> bool:
        token = self._access.token
        candidates = [
            request.headers.get("authorization", "").partition(" ")[2],
            request.cookies.get(_cookie_name(request), ""),
            request.query_params.get("token", ""),
        ]
        return not token or any(
            hmac.compare_digest(candidate.encode(), token.encode()) for candidate in candidates
        )


def _cookie_name(request: HTTPConnection) -> str:
    """A browser shares cookies between ports, so each server needs a name of its own."""
    return f"gaterun-token-{request.scope['server'][1]}"


def _parse_ip_address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None


def _host_name(host_header: str) -> str:
    try:
        return urlsplit(f"//{host_header}").hostname or ""
    except ValueError:
        return ""
