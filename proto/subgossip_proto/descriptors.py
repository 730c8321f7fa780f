"""The limit on how many file descriptors one kind of server may use for its connections."""

import resource

_UNLIMITED = 1 << 20


def share_of_descriptors() -> int:
    """Return three eighths of the process's limit on file descriptors.

    HTTP and gRPC each get that many, which leaves a quarter for files and outgoing connections.
    """
    limit, _ = resource.getrlimit(resource.RLIMIT_NOFILE)
    return (_UNLIMITED if limit == resource.RLIM_INFINITY else min(limit, _UNLIMITED)) * 3 // 8
