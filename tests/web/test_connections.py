"""Connections that never finish a request lose their place, and all others are served."""

import asyncio
import errno
import logging
import resource
import socket
from contextlib import ExitStack, asynccontextmanager, suppress

import httpx
import pytest
from fastapi import Request
from fastapi.responses import StreamingResponse

from subgossip_proto.addresses import Address
from subgossip_web import connections
from subgossip_web.access import Access
from subgossip_web.application import application
from subgossip_web.listener import bind
from subgossip_web.server import serving
from tests.support.processes import COMMAND, TOKEN, Api

POST = b"POST /length HTTP/1.1\r\nHost: localhost\r\n"
AUTHORISED = POST + f"Authorization: Bearer {TOKEN}\r\n".encode()
HEALTH = b"HEAD /healthz HTTP/1.1\r\nHost: localhost\r\n\r\n"
UNFINISHED = {  # what is sent, and the status of the answer
    "nothing": (b"", b""),
    "headers": (POST, b"408"),
    "body": (AUTHORISED + b"Content-Length: 900\r\n\r\n{", b"408"),
    "chunks": (AUTHORISED + b"Transfer-Encoding: chunked\r\n\r\nfff\r\n{", b"408"),
    "body without the token": (POST + b"Content-Length: 900\r\n\r\n{", b"401"),
    "second request": (HEALTH + POST, b"200"),
}


@pytest.fixture(autouse=True)
def _no_error_is_logged(caplog):
    yield
    assert not [each for each in caplog.get_records("call") if each.levelno >= logging.ERROR]


@asynccontextmanager
async def server():
    with bind(Address("127.0.0.1", 0), or_any_port=False) as listener, ExitStack() as clients:
        address = Address(*listener.getsockname())
        app = application("test", "", Access(TOKEN, address), {}, 1 << 20)

        @app.post("/length")
        async def length(request: Request):
            return len(await request.body())

        @app.get("/stream")
        async def stream(pause: float, size: int = 1, pieces: int = 2):
            async def parts():
                for _ in range(pieces):
                    yield b"x" * size
                    await asyncio.sleep(pause)

            return StreamingResponse(parts())

        async def send(data):
            reader, writer = await asyncio.open_connection(address.host, address.port)
            clients.callback(writer.close)
            writer.write(data)
            return reader, writer

        headers = {"Authorization": f"Bearer {TOKEN}"}
        client = httpx.AsyncClient(base_url=f"http://{address}", headers=headers, trust_env=False)
        async with serving(app, listener), client, asyncio.timeout(20):
            yield send, client


async def test_an_unfinished_request_is_closed_at_the_time_limit(monkeypatch):
    monkeypatch.setattr(connections, "REQUEST_S", 0.4)
    async with server() as (send, _):
        opened = {name: await send(data) for name, (data, _) in UNFINISHED.items()}
        statuses = {name: (await reader.read())[9:12] for name, (reader, _) in opened.items()}
    assert statuses == {name: status for name, (_, status) in UNFINISHED.items()}


async def test_a_byte_now_and_then_does_not_extend_the_time_limit(monkeypatch):
    monkeypatch.setattr(connections, "REQUEST_S", 0.3)
    async with server() as (send, _):
        reader, writer = await send(POST + b"Name: ")
        ended = asyncio.create_task(reader.read())
        while not ended.done():
            writer.write(b"x")
            await asyncio.wait([ended], timeout=0.05)
        with suppress(ConnectionError):  # the last byte may have crossed the server's close
            assert b" 408 " in await ended


async def test_streams_steady_uploads_and_kept_connections_outlast_the_time_limit(monkeypatch):
    monkeypatch.setattr(connections, "REQUEST_S", 0.6)

    async def upload():
        for _ in range(6):
            yield b"x" * 20_000
            await asyncio.sleep(0.2)

    async def reuse(reader, writer):
        for _ in range(12):
            writer.write(HEALTH)
            assert b" 200 " in await reader.readuntil(b"\r\n\r\n")
            await asyncio.sleep(0.1)

    async with server() as (send, client):
        streamed, uploaded, _ = await asyncio.gather(
            client.get("/stream?pause=1&pieces=2"),
            client.post("/length", content=upload()),
            reuse(*await send(b"")),
        )
    assert (streamed.text, uploaded.json()) == ("xx", 120_000)


async def test_at_the_cap_stalled_connections_make_room_and_a_stream_goes_on(monkeypatch, caplog):
    monkeypatch.setattr(connections, "MOST_CONNECTIONS", 8)
    monkeypatch.setattr(connections, "_SENDING_GRACE_S", 0.1)
    async with server() as (send, client), client.stream("GET", "/stream?pause=0.5") as stream:
        for data, _ in 4 * list(UNFINISHED.values()):
            await send(data)
        assert (await client.post("/length", content="abc")).json() == 3
        assert len(connections._open_connections()) <= 8
        assert await stream.aread() == b"xx"
    assert caplog.text.count("8 HTTP connections are open") == 1


async def test_at_the_cap_a_client_that_never_reads_makes_room(monkeypatch):
    monkeypatch.setattr(connections, "MOST_CONNECTIONS", 1)
    monkeypatch.setattr(connections, "_READING_GRACE_S", 0.1)
    async with server() as (send, client):
        await send(
            b"GET /stream?pause=0&size=1000000&pieces=99 HTTP/1.1\r\nHost: localhost\r\n\r\n"
        )
        assert (await client.get("/healthz")).is_success


async def test_a_malformed_body_after_a_refusal_only_closes_the_connection():
    async with server() as (send, _):
        reader, writer = await send(POST + b"Transfer-Encoding: chunked\r\n\r\n")
        assert b" 401 " in await reader.readuntil(b"}")
        writer.write(b"not a chunk\r\n")
        assert await reader.read() == b""


async def test_running_out_of_descriptors_is_one_warning_and_serving_goes_on(monkeypatch, caplog):
    accept, failures = socket.socket.accept, [OSError(errno.EMFILE, "Too many open files")] * 3

    def failing(listener):
        if failures:
            raise failures.pop()
        return accept(listener)

    monkeypatch.setattr(socket.socket, "accept", failing)
    async with server() as (_, client):
        assert (await client.get("/healthz")).is_success
    assert caplog.text.count("Too many open files") == 1


@pytest.mark.parametrize("service", ["site", "coordinator"])
def test_a_service_answers_with_more_unfinished_connections_than_descriptors(shell, service):
    """Each port gets more connections than the process may have descriptors in all."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, 2048), hard))  # for the clients' ends
    file = [shell.write({"items": ["a"]})] * (service == "site")
    limited = "sh", "-c", 'ulimit -n 700 && exec "$@"', "sh", COMMAND
    process = shell.start(service, *file, "--port=0", "--listen=127.0.0.1:0", command=limited)
    with process.api() as api, ExitStack() as held:
        grpc_port = int(process.says(r"(?:dial|register at) 127.0.0.1:(\d+)")[1])
        for number in range(720):
            held.enter_context(socket.create_connection(("127.0.0.1", grpc_port), 20))
            http = held.enter_context(
                socket.create_connection(("127.0.0.1", api.base_url.port), 20)
            )
            http.sendall(UNFINISHED["body" if number % 2 else "headers"][0])
        with Api(api.url, token=None) as stranger:
            answer = stranger.head("/healthz", timeout=20)
        assert (answer.status_code, answer.content) == (200, b"")
        assert process.popen.num_fds() < 650
        assert "MiB gets 413" in api.get("/openapi.json").json()["info"]["description"]
    assert "Traceback" not in process.output
