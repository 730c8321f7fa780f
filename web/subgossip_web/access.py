"""HTTP access control: the token and its cookie, Host and Origin checks, and the body limit."""

import hashlib
import hmac
import ipaddress
from dataclasses import dataclass
from functools import cached_property
from urllib.parse import quote, urlencode, urlsplit

from starlette.datastructures import MutableHeaders
from starlette.requests import ClientDisconnect, Request
from starlette.responses import RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from subgossip_proto.addresses import Address
from subgossip_proto.tokens import matches
from subgossip_web.errors import problem

_READING = ("GET", "HEAD", "OPTIONS")
_LOCAL_NAMES = ("localhost", "127.0.0.1", "::1")


def _host_name(authority: str) -> str:
    try:
        return urlsplit(f"//{authority}").hostname or ""
    except ValueError:
        return ""


@dataclass(frozen=True)
class Access:
    """Who may use a web service: the token, and the host names that it answers to."""

    token: str
    listen: Address  # decides whether access is local, since a client's address can be a proxy's
    allowed_hosts: tuple[str, ...] = ()

    @cached_property
    def cookie(self) -> str:
        """The login cookie's value: a hash of the token, as cookies reach every port of a host."""
        return hmac.new(self.token.encode(), b"dashboard", hashlib.sha256).hexdigest()

    def is_listed(self, name: str) -> bool:
        return name in map(_host_name, self.allowed_hosts)

    def allows_host(self, name: str) -> bool:
        if name in (*_LOCAL_NAMES, self.listen.host) or self.is_listed(name):
            return True
        try:
            ipaddress.ip_address(name)  # DNS rebinding needs a name, so an IP address is safe
        except ValueError:
            return False
        return not self.listen.is_loopback


def _cookie_name(request: Request) -> str:
    port = request.headers.get("host", "").rpartition(":")[2]
    return f"subgossip_{port}" if port.isdecimal() else "subgossip"


class Guard:
    """ASGI middleware that checks where each request comes from, and its token.

    It leaves `may_write` in the request's state, for the routes to read.
    """

    def __init__(self, app: ASGIApp, access: Access, most_bytes: int) -> None:
        self._app, self._access, self._most_bytes = app, access, most_bytes

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or scope["path"] == "/healthz":
            await self._app(scope, receive, send)
            return
        request = Request(scope, receive)
        answer = self._check_source(request) or self._log_in(request) or self._check_token(request)
        if answer is None and request.method not in _READING:
            try:
                body = await self._read(request)
            except ClientDisconnect:
                return
            if body is None:
                mebibytes = self._most_bytes >> 20
                answer = problem(413, f"The body is over the limit of {mebibytes} MiB.")
            else:
                receive = _replaying(body, receive)
                MutableHeaders(scope=scope)["content-type"] = "application/json"  # curl -d omits it
        await (answer or self._app)(scope, receive, send)

    def _check_source(self, request: Request) -> Response | None:
        """Return a 403 response if the Host or Origin header is not allowed."""
        host, origin = request.headers.get("host", ""), request.headers.get("origin")
        if not self._access.allows_host(_host_name(host)):
            return problem(403, f"The host name {host} is not allowed. Add it with --allowed-host.")
        if origin is not None:
            authority = origin.partition("://")[2]
            if authority != host and not self._access.is_listed(_host_name(authority)):
                return problem(403, f"The origin {origin} is not allowed. See --allowed-host.")
        return None

    def _log_in(self, request: Request) -> Response | None:
        """Answer a page URL that has the token by setting the cookie and redirecting without it."""
        is_page = request.method == "GET" and not request.scope["path"].startswith("/api")
        if not is_page or "token" not in (query := request.query_params):
            return None
        if not matches(query["token"], self._access.token):
            return _unauthorised("The link's token is wrong.")
        rest = urlencode([pair for pair in query.multi_items() if pair[0] != "token"])
        path = "/" + quote(request.scope["path"].lstrip("/"))
        answer = RedirectResponse(f"{path}?{rest}" if rest else path, 303)
        cookie = self._access.cookie
        answer.set_cookie(_cookie_name(request), cookie, httponly=True, samesite="strict")
        return answer

    def _check_token(self, request: Request) -> Response | None:
        """Return a 401 response if the token is wrong, or is needed and missing."""
        access, header = self._access, request.headers.get("authorization")
        if header is not None:
            scheme, _, token = header.partition(" ")
            if scheme.lower() != "bearer" or not matches(token.strip(), access.token):
                return _unauthorised("The token is wrong.")
        known = header is not None or matches(
            request.cookies.get(_cookie_name(request)), access.cookie
        )
        request.state.may_write = known
        if known or (request.method in _READING and access.listen.is_loopback):
            return None
        return _unauthorised("This request needs the token.")

    async def _read(self, request: Request) -> bytes | None:
        """Return the request's body, or None if it is over the size limit."""
        if int(request.headers.get("content-length", 0)) > self._most_bytes:
            return None
        body = bytearray()
        async for piece in request.stream():
            body += piece
            if len(body) > self._most_bytes:
                return None
        return bytes(body)


def _unauthorised(why: str) -> Response:
    advice = "Open the link that was printed at the start, or send Authorization: Bearer TOKEN."
    return problem(401, f"{why} {advice}", headers={"WWW-Authenticate": "Bearer"})


def _replaying(body: bytes, receive: Receive) -> Receive:
    """Return an ASGI `receive` that first yields a body that has already been read."""
    unread: list[Message] = [{"type": "http.request", "body": body}]

    async def replay() -> Message:
        return unread.pop() if unread else await receive()

    return replay
