"""Who may call the gRPC services."""

import json
import stat
import sys

import grpc
import pytest
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import (
    ProtoReflectionDescriptorDatabase,
)

import subgossip
from subgossip_proto.certificates import PEER_NAME, load_certificates, make_certificates
from tests.support.processes import CRAWL, TOKEN, Api, free_port, wait_for
from tests.support.runs import assert_same_numbers

EXPERIMENT = {"rounds": 400, "network": {"agents": 2}, "runtime": CRAWL}
OPTIONS = [("grpc.enable_http_proxy", 0)]
METHODS = "/subgossip.v1.Coordinator/Attend", "/subgossip.v1.Agent/Gossip"
Code = grpc.StatusCode


def code_of(channel, method, token):
    metadata = [("authorization", f"Bearer {token}")] if token else []
    with channel, pytest.raises(grpc.RpcError) as refusal:
        list(channel.stream_stream(method)(iter([b""]), metadata=metadata, timeout=20))
    return refusal.value.code()


def started(shell, *options):
    coordinator = shell.coordinator(shell.write(EXPERIMENT), *options)
    agents = [
        shell.start("agent", "--coordinator", coordinator.address, *options) for _ in range(2)
    ]
    api = coordinator.api()
    api.reaches(1)
    addresses = coordinator.address, api.agents()[1]["address"]
    return coordinator, agents, api, zip(addresses, METHODS, strict=True)


def assert_undisturbed(api):
    assert_same_numbers(api.hurry().outcome(), subgossip.simulate(EXPERIMENT).summary)
    assert "rollback" not in api.kinds_logged()


class WithToken(grpc.StreamStreamClientInterceptor):
    def intercept_stream_stream(self, continuation, details, requests):
        return continuation(
            details._replace(metadata=[("authorization", f"Bearer {TOKEN}")]), requests
        )


def test_every_call_but_health_needs_the_token_and_logs_never_hold_it(shell):
    coordinator, agents, api, services = started(shell, "--log-format", "json")
    for address, method in services:
        for token in (None, "wrong"):
            assert (
                code_of(grpc.insecure_channel(address, OPTIONS), method, token)
                == Code.UNAUTHENTICATED
            )
        with grpc.insecure_channel(address, OPTIONS) as channel:
            health = health_pb2_grpc.HealthStub(channel).Check(health_pb2.HealthCheckRequest())
            assert health.status == health.SERVING
            with pytest.raises(grpc.RpcError, match="token"):
                ProtoReflectionDescriptorDatabase(channel).get_services()
            known = ProtoReflectionDescriptorDatabase(grpc.intercept_channel(channel, WithToken()))
            assert method.split("/")[1] in known.get_services()
    wrong = shell.run(
        "agent", "--coordinator", coordinator.address, SUBGOSSIP_TOKEN="other", code=2
    )
    assert "its token is wrong" in wrong
    assert "Waiting" not in wrong
    assert_undisturbed(api)
    lines = [
        json.loads(line) for each in (coordinator, *agents) for line in each.output.splitlines()
    ]
    assert [line["message"][:10] for line in lines if TOKEN in line["message"]] == ["Dashboard:"]


def test_mutual_tls_refuses_whoever_lacks_our_certificate(shell):
    shell.run("certs", "ours")
    shell.run("certs", "theirs")
    assert "never overwritten" in shell.run("certs", "ours", code=2)
    assert stat.S_IMODE((shell.folder / "ours/key.pem").stat().st_mode) == 0o600
    ours, theirs = (load_certificates(shell.folder / name) for name in ("ours", "theirs"))
    _, _, api, services = started(shell, "--tls", "ours")
    for address, method in services:

        def channel(*own, address=address):
            credentials = grpc.ssl_channel_credentials(ours.authority, *own)
            return grpc.secure_channel(
                address, credentials, [*OPTIONS, ("grpc.ssl_target_name_override", PEER_NAME)]
            )

        assert code_of(grpc.insecure_channel(address, OPTIONS), method, TOKEN) == Code.UNAVAILABLE
        assert code_of(channel(), method, TOKEN) == Code.UNAVAILABLE
        assert code_of(channel(theirs.key, theirs.certificate), method, TOKEN) == Code.UNAVAILABLE
        assert code_of(channel(ours.key, ours.certificate), method, "wrong") == Code.UNAUTHENTICATED
    assert_undisturbed(api)


def test_an_expired_or_missing_certificate_is_named(shell):
    make_certificates(shell.folder / "old", days=-2)
    assert "old/cert.pem expired on" in shell.run("coordinator", "--tls", "old", code=2)
    (shell.folder / "old/key.pem").unlink()
    assert "old/key.pem cannot be read" in shell.run("agent", "--tls", "old", code=2)


def test_the_token_file_is_made_for_this_user_alone_and_agents_wait_for_it(shell):
    file, port = shell.folder / "secret" / "token", free_port()
    environment = {"SUBGOSSIP_TOKEN": "", "SUBGOSSIP_TOKEN_FILE": str(file)}
    shell.start("agent", "--coordinator", f"127.0.0.1:{port}", **environment).says(
        "Waiting for a token"
    )
    url = shell.coordinator(port=port, **environment).api().url
    assert stat.S_IMODE(file.stat().st_mode) == 0o600
    assert len(file.read_text()) > 30
    assert wait_for(Api(url, file.read_text().strip()).agents)


def test_an_agent_of_another_version_is_refused_by_name(shell):
    coordinator = shell.coordinator(shell.write({}))
    older = "import subgossip_core; subgossip_core.VERSION = '0.0.1'"
    older += "; from subgossip.__main__ import main; main()"
    output = shell.run(
        "agent", "--coordinator", coordinator.address, command=(sys.executable, "-c", older), code=2
    )
    assert "has subgossip 0.0.1" in output
    api = coordinator.api()
    assert wait_for(lambda: "has subgossip 0.0.1" in api.read()["message"])
