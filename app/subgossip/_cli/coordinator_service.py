"""`subgossip coordinator`: runs the coordinator service until it is stopped."""

import asyncio
from pathlib import Path

from subgossip._cli.signals import Interruption
from subgossip._local import supervising
from subgossip_coordinator.service import GRPC_PORT, Dashboard, coordinating
from subgossip_proto.addresses import Address
from subgossip_proto.logs import log, start_logging
from subgossip_proto.tokens import find_or_make_token
from subgossip_proto.transport import Transport

_EXIT_WITHIN_S = 8  # five for a checkpoint, and still inside Docker's ten


def serve(
    file: Path | None,
    runs: Path,
    spawn: bool,
    listen: str,
    dashboard: Dashboard,
    tls: Path | None,
    as_json: bool,
) -> int:
    address = Address.parse(listen, "--listen", GRPC_PORT)
    transport = Transport(find_or_make_token(), tls)
    start_logging(as_json, token=transport.token)

    async def main() -> int:
        interruption = Interruption(_EXIT_WITHIN_S)
        spawner = supervising(transport) if spawn else None
        async with coordinating(runs, transport, address, dashboard, spawner) as coordinator:
            log.info(f"Hosts can register at {coordinator.address}.")
            await coordinator.take_up(file)
            log.info(f"Dashboard: {coordinator.link()}", extra={"is_link": True})
            await interruption.asked.wait()
        return interruption.exit_code

    return asyncio.run(main())
