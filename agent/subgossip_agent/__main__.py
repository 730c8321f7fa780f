"""An agent that another process starts. It reads its settings from standard input, and lives
only as long as that stays open, so that it can never outlive its parent.
"""

import asyncio
import gc
import json
import logging
import os
import sys
import threading
from pathlib import Path


def _exit_with_parent() -> None:
    while os.read(sys.stdin.fileno(), 1024):
        pass
    os._exit(0)


def _multiply(instances: list[str], tell: int) -> str:
    """Fork a process for each instance but the first. Returns, in each process, its own.

    They are forked by a go-between that exits, so that this process's parent inherits them.
    """
    own = instances[0]
    if instances[1:] and (go_between := os.fork()):
        os.waitpid(go_between, 0)
    elif instances[1:]:
        for own in instances[1:]:
            if not (pid := os.fork()):
                break
            os.write(tell, f"{own} {pid}\n".encode())
        else:
            os._exit(0)
    os.close(tell)
    return own


def main() -> None:
    gc.disable()  # imports make much, and no garbage
    from subgossip_agent.service import AgentService
    from subgossip_proto.addresses import Address
    from subgossip_proto.logs import start_logging
    from subgossip_proto.transport import Transport

    gc.freeze()
    gc.enable()
    if not (line := sys.stdin.readline()):
        return
    settings = json.loads(line)
    instance = _multiply(settings["instances"], settings["tell"])
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    sys.path += [place for place in settings["path"] if place not in sys.path]
    start_logging(as_json=False, level=logging.ERROR, token=settings["token"])
    transport = Transport(settings["token"], settings["tls"] and Path(settings["tls"]))
    coordinator = Address.parse(settings["coordinator"], "the coordinator")
    service = AgentService(transport, coordinator, Address(settings["host"], 0))
    service.instance = instance
    asyncio.run(service.serve())


if __name__ == "__main__":
    main()
