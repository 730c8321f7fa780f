"""Parsing HOST:PORT, and finding an address of this machine that others can connect to."""

import ipaddress
import socket
from dataclasses import dataclass

from subgossip_core.errors import InputError


@dataclass(frozen=True)
class Address:
    """A host and a port. As text it is HOST:PORT, with an IPv6 host in brackets."""

    host: str
    port: int

    @classmethod
    def parse(cls, text: str, what: str, default_port: int | None = None) -> "Address":
        """Parse HOST:PORT. `what` names the setting in the error message."""
        host, colon, port = text.strip().rpartition(":")
        if default_port is not None and (not colon or port.endswith("]")):
            host, port = text.strip(), str(default_port)
        if not (host and port.isdecimal() and int(port) < 1 << 16) or "/" in host:
            raise InputError(f"{what} is {text!r}. Write it as HOST:PORT, such as 127.0.0.1:7700.")
        return cls(host.strip("[]"), int(port))

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"

    @property
    def is_wildcard(self) -> bool:
        return self.host in ("0.0.0.0", "::")

    @property
    def is_loopback(self) -> bool:
        try:
            return ipaddress.ip_address(self.host).is_loopback
        except ValueError:
            return self.host == "localhost"


def own_host_towards(other: Address) -> str:
    """Return this machine's IP address on the interface that leads to `other`. Nothing is sent."""
    routes = socket.getaddrinfo(other.host, other.port, type=socket.SOCK_DGRAM)
    family, kind, _, _, target = min(routes, key=lambda route: route[0] != socket.AF_INET)
    with socket.socket(family, kind) as probe:
        probe.connect(target)
        return str(probe.getsockname()[0])
