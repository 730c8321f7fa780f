"""Runs the command in a process forked from one that has already imported its modules.

Imports are most of a short command's time. Tests of installing and starting use a new interpreter.
"""

import multiprocessing
import os
import signal
import sys

import psutil

_CONTEXT = multiprocessing.get_context("forkserver")
_CONTEXT.set_forkserver_preload(
    [
        *("subgossip._cli.commands", "subgossip._cli.running", "subgossip._cli.stored"),
        *("subgossip._cli.site_service", "subgossip_site.api.app", "subgossip_site.peers.streams"),
        *("subgossip_coordinator.api.app", "uvicorn.protocols.http.h11_impl"),
        *("networkx", "scipy.sparse.csgraph", "highspy", __name__),
    ]
)


def _become(arguments, folder, log, environment):
    from subgossip.__main__ import main

    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    output = os.open(log, os.O_WRONLY | os.O_APPEND)
    for stream in (1, 2):
        os.dup2(output, stream)
    sys.stdout.reconfigure(line_buffering=True)
    signal.signal(signal.SIGINT, signal.default_int_handler)
    sys.argv = arguments
    main()


class WarmPopen(psutil.Process):
    """A forked command, with the part of `psutil.Popen`'s interface that tests use."""

    def __init__(self, *command):
        self._forked = _CONTEXT.Process(target=_become, args=command)
        self._forked.start()
        super().__init__(self._forked.pid)

    def poll(self):
        return self._forked.exitcode

    def wait(self, timeout=None):
        self._forked.join(timeout)
        if self.poll() is None:
            raise psutil.TimeoutExpired(timeout, self.pid)
        return self.poll()
