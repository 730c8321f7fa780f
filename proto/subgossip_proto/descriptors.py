"""How many of the process's file descriptors the connections to one kind of server may take."""

import resource

_UNLIMITED = 1 << 20


def share_of_descriptors() -> int:
    """Three eighths each for HTTP and gRPC leave a quarter for files and outgoing connections."""
    limit, _ = resource.getrlimit(resource.RLIMIT_NOFILE)
    return (_UNLIMITED if limit == resource.RLIM_INFINITY else min(limit, _UNLIMITED)) * 3 // 8
