"""The baseline for rounds over gRPC: a grpc.aio ring of 8 processes that only pass messages.

Each link is one stream, a message is 100 floats as raw bytes, and there is a barrier every round.
Nothing is computed, checked or stored. Run as a script, it prints its rounds a second.
"""

import asyncio
import subprocess
import sys
import time
from collections.abc import Awaitable, Callable
from typing import Any

import grpc

NODES, ROUNDS, WARM_UP = 8, 1000, 50
MESSAGE = bytes(8 * 100)
_OPTIONS = [("grpc.enable_http_proxy", 0)]


async def _serve(take: Callable[[Any], Awaitable[None]]) -> tuple[Any, int]:
    async def hold(_requests: Any, context: Any) -> None:
        await take(context)
        await asyncio.Event().wait()

    server = grpc.aio.server()
    handlers = {"Talk": grpc.stream_stream_rpc_method_handler(hold)}
    server.add_generic_rpc_handlers([grpc.method_handlers_generic_handler("floor", handlers)])
    port = server.add_insecure_port("127.0.0.1:0")
    await server.start()
    return server, port


def _dial(port: int) -> tuple[Any, Any]:
    channel = grpc.aio.insecure_channel(f"127.0.0.1:{port}", _OPTIONS)
    return channel, channel.stream_stream("/floor/Talk")()


async def _node(coordinator_port: int) -> None:
    accepted: asyncio.Queue[Any] = asyncio.Queue()
    _server, port = await _serve(accepted.put)
    _channel, barrier = _dial(coordinator_port)
    await barrier.write(str(port).encode())
    _other_channel, right = _dial(int(await barrier.read()))
    await right.write(b"hello")
    left = await accepted.get()
    await left.read()
    while await barrier.read() is not grpc.aio.EOF:
        await left.write(MESSAGE)
        await right.write(MESSAGE)
        await left.read()
        await right.read()
        await barrier.write(MESSAGE)


async def _coordinator() -> float:
    accepted: asyncio.Queue[Any] = asyncio.Queue()
    server, port = await _serve(accepted.put)
    nodes = [
        await asyncio.to_thread(subprocess.Popen, [sys.executable, __file__, str(port)])
        for _ in range(NODES)
    ]
    try:
        streams = [await accepted.get() for _ in nodes]
        ports = [await stream.read() for stream in streams]
        for place, stream in enumerate(streams):
            await stream.write(ports[(place + 1) % NODES])
        for round in range(WARM_UP + ROUNDS):
            if round == WARM_UP:
                began = time.perf_counter()
            for stream in streams:
                await stream.write(b"go")
            for stream in streams:
                await stream.read()
        return ROUNDS / (time.perf_counter() - began)
    finally:
        for node in nodes:
            node.kill()
        await server.stop(None)


def floor_rate() -> float:
    return float(subprocess.run([sys.executable, __file__], capture_output=True, check=True).stdout)


if __name__ == "__main__":
    print(asyncio.run(_node(int(sys.argv[1])) if sys.argv[1:] else _coordinator()))
