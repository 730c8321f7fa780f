"""A ring of `subgossip site` processes, and a lightweight HTTP client for them."""

import json
import socket
from contextlib import ExitStack, contextmanager

from tests.support.processes import TOKEN, Shell, wait_for


@contextmanager
def held_port():
    """Reserve a port that a server can bind repeatedly, and that nobody else is given."""
    with socket.socket() as holder:
        holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        holder.bind(("127.0.0.1", 0))
        yield holder.getsockname()[1]


class Client:
    """A JSON client on one connection, for one thread. It reconnects after an OSError."""

    def __init__(self, port):
        self._port, self._socket = port, None
        self._head = f" HTTP/1.1\r\nHost: 127.0.0.1:{port}\r\nAuthorization: Bearer {TOKEN}\r\n"

    def get(self, route):
        return self._ask("GET", route, "")

    def post(self, route, body):
        return self._ask("POST", route, json.dumps(body))

    def _ask(self, method, route, body):
        kind = f"Content-Type: application/json\r\nContent-Length: {len(body)}\r\n\r\n"
        request = f"{method} /api/{route}{self._head}{kind}{body}".encode()
        was_kept = self._socket is not None
        try:
            head, answer = self._exchange(request)
        except OSError as error:
            self.close()
            if was_kept and isinstance(error, ConnectionError):  # servers close idle connections
                return self._ask(method, route, body)
            raise
        if head[9:12] != b"200":
            raise RuntimeError(f"{method} /api/{route}: {answer.decode()}")
        return json.loads(answer)

    def _exchange(self, request):
        self._socket = self._socket or socket.create_connection(("127.0.0.1", self._port), 60)
        self._socket.sendall(request)
        data = self._receive()
        while b"\r\n\r\n" not in data:
            data += self._receive()
        head, _, answer = data.partition(b"\r\n\r\n")
        length = int(head.partition(b"content-length:")[2].partition(b"\r")[0])
        while len(answer) < length:
            answer += self._receive()
        return head, answer

    def _receive(self):
        if not (data := self._socket.recv(1 << 16)):
            raise ConnectionResetError
        return data

    def close(self):
        if self._socket:
            self._socket.close()
        self._socket = None


class Ring(ExitStack):
    """Site i dials site i + 1, if they are `linked`. A site keeps its ports across restarts."""

    def __init__(self, folder, count, linked=True, warm=False, **keys):
        super().__init__()
        self.sites, self._is_linked = range(count), linked
        self.ports = [self.enter_context(held_port()) for _ in self.sites]
        self.addresses = [f"127.0.0.1:{self.enter_context(held_port())}" for _ in self.sites]
        self.shell, self.processes = self.enter_context(Shell(folder, warm)), {}
        for site in self.sites:
            own = {"port": self.ports[site], "seed": site}
            if linked:
                own["listen"] = self.addresses[site]
                own["peers"] = [self.addresses[(site + 1) % count]]
            self.shell.write(own | keys, f"site{site}.yaml")
        self._clients = self.clients()

    def clients(self):
        """Return a client for each site."""
        clients = [Client(port) for port in self.ports]
        for client in clients:
            self.callback(client.close)
        return clients

    def start(self, site, *arguments):
        self.processes[site] = self.shell.start("site", f"site{site}.yaml", *arguments)

    def start_all(self):
        """Start every site, and wait until all serve HTTP and know of each other."""
        for site in self.sites:
            self.start(site)
        self.wait_until_whole()

    def wait_until_whole(self):
        for process in self.processes.values():
            process.says("Dashboard: ")
        count = len(self.sites) if self._is_linked else 1
        wait_for(lambda: all(status["sites"] == count for status in self.read("site")))

    def kill(self, site):
        self.processes[site].end()

    def read(self, route):
        return [client.get(route) for client in self._clients]

    def agrees_on(self, events):
        """Whether every site's `network_events` is right to a millionth."""
        counts = (status["network_events"] for status in self.read("site"))
        return all(abs(count - events) <= 1e-6 * events for count in counts)
