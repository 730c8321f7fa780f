"""gRPC clients and servers, with the options, token check and TLS that all services share."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from pathlib import Path
from typing import Any

import grpc
from google.protobuf.descriptor import MethodDescriptor
from grpc_health.v1 import health, health_pb2_grpc
from grpc_reflection.v1alpha import reflection

from subgossip_core import limits
from subgossip_core.errors import InputError
from subgossip_proto.addresses import Address
from subgossip_proto.descriptors import share_of_descriptors
from subgossip_proto.pipe import PIECE_BYTES
from subgossip_proto.tokens import matches
from subgossip_proto.v1 import agent_pb2, coordinator_pb2

GOSSIP = agent_pb2.DESCRIPTOR.services_by_name["Agent"].methods_by_name["Gossip"]
ATTEND = coordinator_pb2.DESCRIPTOR.services_by_name["Coordinator"].methods_by_name["Attend"]

_SHARED: list[tuple[str, Any]] = [
    ("grpc.max_receive_message_length", 2 * PIECE_BYTES),
    ("grpc.max_send_message_length", 2 * PIECE_BYTES),
    # gRPC's own threads answer pings, so a frozen peer times out and a busy one does not.
    ("grpc.keepalive_time_ms", 2000),
    ("grpc.keepalive_timeout_ms", 3000),
    ("grpc.http2.ping_timeout_ms", 3000),
    ("grpc.keepalive_permit_without_calls", 1),
    ("grpc.http2.max_pings_without_data", 0),
]
_SERVER = [
    *_SHARED,
    ("grpc.so_reuseport", 0),
    ("grpc.http2.min_ping_interval_without_data_ms", 1000),
    ("grpc.http2.max_ping_strikes", 0),
    # A connection needs no token until it makes a call, so one without a call is not kept.
    ("grpc.server_handshake_timeout_ms", 20_000),
    ("grpc.max_connection_idle_ms", 20_000),
]
_LEAST_CAP = limits.PROCESSES + 64  # every host of the largest run, spares and health checks
_CHANNEL = [
    *_SHARED,
    ("grpc.enable_http_proxy", 0),
    ("grpc.enable_retries", 0),
    # Each attempt has a new channel, which resolves the name again and inherits no backoff.
    ("grpc.use_local_subchannel_pool", 1),
    ("grpc.dns_enable_srv_queries", 0),
    ("grpc.service_config_disable_resolution", 1),
    ("grpc.min_reconnect_backoff_ms", 5000),  # despite its name, the time allowed to connect
]


class Transport:
    """Opens gRPC streams and servers that use one token, and mutual TLS if `tls` is given."""

    def __init__(self, token: str, tls: Path | None = None) -> None:
        self.token, self.tls = token, tls
        self._options, self._as_client, self._as_server = _CHANNEL, None, None
        if tls is not None:
            from subgossip_proto.certificates import PEER_NAME, load_certificates

            own = load_certificates(tls)
            self._options = [*_CHANNEL, ("grpc.ssl_target_name_override", PEER_NAME)]
            self._as_client = grpc.ssl_channel_credentials(own.authority, own.key, own.certificate)
            self._as_server = grpc.ssl_server_credentials(
                [(own.key, own.certificate)], own.authority, require_client_auth=True
            )

    @asynccontextmanager
    async def dial(self, address: str, method: MethodDescriptor) -> AsyncIterator[Any]:
        """Open a two-way stream of bytes to `address`. If that fails, the first read raises."""
        if self._as_client is None:
            channel = grpc.aio.insecure_channel(f"dns:///{address}", self._options)
        else:
            channel = grpc.aio.secure_channel(f"dns:///{address}", self._as_client, self._options)
        async with channel:
            path = f"/{method.containing_service.full_name}/{method.name}"
            start: Any = channel.stream_stream(path)
            yield start(metadata=[("authorization", f"Bearer {self.token}")])

    async def serve(
        self, listen: Address, method: MethodDescriptor, handle: Callable[[Any], Awaitable[None]]
    ) -> tuple[Callable[[], Awaitable[None]], Address]:
        """Serve one streaming method, and pass each call's context to `handle`.

        Returns a function that stops the server, and the address that it listens on.
        """
        calls: set[asyncio.Task[Any]] = set()

        async def behaviour(_requests: Any, context: Any) -> None:
            if call := asyncio.current_task():
                calls.add(call)
                call.add_done_callback(calls.discard)
            await handle(context)

        async def stop() -> None:
            # gRPC's own tasks outlive its stop, and print tracebacks if the loop ends first.
            await server.stop(None)
            if calls:
                await asyncio.wait(calls, timeout=2)
            await asyncio.sleep(0.05)

        cap = "grpc.max_allowed_incoming_connections", max(_LEAST_CAP, share_of_descriptors())
        server = grpc.aio.server(interceptors=[_TokenGuard(self.token)], options=[*_SERVER, cap])
        service = method.containing_service.full_name
        handlers: Any = {method.name: grpc.stream_stream_rpc_method_handler(behaviour)}
        server.add_generic_rpc_handlers([grpc.method_handlers_generic_handler(service, handlers)])
        health_pb2_grpc.add_HealthServicer_to_server(health.aio.HealthServicer(), server)
        names = service, health.SERVICE_NAME, reflection.SERVICE_NAME
        reflection.enable_server_reflection(names, server)
        try:
            if self._as_server is None:
                port = server.add_insecure_port(str(listen))
            else:
                port = server.add_secure_port(str(listen), self._as_server)
        except RuntimeError:
            raise InputError(
                f"cannot listen on {listen}: the port is in use, or the address is not this "
                "machine's. Choose another."
            ) from None
        await server.start()
        return stop, Address(listen.host, port)


def explain(error: grpc.aio.AioRpcError) -> str:
    """Describe why a stream could not be opened or broke, with advice if TLS may be the cause."""
    details = error.details() or error.code().name
    if any(sign in details.lower() for sign in ("handshake", "ssl", "socket closed")):
        details += ". If it is running, check that both use --tls with the same certificates."
    return details


class _TokenGuard(grpc.aio.ServerInterceptor):
    """Refuses every gRPC call that lacks the token, apart from health checks."""

    def __init__(self, token: str) -> None:
        self._expected = f"Bearer {token}"

    async def intercept_service(self, continuation: Any, handler_call_details: Any) -> Any:
        given = dict(handler_call_details.invocation_metadata).get("authorization")
        is_health = handler_call_details.method.startswith(f"/{health.SERVICE_NAME}/")
        if is_health or matches(given, self._expected):
            return await continuation(handler_call_details)
        return grpc.stream_stream_rpc_method_handler(_refuse)


async def _refuse(_requests: Any, context: Any) -> None:
    await context.abort(grpc.StatusCode.UNAUTHENTICATED, "the token is wrong or missing")
