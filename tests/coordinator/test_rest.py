import csv
import json
import shutil
import socket
import subprocess
import sys
from pathlib import Path

import pytest
from prometheus_client.parser import text_string_to_metric_families

import subgossip
from subgossip_proto.addresses import Address
from subgossip_web.listener import bind
from tests.support.processes import CRAWL, TOKEN, Api, wait_for
from tests.support.runs import assert_same_numbers

QUICK = {"rounds": 300, "runtime": {"simulate": True}}
SLOW = {"rounds": 300, "network": {"agents": 4}, "runtime": CRAWL}
PACED = {"rounds": 300, "runtime": CRAWL | {"simulate": True}}


def events_of(api, last_id=None, until="end"):
    events, fields = [], {}
    headers = {"Last-Event-ID": last_id} if last_id else {}
    with api.stream("GET", "/api/runs/latest/events", headers=headers) as stream:
        for line in stream.iter_lines():
            name, _, value = line.partition(": ")
            fields[name] = value
            if not line and "event" in fields:
                events.append((fields["event"], json.loads(fields["data"]), fields.get("id")))
                if fields["event"] == until:
                    break
                fields = {}
    return events


def rounds_in(events):
    rounds = []
    for kind, data, _ in events:
        if kind == "points":
            rounds += data["rounds"]
        elif kind == "rollback":
            rounds = [round for round in rounds if round <= data["round"]]
    return rounds


def test_faults_added_and_lifted_over_rest_survive_a_rollback_and_replay(service):
    id = service.queue(SLOW)
    service.reaches(10)
    held = service.tell("/pause")
    loss = service.tell("/faults", {"kind": "loss", "rate": 0.5, "links": [[0, 1]]})
    assert loss["rounds"] == [held["rounds"] + 1, 300]
    assert service.read("/topology")["links"][0]["loss_rate"] == 0.5
    never = service.tell("/faults", {"kind": "crash", "rounds": [250, 280]})
    service.delete(f"/api/runs/{id}/faults/{never['id']}").raise_for_status()
    service.tell("/resume")
    service.reaches(held["rounds"] + 12)
    lifted = service.delete(f"/api/runs/{id}/faults/{loss['id']}").json()
    kill = service.tell("/faults", {"kind": "kill", "round": 1, "agents": [2]})
    assert held["rounds"] + 12 <= lifted["rounds"][1] < kill["round"]
    service.hurry()
    summary = service.outcome()
    assert service.read("/faults") == [lifted, kill]
    assert "rollback" in service.kinds_logged()
    assert "the same" in service.shell.run("replay", f"runs/{id}")
    rewritten = service.shell.folder / "runs" / id / "experiment.yaml"
    assert_same_numbers(summary, subgossip.simulate(rewritten).summary)
    assert summary["mean_reward_ratio"] != subgossip.simulate(SLOW).mean_reward_ratio


def test_a_stream_resumes_across_a_rollback_without_gaps_or_repeats(service):
    service.queue(SLOW)
    service.reaches(8)
    before = events_of(service, until="points")
    service.tell("/faults", {"kind": "kill", "round": 1, "agents": [0]})
    service.hurry()
    after = events_of(service, before[-1][2])
    assert "rollback" in [kind for kind, _, _ in after]
    assert rounds_in(before + after) == list(range(1, 301))
    assert rounds_in(events_of(service, after[-1][2])) == []
    assert [event for kind, data, _ in after if kind == "log" for event in data] == service.read(
        "/log"
    )


def test_runs_queue_share_the_agents_and_can_be_stopped_and_resumed(service):
    first, second, third = service.queue(SLOW), service.queue(SLOW), service.queue(QUICK)
    service.reaches(5, first)
    agents = {agent["name"] for agent in service.agents()}
    assert service.read("", second)["status"] == "waiting"
    assert service.tell("/stop", id=second)["status"] == "stopped"
    assert service.tell("/stop", id=first)["rounds"] >= 5
    assert service.outcome(third)["status"] == "finished"
    for id in (first, second):
        service.tell("/resume", id=id)
        service.hurry(id)
    assert_same_numbers(service.outcome(first), service.outcome(second))
    assert {agent["name"] for agent in service.agents()} == agents
    assert [run["id"] for run in service.get("/api/runs?limit=3").json()] == [third, second, first]


def test_series_can_be_paged_thinned_and_downloaded(service):
    summary = service.outcome(service.queue(QUICK))
    assert service.read("/metrics", points=3)["rounds"] == [100, 200, 300]
    page = service.read("/metrics", after=10, limit=5)
    assert (page["rounds"], page["next_after"]) == ([11, 12, 13, 14, 15], 15)
    last = service.read("/metrics", after=299)
    assert last["next_after"] is None
    *_, row = csv.DictReader(service.get("/api/runs/latest/export.csv").text.splitlines())
    for name in ("reward", "reward_ratio", "alpha_regret"):
        assert last[name][7] == [float(row[name])] == [pytest.approx(summary["agents"][7][name])]
    gauges = {
        f.name: f.samples for f in text_string_to_metric_families(service.get("/metrics").text)
    }
    assert gauges["subgossip_round"][0].value == 300
    seconds = gauges["subgossip_run_seconds"][0].value
    assert last["seconds"] == [float(row["seconds"])] == [seconds] == [summary["seconds"]]
    assert all(len(samples) == 1 and not samples[0].labels for samples in gauges.values())


def test_the_recent_ratio_is_of_a_window_however_the_series_is_paged(service):
    service.outcome(service.queue(QUICK))
    whole = service.read("/metrics")
    reward, best, recent = whole["reward"][3], whole["best_reward"], whole["recent_reward_ratio"][3]
    assert whole["recent_rounds"] == 15
    assert recent[:15] == whole["reward_ratio"][3][:15]
    assert recent[99] == pytest.approx((reward[99] - reward[84]) / (best[99] - best[84]))
    assert service.read("/metrics", after=10, limit=20)["recent_reward_ratio"][3] == recent[10:30]
    assert service.read("/metrics", points=3)["recent_reward_ratio"][3] == recent[99::100]
    rows = list(csv.reader(service.get("/api/runs/latest/export.csv").text.splitlines()))
    assert (rows[0][-2], float(rows[-5][-2])) == ("recent_reward_ratio", recent[-1])


def test_current_is_the_playing_run_and_only_that_cannot_be_deleted(service):
    playing, queued = service.queue(PACED), service.queue(QUICK)
    service.reaches(1, playing)
    assert (service.read(id="current")["id"], service.read()["id"]) == (playing, queued)
    assert service.read("/progress", "current")["current_selection"]["count"] <= 15
    loss = {"kind": "loss", "rate": 0.5}
    assert "has not started" in service.tell("/faults", loss)["notice"]
    assert "notice" not in service.tell("/faults", loss, "current")
    refused = service.delete("/api/runs/current")
    assert refused.status_code == 409
    assert f"POST /api/runs/{playing}/stop" in refused.json()["detail"]
    assert service.delete("/api/runs/latest").json() == {"id": queued, "kept": []}
    assert not (service.shell.folder / "runs" / queued).exists()
    assert service.get(f"/api/runs/{queued}").status_code == 404
    service.tell("/stop")
    assert service.read(id="current")["id"] == playing


def test_a_name_survives_restarts_and_deleting_removes_only_the_runs_files(shell):
    def rename(name):
        return api.patch(f"/api/runs/{id}", content=json.dumps({"name": name}))

    first = shell.coordinator()
    api = first.api()
    id = api.queue(PACED | {"name": "first"})
    folder = shell.folder / "runs" / id
    api.reaches(1)
    assert api.read()["name"] == "first"
    assert rename(" while\nlive ").json()["name"] == "while live"
    for bad in ("x" * 101, "\x1b[2J", "\ud800", 7):
        assert rename(bad).json()["field"] == "name"
    guest = Api(api.url, token=None)
    assert guest.patch(f"/api/runs/{id}", json={"name": "x"}).status_code == 401
    assert guest.delete(f"/api/runs/{id}").status_code == 401
    assert api.tell("/stop")["name"] == "while live"
    assert rename("stored").json()["name"] == "stored"
    assert '"name":"stored"' in (folder / "report.html").read_text()
    first.end()
    elsewhere = shutil.copytree(folder, shell.folder / "elsewhere")
    (folder.parent / "linked").symlink_to(elsewhere)
    files = sorted(elsewhere.iterdir())

    api = shell.coordinator().api()
    api.tell("/resume", id=id)
    api.hurry(id)
    assert_same_numbers(api.outcome(id), subgossip.simulate(QUICK).summary)
    assert [run["name"] for run in api.get("/api/runs").json()] == ["stored", "stored"]
    assert "name: stored" in (folder / "experiment.yaml").read_text()
    (folder / "notes.txt").write_text("mine")
    (folder / "report.html").unlink()
    (folder / "report.html").symlink_to(elsewhere / "report.html")
    assert api.delete(f"/api/runs/{id}").json()["kept"] == ["notes.txt"]
    api.delete("/api/runs/linked").raise_for_status()
    assert (sorted(elsewhere.iterdir()), api.get("/api/runs").json()) == (files, [])


def test_names_stay_text_in_csv(service):
    service.shell.write("source,target\n=SUM(A1),b\nb,+c\n", "odd.csv")
    odd = {"network": {"file": "odd.csv"}, "reward": {"data": "odd.csv"}, "region": {"total": 1}}
    service.outcome(service.queue(QUICK | odd))
    for file, column in (("export.csv", "name"), ("decisions.csv", "item")):
        rows = csv.DictReader(service.get(f"/api/runs/latest/{file}").text.splitlines())
        assert {row[column] for row in rows} == {"'=SUM(A1)", "b", "'+c"}


@pytest.mark.parametrize(
    ("route", "body", "status", "field"),
    [
        ("", "region: {total: 300}", 422, "region.total"),
        ("", '{"rounds": "many"}', 422, "rounds"),
        ("", "reward: {data: ../outside.csv}", 422, "reward.data"),
        ("", "reward: {data: link.csv}", 422, "reward.data"),
        ("", "{", 422, None),
        ("", "#" * (2 << 20), 413, None),
        ("/latest/faults", '{"kind": "loss", "rate": 0.1}', 409, None),
        ("/latest/pause", "", 409, None),
        ("/latest/resume", "", 409, None),
        ("/..%2F..%2Fetc/stop", "", 404, None),
        ("/%2E%2E/again", "", 404, None),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_bad_request_gets_problem_details(service, route, body, status, field):
    outside, link = service.shell.folder.parent / "outside.csv", service.shell.folder / "link.csv"
    outside.write_text("".join(f"0 {k}\n" for k in range(1, 30)))
    if not link.exists():
        link.symlink_to(outside)
        service.outcome(service.queue(QUICK))
    answer = service.post(f"/api/runs{route}", content=body)
    assert answer.headers["content-type"] == "application/problem+json"
    assert (answer.status_code, answer.json()["field"]) == (status, field)


def test_a_bad_fault_or_pace_names_its_field(service):
    service.queue(SLOW)
    for route, body, field in (
        ("faults", {"kind": "loss", "rate": 2}, "rate"),
        ("faults", {"kind": "crash", "agents": [4]}, "agents"),
        ("pace", {"max_rounds_per_second": 0}, "max_rounds_per_second"),
    ):
        answer = service.post(f"/api/runs/latest/{route}", content=json.dumps(body))
        assert (answer.status_code, answer.json()["field"]) == (422, field)
    assert service.post("/api/runs", content=iter([b"#" * 4096] * 300)).status_code == 413
    service.tell("/stop")


def test_a_change_needs_the_token_or_its_cookie_and_an_allowed_origin(service):
    def queue(client, **headers):
        return client.post("/api/runs", json={"rounds": 0}, headers=headers).status_code

    guest, accepted = Api(service.url, token=None), 422
    assert guest.get("/api/runs").status_code == 200
    assert (
        queue(guest)
        == queue(Api(service.url, "wrong"))
        == guest.get("/?token=wrong").status_code
        == 401
    )
    link = guest.get("/runs/latest", params={"token": TOKEN})
    assert link.headers["location"] == "/runs/latest"
    assert "HttpOnly; Path=/; SameSite=strict" in link.headers["set-cookie"]
    assert TOKEN not in link.headers["set-cookie"]
    assert queue(guest, Origin=service.url) == accepted
    assert queue(guest, Origin="http://127.0.0.1:1") == queue(guest, Origin="null") == 403
    assert guest.get("/api/runs", headers={"Host": "rebound.example"}).status_code == 403


def test_off_loopback_everything_but_health_needs_the_token(shell):
    api = shell.coordinator("--host", "0.0.0.0", "--allowed-host", "lab.example").api()
    guest = Api(api.url, token=None)
    for route in ("/", "/api/runs", "/metrics", "/docs", "/static/main.js"):
        assert (guest.get(route).status_code, api.get(route).status_code) == (401, 200)
    assert guest.get("/healthz").status_code == 200
    assert api.get("/api/runs", headers={"Host": "lab.example:8000"}).status_code == 200


def test_a_free_port_is_chosen_when_the_default_port_is_in_use():
    with socket.create_server(("127.0.0.1", 0)) as used:
        port = used.getsockname()[1]
        with bind(Address("127.0.0.1", port), or_any_port=True) as other:
            assert other.getsockname()[1] != port


def test_a_restarted_coordinator_lists_earlier_runs_and_shows_a_bad_file(shell):
    first = shell.coordinator(shell.write(QUICK))
    before = first.api().outcome()
    first.end()
    second = shell.coordinator(shell.write("rounds: none"))
    api = second.api()
    assert api.read() == before
    assert len(api.read("/metrics")["rounds"]) == 300
    assert "line 1: rounds" in api.get("/api/service").json()["notice"]
    assert "line 1: rounds" in second.output


def test_schemathesis_finds_no_server_error_and_no_answer_outside_the_schema(shell):
    api = shell.coordinator().api()
    api.outcome(api.queue(QUICK))
    api.queue({})  # with no agents, it waits and holds the queue
    checks = "not_a_server_error,response_schema_conformance"
    checks += ",status_code_conformance,content_type_conformance"
    command = [Path(sys.executable).with_name("schemathesis"), "run", f"{api.url}/openapi.json"]
    command += ["--checks", checks, "--header", f"Authorization: Bearer {TOKEN}", "--seed", "1"]
    command += [
        "--max-examples",
        "15",
        "--phases",
        "examples,fuzzing",
        "--generation-database",
        "none",
    ]
    command += ["--exclude-path-regex", "/events$"]  # a stream of a waiting run never ends
    done = subprocess.run(command, cwd=shell.folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-6000:]
    assert wait_for(lambda: api.get("/healthz").is_success)
