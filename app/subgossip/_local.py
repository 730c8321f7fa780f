"""A coordinator on this machine that starts its own agent processes."""

import os
from collections.abc import Callable
from contextlib import AbstractAsyncContextManager
from pathlib import Path

from subgossip._launch import Launch
from subgossip._supervisor import Supervisor
from subgossip_coordinator.service import Coordinator, Dashboard, coordinating
from subgossip_proto.addresses import Address
from subgossip_proto.tokens import find_or_make_token, new_token
from subgossip_proto.transport import Transport

LOOPBACK = "127.0.0.1"


def supervising(
    transport: Transport, spare: Launch | None = None
) -> Callable[[Address], Supervisor]:
    """A factory of supervisors whose agents listen on the same interface as the coordinator."""

    def make(coordinator: Address) -> Supervisor:
        dialled = Address(LOOPBACK, coordinator.port) if coordinator.is_wildcard else coordinator
        tls = str(transport.tls) if transport.tls else None
        return Supervisor(str(dialled), coordinator.host, transport.token, tls, spare)

    return make


def local_coordinator(
    root: Path, dashboard: Dashboard | None, spare: Launch | None = None
) -> AbstractAsyncContextManager[Coordinator]:
    """A coordinator on loopback. Its token is the user's if set, or else new and not stored."""
    is_set = any(os.getenv(f"SUBGOSSIP_{name}", "").strip() for name in ("TOKEN", "TOKEN_FILE"))
    transport = Transport(find_or_make_token() if is_set else new_token())
    return coordinating(
        root, transport, Address(LOOPBACK, 0), dashboard, supervising(transport, spare)
    )
