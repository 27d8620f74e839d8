"""The page's files, the HTTP API and the WebSocket. docs/api.md describes them."""

from __future__ import annotations

import asyncio
import json
import socket
from collections.abc import Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from aiohttp import WSCloseCode, WSMsgType, web

from ..errors import InputError, RadioError
from ..io.json_file import parse_json
from . import limits
from .access import Access, Foreign, Stranger
from .clients import Client, Clients
from .doorman import Doorman, Meter
from .library import NoRoom, NotFound, slug
from .reports import Reports
from .station import Station

Result = TypeVar("Result")
Handler = Callable[[web.Request], Awaitable[web.StreamResponse]]

PAGE = Path(__file__).with_name("page")
_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; connect-src 'self' ws: wss:; base-uri 'none'; "
    "form-action 'none'; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
    "Server": "nullsteer",
}
_STATE_S, _HEARTBEAT_S, _BODY_S = 0.25, 20.0, 10.0
# What the system holds for a slow client would be late, so it holds little.
_SOCKET_BUFFER_BYTES = 2**15


class Busy(InputError):
    """There are too many clients or requests."""


class TooLarge(InputError):
    """A request's body."""


_STATUSES = {Stranger: 401, Foreign: 403, NotFound: 404, TooLarge: 413}
_STATUSES |= {Busy: 429, RadioError: 503, NoRoom: 507}


class Routes:
    def __init__(
        self, station: Station, reports: Reports, clients: Clients, access: Access, doorman: Doorman
    ) -> None:
        self._station, self._reports, self._clients = station, reports, clients
        self._access, self._doorman = access, doorman
        self._desk, self._waiting = ThreadPoolExecutor(1, "desk"), 0
        self._files = {n.name: n.read_bytes() for n in PAGE.iterdir() if n.suffix in _TYPES}

    def application(self) -> web.Application:
        application = web.Application(
            middlewares=[self._guarded], client_max_size=limits.REQUEST_BYTES
        )
        application.on_response_prepare.append(_add_headers)
        application.add_routes(
            web.route(method, path, partial(answer, self)) for method, path, answer in ROUTES
        )
        return application

    async def share_states(self) -> None:
        """Until it is cancelled."""
        while True:
            await asyncio.sleep(_STATE_S)
            self._doorman.send_idlers_away()
            if self._clients.all:
                with suppress(Busy):
                    text = await self._at_the_desk(self._state_text)
                    for client in self._clients.all:
                        client.offer_state(text)

    async def _at_the_desk(self, work: Callable[..., Result], *arguments: Any) -> Result:
        """One thread deals with the station, in the order of the requests."""
        if self._waiting >= limits.WAITING_REQUESTS:
            raise Busy(f"{self._waiting} requests are waiting already; try again")
        self._waiting += 1
        try:
            return await asyncio.get_running_loop().run_in_executor(self._desk, work, *arguments)
        finally:
            self._waiting -= 1

    @web.middleware
    async def _guarded(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        try:
            self._access.admit(request)
            self._doorman.admit(request)
            return await handler(request)
        except InputError as error:
            cause, status = str(error), _STATUSES.get(type(error), 400)
        except (web.HTTPNotFound, web.HTTPMethodNotAllowed) as error:
            cause, status = f"there is no such route to {request.method}", error.status
        if request.path == "/":
            return web.Response(text=f"{cause.capitalize()}.\n", status=status)
        return web.json_response({"error": cause}, status=status)

    async def page(self, request: web.Request) -> web.StreamResponse:
        if (name := request.match_info.get("file", "index.html")) not in self._files:
            raise web.HTTPNotFound
        kind = _TYPES[Path(name).suffix]
        response = web.Response(body=self._files[name], content_type=kind, charset="utf-8")
        if name == "index.html":
            self._access.remember(request, response)
        return response

    def _state_text(self) -> str:
        return json.dumps(self._reports.state(), separators=(",", ":"))

    async def state(self, request: web.Request) -> web.StreamResponse:
        return web.json_response(text=await self._at_the_desk(self._state_text))

    async def change(self, request: web.Request) -> web.StreamResponse:
        await self._at_the_desk(self._station.change, parse_json(await _body_of(request)))
        return await self.state(request)

    async def settings_file(self, request: web.Request) -> web.StreamResponse:
        text = await self._at_the_desk(self._reports.settings_file)
        return web.Response(text=text, content_type="text/yaml", headers=_saved_as("settings.yaml"))

    async def weights_file(self, request: web.Request) -> web.StreamResponse:
        text = await self._at_the_desk(self._reports.weights_file, name := _passband_of(request))
        return web.json_response(text=text, headers=_saved_as(f"{slug(name)}-weights.json"))

    async def pattern(self, request: web.Request) -> web.StreamResponse:
        name = _passband_of(request)
        return web.json_response(await self._at_the_desk(self._reports.pattern, name))

    async def set_recording(self, request: web.Request) -> web.StreamResponse:
        is_on = request.method == "PUT"
        await self._at_the_desk(self._station.set_recording, _passband_of(request), is_on)
        return await self.state(request)

    async def recordings(self, request: web.Request) -> web.StreamResponse:
        listed = await self._at_the_desk(self._station.library.listed)
        return web.json_response({"recordings": listed})

    async def recording(self, request: web.Request) -> web.StreamResponse:
        path = await self._at_the_desk(self._station.library.path_of, request.match_info["name"])
        return web.FileResponse(path, headers=_saved_as(path.name) | {"Content-Type": "audio/wav"})

    async def delete_recording(self, request: web.Request) -> web.StreamResponse:
        await self._at_the_desk(self._station.delete_recording, request.match_info["name"])
        return await self.state(request)

    async def stream(self, request: web.Request) -> web.StreamResponse:
        if len(self._clients.all) >= limits.CLIENTS:
            raise Busy(f"the server has its {limits.CLIENTS} clients; close one")
        link = web.WebSocketResponse(
            heartbeat=_HEARTBEAT_S,
            autoping=False,  # so that the meter hears of pings and pongs
            compress=False,
            max_msg_size=limits.SOCKET_MESSAGE_BYTES,
        )
        if not (link.can_prepare(request) and (transport := request.transport)):
            raise InputError("this route is a WebSocket")
        transport.get_extra_info("socket").setsockopt(
            socket.SOL_SOCKET, socket.SO_SNDBUF, _SOCKET_BUFFER_BYTES
        )
        self._clients.add(client := Client(link))
        try:
            await link.prepare(request)
            await _converse(client, Meter(transport))
        finally:
            self._clients.remove(client)
            if transport.get_write_buffer_size():  # a close would wait for it to be read
                transport.abort()
        return link


ROUTES = (
    ("GET", "/", Routes.page),
    ("GET", "/{file}", Routes.page),
    ("GET", "/api/state", Routes.state),
    ("PATCH", "/api/settings", Routes.change),
    ("GET", "/api/settings.yaml", Routes.settings_file),
    ("GET", "/api/weights.json", Routes.weights_file),
    ("GET", "/api/pattern", Routes.pattern),
    ("PUT", "/api/recorder", Routes.set_recording),
    ("DELETE", "/api/recorder", Routes.set_recording),
    ("GET", "/api/recordings", Routes.recordings),
    ("GET", "/api/recordings/{name}", Routes.recording),
    ("DELETE", "/api/recordings/{name}", Routes.delete_recording),
    ("GET", "/api/stream", Routes.stream),
)


async def _converse(client: Client, meter: Meter) -> None:
    sending = asyncio.create_task(client.send())
    try:
        async for message in client.socket:
            meter.unread_bytes = 0
            if message.type == WSMsgType.TEXT:
                client.ask(message.data)
            elif message.type == WSMsgType.PING:
                with suppress(ConnectionError):
                    await client.socket.pong(message.data)
            elif message.type != WSMsgType.PONG:
                raise InputError("a message is JSON, as text")
    except InputError as error:
        sending.cancel()
        with suppress(asyncio.TimeoutError, ConnectionError):
            await asyncio.wait_for(client.socket.send_json({"error": str(error)}), _BODY_S)
            await asyncio.wait_for(client.socket.close(code=WSCloseCode.POLICY_VIOLATION), _BODY_S)
    finally:
        sending.cancel()


async def _body_of(request: web.Request) -> str:
    try:
        if (request.content_length or 0) <= limits.REQUEST_BYTES:
            return (await asyncio.wait_for(request.read(), _BODY_S)).decode()
    except web.HTTPRequestEntityTooLarge:
        pass
    except (UnicodeError, asyncio.TimeoutError, web.RequestPayloadError):
        raise InputError("the body did not come whole, as UTF-8") from None
    raise TooLarge(f"a request has at most {limits.REQUEST_BYTES // 1024} KiB")


def _passband_of(request: web.Request) -> str:
    if "passband" not in request.query:
        raise InputError("name the passband, with ?passband=NAME")
    return request.query["passband"]


def _saved_as(name: str) -> dict[str, str]:
    return {"Content-Disposition": f'attachment; filename="{name}"'}


async def _add_headers(request: web.Request, response: web.StreamResponse) -> None:
    response.headers.update(_HEADERS)
