"""The HTTP listening socket, which can be bound without importing a web framework."""

import asyncio
import errno
import socket

from subgossip_core.errors import InputError
from subgossip_proto.addresses import Address


def bind(address: Address, or_any_port: bool) -> socket.socket:
    """Listen on `address`. If its port is in use and `or_any_port` is set, use a free port."""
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


async def wait_for_connection(listener: socket.socket) -> None:
    """Wait until a connection is waiting to be accepted."""
    loop, called = asyncio.get_running_loop(), asyncio.Event()
    loop.add_reader(descriptor := listener.fileno(), called.set)
    try:
        await called.wait()
    finally:
        loop.remove_reader(descriptor)
