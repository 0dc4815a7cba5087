"""Who may look: the Host header, the token and the method. Every request passes here first."""

import hashlib
import hmac
import ipaddress
import secrets
import socket
from collections.abc import Iterable
from dataclasses import dataclass
from urllib.parse import quote, urlsplit

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import HTMLResponse, PlainTextResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from extraction.core.errors import InputError
from station.serve.markup import render

_SHORTEST_TOKEN = 12
_COOKIE_LIFE = 30 * 86400  # s
_HEADERS = {
    "content-security-policy": "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
    "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'",
    "referrer-policy": "no-referrer",
    "x-content-type-options": "nosniff",
    "cross-origin-resource-policy": "same-origin",
    "cache-control": "no-store",
}
_OPEN_PATHS = ("/static/page.css", "/static/icon.svg")  # for the page that asks for the token


@dataclass(frozen=True)
class Access:
    """`names` may stand in the Host header, beside loopback and the address that a request came to."""

    token: str | None
    names: frozenset[str]

    @classmethod
    def on(cls, address: str, token: str | None, names: Iterable[str] = ()) -> "Access":
        """For a server at this IP address. Beyond loopback, a token is made if none is given."""
        names = {"localhost", *names}
        if token is not None and not (
            token and token.isascii() and token.isprintable() and token == token.strip()
        ):
            raise InputError("this token cannot be sent by a browser", remedy="Use letters and digits.")
        if not is_loopback(address):
            token = token or secrets.token_urlsafe(16)
            if len(token) < _SHORTEST_TOKEN:
                remedy = f"Give {_SHORTEST_TOKEN} characters or more, or none to have one made."
                raise InputError("so short a token could be guessed", remedy=remedy)
            computer = socket.gethostname()
            names |= {computer, f"{computer}.local"}
        return cls(token, frozenset(name.lower().rstrip(".") for name in names))

    def knows(self, host: str, own_address: str) -> bool:
        """A foreign page can point any other name at this computer. Any port will do, for tunnels."""
        try:
            name = (urlsplit(f"//{host}").hostname or "").rstrip(".")
        except ValueError:
            return False
        return not set(host) & set("@/\\?#") and (name in (*self.names, own_address) or is_loopback(name))


def is_loopback(address: str) -> bool:
    try:
        return ipaddress.ip_address(address).is_loopback
    except ValueError:
        return False


class Gate:
    """A link brings the token once. It is then swapped for a cookie, and leaves the address bar."""

    def __init__(self, app: ASGIApp, access: Access) -> None:
        self._app, self._access = app, access
        self._pass = _digest(access.token or "")

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        await (self._own_answer(Request(scope)) or self._app)(scope, receive, send_with_headers)

    def _own_answer(self, request: Request) -> Response | None:
        address, port = request.scope["server"]
        if not self._access.knows(request.headers.get("host", ""), address):
            return PlainTextResponse("This host name is not served. `serve --allow-host NAME` adds one.", 400)
        if request.method not in ("GET", "HEAD"):
            return PlainTextResponse("This page is read-only.", 405, {"allow": "GET, HEAD"})
        if self._access.token is None or request.scope["path"] in _OPEN_PATHS:
            return None
        cookie = f"hbt-station-{port}"  # browsers do not keep the cookies of two ports apart
        linked = request.query_params.get("token")
        if linked is not None and self._admits(_digest(linked.strip())):
            response = RedirectResponse("/" + quote(request.scope["path"].lstrip("/")), 303)
            response.set_cookie(cookie, self._pass, _COOKIE_LIFE, httponly=True, samesite="lax")
            return response
        bearer = request.headers.get("authorization", "").removeprefix("Bearer ")
        if self._admits(request.cookies.get(cookie, "")) or self._admits(_digest(bearer)):
            return None
        page = render("token.html", was_wrong=linked is not None)
        return HTMLResponse(page, 401, {"www-authenticate": "Bearer"})

    def _admits(self, shown: str) -> bool:
        return hmac.compare_digest(shown.encode(errors="replace"), self._pass.encode())


def _digest(token: str) -> str:
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()
