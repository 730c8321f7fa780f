"""The entry point of an agent process that another subgossip process starts.

It reads its settings from standard input and exits when that closes, so it cannot outlive its
parent.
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


def _fork_instances(instances: list[str], pid_pipe: int) -> str:
    """Fork one process for each instance id but the first, and return this process's id.

    An intermediate process does the forking and then exits, so that this process's parent inherits
    the new ones. Each new instance id and pid is written to the descriptor `pid_pipe`.
    """
    own = instances[0]
    if instances[1:] and (intermediate := os.fork()):
        os.waitpid(intermediate, 0)
    elif instances[1:]:
        for own in instances[1:]:
            if not (pid := os.fork()):
                break
            os.write(pid_pipe, f"{own} {pid}\n".encode())
        else:
            os._exit(0)
    os.close(pid_pipe)
    return own


def main() -> None:
    gc.disable()  # imports create many objects but no garbage, so collecting would waste time
    from subgossip_agent.service import AgentService
    from subgossip_proto.addresses import Address
    from subgossip_proto.logs import start_logging
    from subgossip_proto.transport import Transport

    gc.freeze()
    gc.enable()
    if not (line := sys.stdin.readline()):
        return
    settings = json.loads(line)
    instance = _fork_instances(settings["instances"], settings["tell"])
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
