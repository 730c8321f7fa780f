"""The socket that a page is served on, which is bound before any web framework is imported."""

import asyncio
import errno
import socket

from subgossip_core.errors import InputError
from subgossip_proto.addresses import Address


def bind(address: Address, or_any_port: bool) -> socket.socket:
    family = socket.AF_INET6 if ":" in address.host else socket.AF_INET
    try:
        listener = socket.create_server((address.host, address.port), family=family)
    except OSError as error:
        if error.errno != errno.EADDRINUSE:
            raise InputError(f"cannot listen on {address}: {error.strerror}.") from None
        if or_any_port:
            return bind(Address(address.host, 0), or_any_port=False)
        raise InputError(f"port {address.port} is in use. Choose another with --port.") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


async def first_caller(listener: socket.socket) -> None:
    """Wait until a connection is waiting to be accepted."""
    loop, called = asyncio.get_running_loop(), asyncio.Event()
    loop.add_reader(listener, called.set)
    try:
        await called.wait()
    finally:
        loop.remove_reader(listener)
