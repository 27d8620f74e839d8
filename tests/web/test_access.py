"""Requests that must do no harm. They all go to these tests' own servers, over loopback."""

import http.client
import re
import socket
import stat
import zlib
from types import SimpleNamespace

import aiohttp
import pytest
from aiohttp.test_utils import make_mocked_request
from support.attic import LONE_HZ, fm_at
from support.serving import Server, about, eventually
from support.stream import open_by_hand, read, talk

from gnuradio.nullsteer.errors import InputError
from gnuradio.nullsteer.web import access, limits
from gnuradio.nullsteer.web.routes import PAGE

ROUTES = (
    *(("GET", route) for route in ("/", "/main.js", "/api/state", "/api/stream", "/nowhere")),
    *(
        ("GET", route)
        for route in ("/api/settings.yaml", "/api/recordings", "/api/recordings/a.wav")
    ),
    *(("GET", about(route, "1")) for route in ("weights.json", "pattern")),
    *((method, about("recorder", "1")) for method in ("PUT", "DELETE")),
    *(("PATCH", "/api/settings"), ("DELETE", "/api/recordings/a.wav")),
)


@pytest.fixture(scope="module")
def shared_server(tmp_path_factory, recording):
    with Server(tmp_path_factory.mktemp("access") / "kept", recording, "--tune", LONE_HZ) as server:
        (server.folder / "recordings").mkdir()
        (server.folder / "recordings/a.wav").write_bytes(b"sound")
        eventually(lambda: server.state()["input"]["samples"] > 400_000)  # its memory has settled
        yield server


@pytest.fixture
def server(shared_server):
    """It must come through unchanged, and still running."""
    before = shared_server.state()
    yield shared_server
    eventually(lambda: shared_server.state()["input"]["samples"] > before["input"]["samples"])
    assert shared_server.state()["settings"] == before["settings"]
    assert shared_server.recordings() == ["a.wav"]
    assert "Traceback" not in shared_server.log


def statuses(server, headers):
    return {server.request(*route, {"passbands": []}, headers)[0] for route in ROUTES}


def test_another_site_can_use_no_route(server):
    for origin in ("http://evil.test", "null", "http://127.0.0.1:1", f"{server.url}.evil.test", ""):
        assert statuses(server, {"Origin": origin}) == {403}
    assert statuses(server, {"Origin": "null", "Authorization": f"Bearer {server.token}"}) == {403}
    with pytest.raises(aiohttp.WSServerHandshakeError, match="403"):
        talk(server, lambda connect: connect(), origin="http://evil.test")
    headers = server.request("GET", "/")[1]
    assert "frame-ancestors 'none'" in headers["Content-Security-Policy"]
    assert not headers["Set-Cookie"] and not headers["Access-Control-Allow-Origin"]


def test_a_name_that_is_pointed_at_loopback_needs_the_token(server):
    for host in ("evil.test", "127.0.0.1.evil.test", "localhost.evil.test", "[", "0.0.0.0"):
        named = {"Host": f"{host}:{server.port}", "Origin": f"http://{host}:{server.port}"}
        assert statuses(server, named) == {403}
    for token, status in (
        (server.token, 200),
        (server.token[:-1], 403),
        ("%C3%A9", 403),
        ("", 403),
    ):
        assert server.request("GET", f"/?token={token}", None, {"Host": "attic.test"})[0] == status
    assert server.request("GET", "/", None, {"Host": f"localhost:{server.port}"})[0] == 200


def test_on_any_other_address_every_route_needs_the_token(tmp_path, recording):
    with Server(tmp_path / "kept", recording, "--tune", LONE_HZ, host="0.0.0.0") as server:
        token = server.token
        assert server.link.endswith(f"/?token={token}") and len(token) >= 32
        assert stat.S_IMODE((server.folder / "token").stat().st_mode) == 0o600
        for wrong in ({}, {"Authorization": "Bearer "}, {"Cookie": f"nullsteer-{server.port}=x"}):
            assert statuses(server, wrong) == {401}
        assert len(server.state()["settings"]["passbands"]) == 1
        cookie = server.request("GET", f"/?token={token}")[1]["Set-Cookie"]
        assert "HttpOnly" in cookie
        assert server.stop() == 0
        assert server.start().token == token
        assert server.request("GET", "/api/state", None, {"Cookie": cookie.split(";")[0]})[0] == 200


@pytest.mark.parametrize("left", ["", "\n", "short", "\0" * 33])
def test_a_token_that_a_power_cut_has_spoiled_opens_nothing(tmp_path, left):
    (tmp_path / "token").write_text(left)
    listener = SimpleNamespace(getsockname=lambda: ("192.0.2.1", 80))
    gate = access.Access(listener, token := access.kept_token(tmp_path))
    assert gate.link() == f"http://192.0.2.1:80/?token={token}"
    with pytest.raises(InputError, match="needs the token"):
        gate.admit(make_mocked_request("GET", f"/?token={left.strip()}", {"Host": "localhost"}))


def test_a_client_names_no_path_or_host(server, tmp_path):
    target = str(tmp_path / "made.json")
    for key in (
        "output",
        "save_weights",
        "weights",
        "known",
        "signature",
        "Output",
        "save-weights",
    ):
        for value in (target, [target], "rtl_tcp://127.0.0.1:0", "-"):
            for passbands in ({"1": {key: value}}, [fm_at(LONE_HZ, **{key: value})]):
                assert target not in server.refusal({"passbands": passbands})
    for key in ("input", "array", "calibration", "stream_args", "INPUT"):
        assert target not in server.refusal({key: target})
    assert not list(tmp_path.iterdir())
    (server.folder / "recordings/link.wav").symlink_to(server.folder / "token")
    for name in (
        "..%2Ftoken",
        "../token",
        "%2e%2e/token",
        "link.wav",
        "a.wav%00",
        "..%2Froutes.py",
    ):
        for route in (f"/api/recordings/{name}", f"/{name}"):
            assert server.request("GET", route)[0] == 404
            assert server.request("DELETE", route)[0] in (404, 405)
    assert server.request("GET", "/api/recordings/a.wav")[2] == b"sound"


def test_a_huge_request_is_refused_before_it_has_come(server):
    for header, sent in (
        (("Content-Length", 10**10), b""),
        (("Transfer-Encoding", "chunked"), b"fffffff\r\n" + bytes(2**17)),
    ):
        connection = http.client.HTTPConnection("127.0.0.1", server.port, timeout=30)
        connection.putrequest("PATCH", "/api/settings")
        connection.putheader(*header)
        connection.endheaders(sent)
        assert connection.getresponse().status == 413
        connection.close()
    assert server.request("GET", "/", None, {"Cookie": "a" * 20000})[0] == 400


def test_a_compressed_request_is_not_unpacked(server):
    before = server.megabytes("VmHWM")
    packer = zlib.compressobj()
    packed = b"".join(packer.compress(bytes(10**6)) for _ in range(60)) + packer.flush()
    assert len(packed) < limits.REQUEST_BYTES
    assert (
        server.request("PATCH", "/api/settings", packed, {"Content-Encoding": "deflate"})[0] == 400
    )
    assert server.megabytes("VmHWM") < before + 20


@pytest.mark.parametrize(
    ("message", "code"),
    [("x" * 2000, 1009), ('{"hear": 5}', 1008), ("[" * 1000, 1008), (b"\0", 1008)],
    ids=["huge", "wrong", "nested", "binary"],
)
def test_a_bad_message_closes_its_own_socket_only(server, message, code):
    async def converse(connect):
        async with connect() as good, connect() as bad:
            await (bad.send_str if isinstance(message, str) else bad.send_bytes)(message)
            async for _ in bad:
                pass
            await good.send_json({"hear": "1"})
            return bad.close_code, await read(good, lambda it: it.pieces)

    found, received = talk(server, converse)
    assert found == code and received.pieces


def test_a_message_is_refused_by_its_length_before_it_has_come(server):
    before = server.megabytes("VmHWM")
    with open_by_hand(server) as (link, _), pytest.raises(ConnectionError):
        link.sendall(bytes([0x81, 0xFF]) + (2**33).to_bytes(8, "big") + bytes(4))
        for _ in range(100):
            link.sendall(bytes(10**6))
    assert server.megabytes("VmHWM") < before + 20


def test_pings_are_answered_and_pongs_never_add_up_to_a_refusal(server):
    async def converse(connect):
        async with connect() as link:
            for _ in range(10):
                for _ in range(1000):
                    await link.pong(bytes(125))
                await link.ping(b"there?")
                async for message in link:
                    if message.data == b"there?":
                        break
            return message.type

    assert talk(server, converse, autoping=False) == aiohttp.WSMsgType.PONG


def test_idle_connections_make_room_for_a_client(server):
    idlers = [socket.create_connection(("127.0.0.1", server.port), 30) for _ in range(250)]
    assert server.state()["input"]["channels"] == 5
    idlers[0].settimeout(5)
    assert idlers[0].recv(1) == b""
    for each in idlers:
        each.close()


def test_the_page_names_no_other_site():
    texts = [path.read_text().replace("http://www.w3.org/2000/svg", "") for path in PAGE.iterdir()]
    assert [url for text in texts for url in re.findall(r"//[\w-]+\.\w+", text)] == []
