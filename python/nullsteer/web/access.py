"""Who may use the server: where it listens, its token, and the checks on every request."""

from __future__ import annotations

import hmac
import ipaddress
import os
import re
import secrets
import socket
from contextlib import suppress
from pathlib import Path
from urllib.parse import urlsplit

from aiohttp import web

from ..errors import InputError
from ..io.output import write_text
from ..io.text import about
from ..receiver.sources import host_and_port
from .limits import USUAL_PORT

_COOKIE_DAYS = 400  # as long as browsers allow


class Stranger(InputError):
    """A request that lacks the token."""


class Foreign(InputError):
    """A request that another site's page has made."""


def listener_on(address: str) -> socket.socket:
    """`address` is [HOST]:PORT. With no host it is loopback."""
    with about(f"cannot listen on {address}"):
        host, port = host_and_port(f"//:{address}" if address.isdecimal() else f"//{address}")
        try:
            family, *_, place = socket.getaddrinfo(host, None, type=socket.SOCK_STREAM)[0]
        except UnicodeError:
            raise InputError("it is not a HOST:PORT") from None
        where = (place[0], USUAL_PORT if port is None else port, *place[2:])
        try:
            return socket.create_server(where, family=family, dualstack_ipv6=place[0] == "::")
        except OSError as error:
            reason = os.strerror(error.errno or 0).lower()
            raise InputError(f"{reason}; choose another with --address [HOST]:PORT") from None


def kept_token(folder: Path) -> str:
    """One that is missing, or too short to be a secret, is made anew."""
    with about(f"cannot keep the server's files in {folder} (--folder names another)"):
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        path = folder / "token"
        token = path.read_text(errors="replace").strip() if path.exists() else ""
        if not re.fullmatch(r"[A-Za-z0-9_-]{16,}", token):
            write_text(path, (token := secrets.token_urlsafe(24)) + "\n", mode=0o600)
    return token


def _is_loopback(host: str) -> bool:
    with suppress(ValueError):
        return ipaddress.ip_address(host).is_loopback
    return host == "localhost"


class Access:
    def __init__(self, listener: socket.socket, token: str) -> None:
        self._host, self._port = listener.getsockname()[:2]
        self._token, self.is_private = token, _is_loopback(self._host)
        self._cookie = f"nullsteer-{self._port}"  # a cookie knows no port

    def link(self) -> str:
        host = f"[{self._host}]" if ":" in self._host else self._host
        if ipaddress.ip_address(self._host).is_unspecified:
            host = socket.gethostname()
            host += ".local" if "." not in host and Path("/run/avahi-daemon").exists() else ""
        return f"http://{host}:{self._port}/" + ("" if self.is_private else f"?token={self._token}")

    def admit(self, request: web.Request) -> None:
        """Another site can point its own name at loopback, so such a Host needs the token too."""
        host, origin = request.headers.get("Host", ""), request.headers.get("Origin")
        if origin is not None and origin.lower() not in (
            f"{scheme}://{host.lower()}" for scheme in ("http", "https")
        ):
            raise Foreign("only this server's own page may use it, and the Origin is another")
        if self._shows_token(request):
            return
        if not self.is_private:
            raise Stranger("this needs the token; open the link that the server printed")
        with suppress(ValueError):
            if _is_loopback(urlsplit(f"//{host}").hostname or ""):
                return
        raise Foreign("the Host is not this machine's loopback, and no token was given")

    def remember(self, request: web.Request, response: web.StreamResponse) -> None:
        """A browser that has shown the token needs the link no more."""
        if self._shows_token(request):
            age_s = _COOKIE_DAYS * 86400
            response.set_cookie(
                self._cookie, self._token, max_age=age_s, httponly=True, samesite="Lax"
            )

    def _shows_token(self, request: web.Request) -> bool:
        shown = (
            request.query.get("token", ""),
            request.headers.get("Authorization", "").removeprefix("Bearer "),
            request.cookies.get(self._cookie, ""),
        )
        return any(each.isascii() and hmac.compare_digest(each, self._token) for each in shown)
