"""A site's HTTP routes, and their guards."""

import csv
import io
import socket
import subprocess
import sys
from pathlib import Path

import pytest

from subgossip_core import limits
from tests.site.fixtures import ITEMS, served
from tests.support.processes import TOKEN, Api


@pytest.fixture(scope="module")
def unchanged():
    """For the tests that count no event."""
    with served(allowed_hosts=["shop.example"]) as api:
        yield api


def test_a_visit_shows_in_best_the_status_the_metrics_and_the_log():
    with served(name="berlin", items={"=cmd": "Formula", "7": "Seven"}) as api:
        assert api.post("/api/select").json().keys() == {"id", "items"}
        question = {"id": "@visit", "choose": 1, "among": ["=cmd", 7], "without": [7]}
        for _ in range(2):
            shown = api.post("/api/select", json=question).json()
            assert shown == {"id": "@visit", "items": ["=cmd"]}
        click = {"id": "@visit", "clicked": "=cmd"}
        assert api.post("/api/feedback", json=click).json() == {"new": 1, "repeated": 0}
        assert api.post("/api/feedback", json=[click] * 2).json() == {"new": 0, "repeated": 2}
        best, status = api.get("/api/best").json(), api.get("/api/site").json()
        assert best["items"] == ["=cmd", "7"]
        assert best["evidence"]["=cmd"].items() >= {"label": "Formula", "clicks": 1}.items()
        wanted = {"name": "berlin", "events": 1, "network_events": 1, "sites": 1, "peers": []}
        assert {key: status[key] for key in wanted} == wanted
        assert "site_events 1" in api.get("/metrics").text
        assert api.get("/api/history").json()[0]["reward"] == 1
        [row] = csv.DictReader(io.StringIO(api.get("/api/log.csv").text))
        assert (row["id"], row["outcome"], row["feedback"]) == ("'@visit", "clicked", "'=cmd")


def test_a_gradients_selection_has_its_point_and_the_catalogue_can_change():
    with served(feedback="gradient") as api:
        assert api.post("/api/select").json()["point"] == dict.fromkeys(ITEMS, 0.5)
        added = api.post("/api/items", json=[8, {"id": "x/y z", "label": "Odd"}]).json()
        assert added[6:] == [{"id": "8", "label": "8"}, {"id": "x/y z", "label": "Odd"}]
        api.post("/api/feedback", json={"gradient": {"8": 1}}).raise_for_status()
        assert api.get("/api/best").json()["items"][0] == "8"
        assert [api.delete("/api/items/x%2Fy%20z").status_code for _ in range(2)] == [200, 404]
        assert api.get("/api/items").json() == added[:7]


@pytest.mark.parametrize(
    ("route", "body", "field"),
    [
        ("select", "{", "body"),
        ("select", "[" * 100_000, "body"),
        ("select", b"\xff", "body"),
        ("select", '{"amongst": []}', "amongst"),
        ("select", '{"among": ["z"]}', "among"),
        ("select", '{"choose": 1.5}', "choose"),
        ("select", '{"choose": Infinity}', "choose"),
        ("select", '{"id": NaN}', "id"),
        ("select", '{"id": "\\ud800"}', "id"),
        ("feedback", "", "clicked"),
        ("feedback", '{"id": "nobody", "clicked": null}', "id"),
        ("items", '{"id": "g"}', "items"),
        ("items", '["g\\n"]', "items"),
        ("items", '["g", {"label": "H"}]', "items"),
    ],
    ids=lambda part: repr(part)[:30],
)
def test_a_bad_request_is_refused_and_its_field_is_named(unchanged, route, body, field):
    answer = unchanged.post(f"/api/{route}", content=body)
    assert (answer.status_code, answer.json()["field"]) == (422, field)
    assert list(unchanged.site.items()) == ITEMS


def test_too_large_a_body_is_refused_before_it_is_sent(unchanged):
    head = "POST /api/feedback HTTP/1.1\r\nHost: localhost\r\n"
    head += f"Authorization: Bearer {TOKEN}\r\nContent-Length: {limits.REQUEST_BYTES + 1}\r\n\r\n"
    with socket.create_connection(("127.0.0.1", unchanged.base_url.port), 60) as connection:
        connection.sendall(head.encode())
        assert b" 413 " in connection.recv(1000)


def test_too_many_open_selections_are_a_conflict(unchanged, monkeypatch):
    monkeypatch.setattr(limits, "OPEN_SELECTIONS", 0)
    assert unchanged.post("/api/select").status_code == 409


def test_a_change_needs_the_token_and_reading_on_loopback_does_not(unchanged):
    with Api(unchanged.url, token=None) as stranger:
        for route in ("select", "feedback", "items"):
            assert stranger.post(f"/api/{route}").status_code == 401
        assert stranger.delete("/api/items/a").status_code == 401
        assert stranger.get("/api/best", headers={"Authorization": "Bearer x"}).status_code == 401
        for route in ("/", "/docs", "/openapi.json", "/healthz", "/metrics", "/api/best"):
            assert stranger.get(route).status_code == 200
        assert not stranger.get("/api/site").json()["may_write"]


def test_off_loopback_only_health_needs_no_token():
    with served(host="0.0.0.0") as api, Api(api.url, token=None) as stranger:
        routes = "/healthz", "/api/log.csv", "/api/best", "/metrics"
        assert [stranger.get(route).status_code for route in routes] == [200, 401, 401, 401]
        assert api.get("/api/best").is_success


@pytest.mark.parametrize(
    ("header", "status"),
    [
        ({"Host": "other.example"}, 403),
        ({"Origin": "http://other.example"}, 403),
        ({"Host": "shop.example"}, 200),
        ({"Origin": "https://shop.example"}, 200),
    ],
)
def test_only_listed_hosts_and_origins_are_answered(unchanged, header, status):
    assert unchanged.post("/api/select", headers=header).status_code == status


def test_schemathesis_finds_no_server_error_and_no_answer_outside_the_schema(tmp_path):
    checks = "not_a_server_error,response_schema_conformance"
    checks += ",status_code_conformance,content_type_conformance"
    with served(feedback="gradient") as api:
        command = [Path(sys.executable).with_name("schemathesis"), "run", f"{api.url}/openapi.json"]
        command += ["--checks", checks, "--header", f"Authorization: Bearer {TOKEN}", "--seed", "1"]
        command += ["--max-examples", "6", "--phases", "fuzzing", "--generation-database", "none"]
        command += ["--request-timeout", "60", "--suppress-health-check", "too_slow"]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-6000:]
