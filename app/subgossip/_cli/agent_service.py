"""`subgossip agent`: runs one agent service until it is stopped."""

import asyncio
from pathlib import Path

from subgossip._cli.signals import Interruption
from subgossip_agent.service import AgentService
from subgossip_core.errors import InputError
from subgossip_proto.addresses import Address
from subgossip_proto.logs import log, start_logging
from subgossip_proto.tokens import find_token, token_file
from subgossip_proto.transport import Transport


def serve(
    coordinator: str, listen: str, advertise: str | None, tls: Path | None, as_json: bool
) -> int:
    dialled, own = Address.parse(coordinator, "--coordinator"), Address.parse(listen, "--listen", 0)
    advertised = Address.parse(advertise, "--advertise", 0) if advertise else None
    if advertised and advertised.is_wildcard:
        raise InputError(f"--advertise is {advertise}, a wildcard. Give this host's own address.")

    async def work() -> None:
        start_logging(as_json)
        if find_token() is None:
            log.warning(f"Waiting for a token in {token_file()}. SUBGOSSIP_TOKEN is not set.")
        while (token := find_token()) is None:  # noqa: ASYNC110 (a file has no event to wait on)
            await asyncio.sleep(0.2)
        start_logging(as_json, token=token)
        if own.is_loopback and not (dialled.is_loopback or advertised):
            log.warning("Hosts on other machines cannot reach this one. Use --listen 0.0.0.0:PORT.")
        await AgentService(Transport(token, tls), dialled, own, advertised).serve()

    async def main() -> int:
        interruption = Interruption(within_s=3)
        await interruption.or_end_of(asyncio.create_task(work()))
        return interruption.exit_code

    return asyncio.run(main())
