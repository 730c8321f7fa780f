"""Whether this process can gossip. gRPC does not work in a child forked while it was running."""

import os
import threading

from subgossip_core.errors import RunError

_was_running, _is_inherited = False, False


def _before_fork() -> None:
    # grpc.aio has this one thread for as long as any server or channel exists, ours or not.
    global _was_running
    _was_running = any("_poll_wrapper" in thread.name for thread in threading.enumerate())


def _in_child() -> None:
    global _is_inherited
    _is_inherited |= _was_running


os.register_at_fork(before=_before_fork, after_in_child=_in_child)


def refuse_inherited_grpc() -> None:
    if _is_inherited:
        raise RunError(
            "this site cannot gossip, because its process was forked from one that was using gRPC, "
            "as a site with peers or listen does, and gRPC does not work after a fork. Fork before "
            "any site gossips, use multiprocessing's spawn method, or run `subgossip site` and "
            "call it over HTTP."
        )
