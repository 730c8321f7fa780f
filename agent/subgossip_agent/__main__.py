"""An agent that another process starts. It reads its settings from standard input, and lives
only as long as that stays open, so that it can never outlive its parent.
"""

import asyncio
import json
import logging
import os
import sys
import threading
from pathlib import Path

from subgossip_agent.service import AgentService
from subgossip_proto.addresses import Address
from subgossip_proto.logs import start_logging
from subgossip_proto.transport import Transport


def _exit_with_parent() -> None:
    while os.read(sys.stdin.fileno(), 1024):
        pass
    os._exit(0)


def main() -> None:
    if not (line := sys.stdin.readline()):
        return
    settings = json.loads(line)
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    sys.path += [place for place in settings["path"] if place not in sys.path]
    start_logging(as_json=False, level=logging.ERROR, token=settings["token"])
    transport = Transport(settings["token"], settings["tls"] and Path(settings["tls"]))
    coordinator = Address.parse(settings["coordinator"], "the coordinator")
    service = AgentService(transport, coordinator, Address(settings["host"], 0))
    service.instance = settings["instance"]
    asyncio.run(service.serve())


if __name__ == "__main__":
    main()
