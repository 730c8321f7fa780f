"""A local TCP proxy that counts the bytes that it forwards, and can drop them all."""

import select
import socket
import threading
from contextlib import suppress


class Relay:
    """Forwards connections from `address` to `target`. While `is_cut`, it drops every byte."""

    def __init__(self, target):
        host, _, port = target.rpartition(":")
        self._target = host, int(port)
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.address = f"127.0.0.1:{self._listener.getsockname()[1]}"
        self.bytes = self.lost_bytes = 0
        self.is_cut = self._is_closed = False
        self._others = {}
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def mend(self):
        """End the cut. Connections that lost bytes are closed, and new ones work."""
        self.is_cut = False

    def _run(self):
        spoilt = set()
        while not self._is_closed:
            while spoilt and not self.is_cut:
                self._drop(spoilt.pop())
            for end in select.select([self._listener, *self._others], [], [], 0.05)[0]:
                if end is self._listener:
                    self._accept()
                elif end in self._others and not self._carry(end):
                    spoilt.add(end)

    def _accept(self):
        near = self._listener.accept()[0]
        try:
            far = socket.create_connection(self._target)
        except OSError:
            near.close()
            return
        for end in near, far:
            end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._others |= {near: far, far: near}

    def _carry(self, end):
        """Forward the bytes waiting at one end. Return False if they were dropped."""
        with suppress(OSError):
            if data := end.recv(1 << 18):
                if self.is_cut:
                    self.lost_bytes += len(data)
                    return False
                self._others[end].sendall(data)
                self.bytes += len(data)
                return True
        self._drop(end)
        return True

    def _drop(self, end):
        if other := self._others.pop(end, None):
            del self._others[other]
            end.close()
            other.close()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._is_closed = True
        self._thread.join()
        for end in self._listener, *self._others:
            end.close()
